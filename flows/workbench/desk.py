"""One filing as the workbench holds it: its files, its unsaved picks, and what they give."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from flows.browse.catalogue import snapshot_stamp
from flows.open_filing import OpenFiling
from flows.peer_review import PeerReview, peer_review
from flows.project import Project, SpecFiles
from flows.workbench.picks import Draft, Pick
from flows.workbench.running import RunInProgress
from flows.workbench.spec_files import FilesOnDisk
from flows.workbench.trials import TrialQueue, TrialResult
from flows.worked_filing import Stage, WorkedFiling
from schemas.errors import RateFilingError
from schemas.findings import FindingsError
from warehouse.runs import figures, latest_run

T = TypeVar("T")

UNSAVED = ".unsaved"
"""The project's folder of picks that are not yet saved."""


@dataclass(frozen=True)
class SavedRun:
    run_id: str
    figures: Mapping[str, float]


class Version:
    """The spec with some picks, and its workings as far as they have been needed."""

    def __init__(self, disk: FilesOnDisk, picks: Sequence[Pick], opened: OpenFiling) -> None:
        self._disk, self.picks, self._opened = disk, picks, opened
        self._worked: dict[Stage, WorkedFiling | RateFilingError] = {}

    @cached_property
    def key(self) -> Hashable:
        """The same for two versions that calculate alike."""
        return self._opened, self._disk.stamps, repr([pick.edits for pick in self.picks])

    @cached_property
    def files(self) -> SpecFiles:
        return self._disk.spec_with(self.picks)

    def worked(self, stage: Stage = Stage.INDICATION) -> WorkedFiling:
        if stage not in self._worked:
            try:
                self._worked[stage] = self._opened.work(self.files.spec({}), stage)
            except RateFilingError as error:  # every part of a page would meet it again
                self._worked[stage] = error
        if isinstance(found := self._worked[stage], RateFilingError):
            raise found.with_traceback(None)
        return found

    def tried(self, what_if: Mapping[str, object]) -> WorkedFiling:
        return self._opened.work(self.files.spec(what_if), Stage.INDICATION, is_trial=True)


class Desk:
    """The files on disk are the only state that matters, so any number of tabs can share them."""

    def __init__(self, folder: Path, filing: str, year: int) -> None:
        self.folder, self.filing, self.year = folder, filing, year
        self.trials = TrialQueue()
        self.running: RunInProgress | None = None
        self._draft_path = folder / UNSAVED / str(year) / f"{filing}.json"
        self._draft_bytes = b""
        self.draft = Draft()
        self._opened: OpenFiling | None = None
        self._version: Version | None = None
        self._version_is_known = False
        self._store_stamp: tuple[int, ...] | None = None
        self._kept: dict[str, tuple[Hashable, object]] = {}

    def refresh(self) -> None:
        """Take in whatever has changed on disk: the spec, the picks, the data or the runs."""
        self.disk = FilesOnDisk.read(self.folder, self.filing, self.year)
        raw = self._draft_path.read_bytes() if self._draft_path.exists() else b""
        if raw != self._draft_bytes:
            self.draft, self._draft_bytes = Draft.parse(raw, self._draft_path), raw
        stamp = snapshot_stamp(self.project)
        if self._opened and stamp != self._store_stamp and not self._opened.is_current():
            self._opened = None
        self._store_stamp, self._version_is_known = stamp, False

    @property
    def project(self) -> Project:
        return self.disk.project

    @property
    def opened(self) -> OpenFiling:
        self._opened = self._opened or OpenFiling(self.project, self.filing, self.year)
        return self._opened

    @property
    def stamp(self) -> str:
        """Differs once the spec or the picks do. An action on an older one is refused."""
        return hashlib.sha256(repr(self.disk.stamps).encode() + self._draft_bytes).hexdigest()

    @property
    def store_stamp(self) -> str:
        return str(self._store_stamp)

    @property
    def conflicts(self) -> list[Pick]:
        return [pick for pick in self.draft.picks if self.disk.is_in_conflict(pick)]

    @property
    def version(self) -> Version:
        """What the screen shows. A pick that is in conflict with its file is held back."""
        if self._version is None or not self._version_is_known:
            now = self.version_with(self.draft.picks)
            if self._version is None or self._version.key != now.key:
                self._version = now
            self._version_is_known = True
        return self._version

    def version_with(self, picks: Sequence[Pick]) -> Version:
        agreed = [pick for pick in picks if not self.disk.is_in_conflict(pick)]
        return Version(self.disk, agreed, self.opened)

    def accept(self, draft: Draft, stage: Stage) -> None:
        """Keep a draft, unless the filing cannot be calculated with it.

        A question that stops the filing is no bar, since it can be answered here.
        """
        version = self.version_with(draft.picks)
        try:
            version.worked(stage)
        except FindingsError as error:
            if not all(finding.id for finding in error.findings):
                raise
        self._version = version
        self.keep(draft)

    def keep(self, draft: Draft) -> None:
        draft.write(self._draft_path)
        self.draft, self._draft_bytes = draft, self._draft_path.read_bytes()
        self._version_is_known = False

    def forget_draft(self) -> None:
        self._draft_path.unlink(missing_ok=True)
        self.refresh()

    def trial(self, version: Version, subject: Hashable, work: Callable[[], T]) -> TrialResult[T]:
        return self.trials.get((version.key, subject), work)

    def kept(self, name: str, key: Hashable, work: Callable[[], T]) -> T:
        """The result of some work, which is redone when its key differs from the last."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, work()
        result: T = self._kept[name][1]  # type: ignore[assignment]
        return result

    @property
    def saved_run(self) -> SavedRun | None:
        """The filing's latest run of this year that is not a what-if."""
        return self.kept("run", self._store_stamp, self._read_saved_run)

    @property
    def review(self) -> PeerReview:
        return self.kept(
            "review",
            (self._store_stamp, self.disk.stamps),
            lambda: peer_review(self.filing, project=self.folder, year=self.year),
        )

    def _read_saved_run(self) -> SavedRun | None:
        if not self.project.store.exists:
            return None
        with self.project.store.read() as connection:
            run_id = latest_run(connection, self.filing, self.year)
            return SavedRun(run_id, figures(connection, run_id)) if run_id else None
