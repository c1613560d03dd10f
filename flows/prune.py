"""Removing the what-ifs and superseded drafts that a user chooses."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import PROJECT_FILE, Project
from schemas.errors import SpecError, UsageError
from schemas.progress import Progress, silent
from warehouse.outputs import finish_export
from warehouse.pruning import created_before, letter_texts, needed_runs, remove_runs
from warehouse.reporting import run_summaries
from warehouse.runs import find_run, pruned_runs

_HOW_TO_CHOOSE = (
    "Nothing was chosen. Name runs by their ids, or give --what-ifs or --superseded. "
    "--dry-run shows what would go."
)


@dataclass(frozen=True)
class Pruning:
    """The ids of the runs `removed`, or that a dry run would remove, oldest first.

    `kept` has the runs that were chosen and are still needed, each with the reason.
    """

    removed: Sequence[str]
    kept: Mapping[str, str]
    dry_run: bool
    notes: Sequence[str]


def prune(
    runs: str | Sequence[str] = (),
    *,
    project: str | Path = ".",
    what_ifs: bool = False,
    superseded: bool = False,
    filing: str | None = None,
    year: int | None = None,
    before: date | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Pruning:
    """Remove runs for good: those named, all `what_ifs`, all `superseded` drafts, or any mix.

    `filing`, which may be a state, `year` and `before` narrow the choice. A run is never removed if
    it was filed, signed off or commented on, if a stored run, a letter, a final response or a spec
    names it, or if it is the latest of its filing and year. Naming such a run is an error.
    `reporting.pruned_runs` records what went.
    """
    names = [runs] if isinstance(runs, str) else runs
    if not all(names):
        raise UsageError("A run's name is empty. Give an id from `ratefiling runs`.")
    opened = Project.open(project)
    store = opened.store
    notes = [] if names or what_ifs or superseded else [_HOW_TO_CHOOSE]
    if not (store.exists or names):
        return Pruning([], {}, dry_run, notes)
    statuses = {"what-if": what_ifs, "draft": superseded}
    with store.lock():  # so that nothing comes to need a run between its choice and its removal
        store.check_warehouse()
        finish_export(store, opened.out)
        with store.read() as connection:
            named = _named(connection, names)
            old_enough = created_before(connection, before or date.max)
            chosen = [
                run.run_id
                for run in run_summaries(connection, filing=filing, year=year)
                if run.run_id in old_enough and (run.run_id in named or statuses.get(run.status))
            ]
            needed = _mentioned(chosen, _texts(opened, connection)) | needed_runs(connection)
        kept = {run_id: needed[run_id] for run_id in chosen if run_id in needed}
        if refused := [f"{run} cannot be pruned: {kept[run]}." for run in kept if run in named]:
            raise UsageError(" ".join([*refused, "Nothing was removed."]))
        removed = [run_id for run_id in chosen if run_id not in kept]
        left = [] if dry_run else remove_runs(store, removed, opened.out, progress)
    notes += [f"{folder} is left: it has files that you changed, added or hold." for folder in left]
    return Pruning(removed, kept, dry_run, notes)


def _named(connection: DuckDBPyConnection, names: Sequence[str]) -> set[str]:
    """A run that is gone already is passed over, so that a prune that died can be given again."""
    gone = pruned_runs(connection)
    return {find_run(connection, name) for name in names if name not in gone}


def _texts(project: Project, connection: DuckDBPyConnection) -> Iterator[tuple[str, str]]:
    """What may name a run, each with its name: the specs, and the letters with their answers."""
    files = [project.folder / PROJECT_FILE, *_files_under(project.folder / "filings", set())]
    names = [path.relative_to(project.folder).as_posix() for path in files]
    for name, recorded in letter_texts(connection):
        yield f"the letter recorded from {name}", recorded
        if (project.folder / name).is_file():  # or else `respond` takes the answers on record
            names.append(name)
    for name in names:
        try:
            content = (project.folder / name).read_bytes()
        except OSError as error:
            raise SpecError(f"{name} may name a run, and cannot be read: {error}.") from None
        yield name, content.replace(b"\0", b"").decode(errors="replace")  # UTF-16 has the zeros


def _files_under(path: Path, seen: set[Path]) -> Iterator[Path]:
    """Links are followed, as they are to read a spec. What cannot be looked into is given too."""
    if not path.is_dir():
        is_broken_link = path.is_symlink() and not path.exists()
        if path.is_file() or (is_broken_link and not path.name.startswith(".")):  # an editor's lock
            yield path
    elif path.resolve() not in seen:
        seen.add(path.resolve())
        try:
            for inner in sorted(path.iterdir()):
                yield from _files_under(inner, seen)
        except OSError:
            yield path


def _mentioned(run_ids: Sequence[str], texts: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The runs that a text names, by id or by its start into the hash, each with the reason.

    The text is searched and not parsed, so that a file that is half written still keeps its run.
    """
    words = {word: name for name, text in texts for word in re.findall(r"[\w-]+", text.lower())}
    return {
        run_id: f"{name} names it"
        for run_id in run_ids
        for length in range(run_id.rindex("-") + 2, len(run_id) + 1)
        if (name := words.get(run_id[:length].lower()))
    }
