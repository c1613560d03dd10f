"""Checking a whole store against its hashes, and mending what can be made again."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.project import Project
from flows.rerun import recalculate
from schemas.datasets import DATASETS
from schemas.errors import RateFilingError, StoreBusyError, StoreError
from schemas.progress import Progress, silent
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.candidates import read_candidate
from tasks.intake.ingest.manuals import ManualSource
from tasks.intake.ingest.source_file import SourceFile
from warehouse.archive import archived_copies
from warehouse.correspondence import response_folder, response_hashes
from warehouse.files import copy_whole, make_read_only, sha256_of
from warehouse.outputs import changed, hashes_of, originals, write_whole
from warehouse.recovery import RecordedLoad, mend_databases, recorded_loads
from warehouse.reporting import run_summaries
from warehouse.row_files import is_intact, row_file, same_rows
from warehouse.runs import file_hashes
from warehouse.store import connect

_RESTORE = "Restore it from a backup."


@dataclass(frozen=True)
class Verification:
    """What `verify` found. `problems` are still there, and `mended` says what it put right."""

    files_checked: int
    problems: Sequence[str]
    mended: Sequence[str]

    @property
    def ok(self) -> bool:
        return not self.problems


def verify(
    *, project: str | Path = ".", recover: bool = False, progress: Progress = silent
) -> Verification:
    """Check the warehouse, the snapshot, and every source, row file, run and final response.

    A damaged or missing file is made again where that gives the hash on record. Nothing is deleted:
    what is replaced goes to `store/set-aside/`. If the store is newer than its warehouse, `recover`
    goes on from the snapshot if that is later, and sets aside whatever is still not on record.
    """
    opened = Project.open(project)
    store = opened.store
    if not (store.exists or store.runs.exists() or store.archive.exists()):
        return Verification(0, [f"There is no warehouse in {store.folder} yet."], [])
    with store.lock():
        progress("Reading the warehouse and the snapshot")
        try:
            mended = mend_databases(store, recover=recover)
        except StoreBusyError:
            raise
        except StoreError as error:  # without the record, there is nothing to check the rest by
            return Verification(0, [str(error)], [])
        inspection = _Inspection(opened, progress)
        inspection.check_all()
    return Verification(inspection.checked, inspection.problems, [*mended, *inspection.mended])


class _Inspection:
    """One pass over the files that a sound warehouse has on record."""

    def __init__(self, project: Project, progress: Progress) -> None:
        self._project, self._store, self._progress = project, project.store, progress
        self.checked = 0
        self.problems: list[str] = []
        self.mended: list[str] = []

    def check_all(self) -> None:
        """Sources come first, since rows are made from them, and runs from rows."""
        with self._store.read() as connection:
            loads, responses = recorded_loads(connection), response_hashes(connection)
            hashes = {
                (run.run_id, final): file_hashes(connection, run.run_id, final=final)
                for run in run_summaries(connection)
                for final in (False, True)
            }
        self._progress("Checking the sources")
        for load in {load.sha256: load for load in loads}.values():
            self._check_source(load)
        for load in loads:
            if DATASETS[load.dataset].in_files:
                self._check_rows(load)
        self._progress("Checking the runs")
        for (run_id, final), own in hashes.items():
            self._check_run(run_id, own, final=final)
        for response_id, own in responses.items():
            self._check_response(response_id, own)

    def _check_source(self, load: RecordedLoad) -> None:
        for path in archived_copies(self._store, load.sha256, load.file_name):
            self.checked += 1
            if sha256_of(path) != load.sha256 and not self._mend_from_copy(path, load.sha256):
                mend = f"It is the source {load.file_name}: put the original in inbox/"
                self._give_up(path, f"{mend} and verify again, or restore it from a backup.")

    def _check_rows(self, load: RecordedLoad) -> None:
        self.checked += 1
        path = row_file(self._store.folder, DATASETS[load.dataset], load.load_id)
        sha256 = load.rows_sha256
        with connect() as connection:
            is_sound = is_intact(connection, path, sha256)
        if sha256 and (is_sound or self._mend_from_copy(path, sha256)):
            return
        with self._read_again(load) as rows:
            if is_sound:  # it has no hash, so its source is all that it can be checked by
                if rows and not same_rows(path, rows):
                    self.problems.append(
                        f"{path} does not hold the rows that {load.file_name} gives today. Restore "
                        "it from a backup, or move it away and verify again to have today's."
                    )
            elif rows and sha256 in (None, sha256_of(rows)):
                with self._mending(path, f"from the archived {load.file_name}"):
                    copy_whole(rows, path)
            else:
                self._give_up(path, f"It holds the rows of {load.file_name}. {_RESTORE}")

    def _check_run(self, run_id: str, hashes: Mapping[str, str], *, final: bool) -> None:
        self.checked += len(hashes)
        folder = originals(self._store, run_id, final=final)
        damaged = changed(folder, hashes)
        left = [name for name in damaged if not self._mend_from_copy(folder / name, hashes[name])]
        replayed = self._replay(run_id, final=final) if left else {}
        for name in left:
            if hashes_of(replayed).get(name) == hashes[name]:
                with self._mending(folder / name, "by a replay"):
                    write_whole(folder / name, replayed[name])
            else:
                self._give_up(folder / name, f"No replay gives the same bytes. {_RESTORE}")
        if final:
            make_read_only(folder / name for name in damaged)

    def _check_response(self, response_id: str, hashes: Mapping[str, str]) -> None:
        self.checked += len(hashes)
        folder = response_folder(self._store.folder, response_id)
        for name in changed(folder, hashes):
            if self._mend_from_copy(folder / name, hashes[name]):
                make_read_only([folder / name])
            else:
                mend = "Put the copy that was sent in inbox/ and verify again"
                self._give_up(folder / name, f"{mend}, or restore it from a backup.")

    def _replay(self, run_id: str, *, final: bool) -> Mapping[str, bytes]:
        try:
            return recalculate(self._store, run_id, self._progress, final=final).record.files
        except RateFilingError:
            return {}

    @contextmanager
    def _read_again(self, load: RecordedLoad) -> Iterator[Path | None]:
        """A new row file from the load's archived source, if that is sound and can be read."""
        source = archived_copies(self._store, load.sha256, load.file_name)[0]
        if sha256_of(source) != load.sha256:
            yield None
            return
        settings = ColumnMap.model_validate(json.loads(load.reading) | {"dataset": load.dataset})
        with TemporaryDirectory() as scratch:
            kind = SourceFile if DATASETS[load.dataset].is_one_table else ManualSource
            file = kind(source, load.file_name, settings)
            parts = read_candidate(file, lambda: Path(scratch), self._progress).parts
            own = [part for part in parts if part.log.sheet == load.sheet and part.log.ok]
            rows = own[0].reports[0].rows if own and own[0].reports else None
            yield rows if isinstance(rows, Path) else None

    @cached_property
    def _copies(self) -> dict[str | None, Path]:
        """The project's other files by hash, which are read only once something is damaged."""
        folders = (self._store.aside, self._project.out, self._project.inbox)
        paths = (path for folder in folders for path in sorted(folder.rglob("*")))
        return {sha256_of(path): path for path in paths if path.is_file()}

    def _mend_from_copy(self, path: Path, sha256: str) -> bool:
        if copy := self._copies.get(sha256):
            with self._mending(path, f"from {copy}"):
                copy_whole(copy, path)
        return copy is not None

    @contextmanager
    def _mending(self, path: Path, how: str) -> Iterator[None]:
        fault = _fault(path)
        if path.exists():
            self._store.set_aside(path)
        yield
        self.mended.append(f"{path} was {fault}, and is made again {how}.")

    def _give_up(self, path: Path, mend: str) -> None:
        self.problems.append(f"{path} is {_fault(path)}. {mend}")


def _fault(path: Path) -> str:
    return "damaged" if path.exists() else "missing"
