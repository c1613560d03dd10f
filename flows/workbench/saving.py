"""Writing the picks into the spec, and making the run."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import unified_diff

from flows.spec_file import SpecFile
from flows.workbench.desk import Desk
from flows.worked_filing import Stage
from schemas.errors import UsageError
from schemas.spec.rewriting import rewritten
from schemas.wording import counted


@dataclass(frozen=True)
class Rewrite:
    name: str
    file: SpecFile
    text: str

    @property
    def changed_lines(self) -> Sequence[str]:
        """In the unified form of a diff, without its header."""
        return list(unified_diff(self.file.text.splitlines(), self.text.splitlines(), n=2))[2:]


def rewrites(desk: Desk) -> list[Rewrite]:
    """What saving would write. It is refused unless a run could be made of it."""
    draft, disk = desk.draft, desk.disk
    if conflicts := desk.conflicts:
        raise UsageError(
            f"The spec has been changed under {counted(len(conflicts), 'pick')}. Choose which "
            "version to keep."
        )
    if unexplained := draft.unexplained:
        raise UsageError(f"Give a reason for {counted(len(unexplained), 'more pick')} in the list.")
    desk.version.worked(Stage.DOCUMENTS)
    disk.spec_with(draft.picks, draft.reasons).spec({})
    return [
        Rewrite(name, disk.files[name], rewritten(disk.files[name].text, table))
        for name, table in disk.tables_with(draft.picks, draft.reasons).items()
        if table != disk.table(name)
    ]


def save(desk: Desk) -> None:
    """Write each file unless it has changed on disk. Picks are let go only once they are in one."""
    for rewrite in rewrites(desk):
        rewrite.file.write(rewrite.text)
        left = [pick for pick in desk.draft.picks if pick.file != rewrite.name]
        desk.keep(desk.draft.model_copy(update={"picks": left, "earlier": (), "undone": ()}))
    desk.forget_draft()
