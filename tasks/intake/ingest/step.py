"""From files to loads: skip what is known, read and validate the rest, and commit it at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, POLICY_YEAR_CALL
from schemas.datasets.transactions import EXTRACTS
from schemas.findings import Severity, ranked
from schemas.progress import Progress
from schemas.wording import counted
from tasks.intake.ingest.candidates import Candidate, read_candidate, validate_candidates
from tasks.intake.ingest.conflicts import refuse_conflicts, refuse_respelt_carriers
from tasks.intake.ingest.derived_calls import withdraw_stale_call
from tasks.intake.ingest.later_extracts import Placement, place
from tasks.intake.ingest.resubmissions import (
    earlier_loads,
    note_dropped,
    note_other_readings,
    refuse_lost_cells,
    repeat_note,
)
from tasks.intake.ingest.results import IngestResult, Load, LoadStatus
from tasks.intake.ingest.scratch import scratch_folder
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.reader.log import Log
from warehouse.archive import archive
from warehouse.extracts import record_extracts
from warehouse.loads import (
    StoredLoad,
    current_carriers,
    derived_submissions,
    dropped_keys,
    record_loads,
    stored_loads,
    superseded,
)
from warehouse.state_data import latest_load
from warehouse.store import Store

_PROGRESS_LINES = 20


def ingest_deliveries(
    files: Sequence[SourceFile],
    store: Store,
    *,
    reinstate: bool,
    dry_run: bool,
    progress: Progress,
) -> IngestResult:
    batch = _Batch(store, files, reinstate)
    with scratch_folder(None if dry_run else store.folder) as scratch:
        batch.read(scratch, progress)
        if batch.accepted() and dry_run and batch.has_warehouse:
            with store.read() as connection:
                batch.protect_stored_rows(connection)
                batch.place_extracts(connection)
                batch.compare(connection)
        elif dry_run:
            batch.place_extracts(None)
        elif batch.accepted():
            progress(f"Loading {counted(len(batch.accepted()), 'file')}")
            with store.write() as connection:
                batch.commit(connection)
    return batch.result()


class _Batch:
    """One ingest's files. Each, by its position, ends up known, a copy, or a candidate."""

    def __init__(self, store: Store, files: Sequence[SourceFile], reinstate: bool) -> None:
        self.has_warehouse = store.warehouse.exists() or store.snapshot.exists()
        self._store = store
        self._files = files
        self._reinstate = reinstate
        self._known: dict[int, Sequence[StoredLoad]] = {}
        self._copies: dict[int, int] = {}
        self._candidates: dict[int, Candidate] = {}

    def accepted(self) -> list[Candidate]:
        return [candidate for candidate in self._candidates.values() if candidate.ok]

    def read(self, scratch: Callable[[], Path], progress: Progress) -> None:
        stored: Mapping[str, Sequence[StoredLoad]] = {}
        carriers: Sequence[str] = ()
        if self.has_warehouse:
            with self._store.read() as connection:
                stored = {} if self._reinstate else stored_loads(connection)
                carriers = current_carriers(connection)
        firsts: dict[tuple[str, str, str | None], int] = {}
        total = len(self._files)
        for at, file in enumerate(self._files):
            if at % (total // _PROGRESS_LINES + 1) == 0:
                progress(f"Reading {file.name} ({at + 1:,} of {total:,})")
            with (log := Log(file.name)).catching():
                identity = (file.sha256, file.reading, file.settings.dataset)
            if not log.ok:
                self._candidates[at] = Candidate(file, [log])
            elif earlier := earlier_loads(file, stored):
                self._known[at] = earlier
            elif firsts.setdefault(identity, at) != at:
                self._copies[at] = firsts[identity]
            else:
                self._candidates[at] = read_candidate(file, scratch, progress)
        validate_candidates(list(self._candidates.values()))
        parts = [part for candidate in self.accepted() for part in candidate.parts]
        refuse_respelt_carriers(parts, carriers)
        refuse_conflicts(parts)

    def protect_stored_rows(self, connection: DuckDBPyConnection) -> None:
        if not self._reinstate:
            for candidate in self.accepted():
                for part in candidate.parts:
                    refuse_lost_cells(part, connection)

    def place_extracts(self, connection: DuckDBPyConnection | None) -> dict[str, Placement]:
        """Decide what each extract replaces. Once a file is refused, the rest are decided again."""
        while True:
            parts = [part for candidate in self.accepted() for part in candidate.parts]
            numbered = dict(enumerate(parts, latest_load(connection) + 1 if connection else 1))
            placements = {
                dataset.name: place(connection, dataset, own)
                for dataset in EXTRACTS
                if (own := {n: p for n, p in numbered.items() if p.dataset.name == dataset.name})
            }
            found = [pair for placement in placements.values() for pair in placement.findings]
            errors = [
                (part, finding) for part, finding in found if finding.severity is Severity.ERROR
            ]
            for part, finding in errors or found:
                part.log.add(finding)
            if not errors:
                break
        for load_id, part in numbered.items():
            if part.dataset.is_extract:
                part.superseded = placements[part.dataset.name].replaced_by(load_id)
        return placements

    def compare(self, connection: DuckDBPyConnection) -> None:
        """Find what the accepted files replace, and what they leave out of it."""
        parts = [(candidate, part) for candidate in self.accepted() for part in candidate.parts]
        derived = derived_submissions(connection, POLICY_YEAR_CALL)
        for _, part in parts:
            withdraw_stale_call(part, derived)
        replaced = superseded(connection, [candidate.new_load(part) for candidate, part in parts])
        for position, load_ids in replaced.items():
            parts[position][1].superseded = tuple(load_ids)
        parts = [(candidate, part) for candidate, part in parts if part.superseded]
        loads = [candidate.new_load(part) for candidate, part in parts]
        for dropped in dropped_keys(connection, loads):
            note_dropped(dropped, parts[dropped.position][1].log)

    def commit(self, connection: DuckDBPyConnection) -> None:
        # Another process may have loaded some of these files while this one was reading them.
        stored = {} if self._reinstate else stored_loads(connection)
        for at, candidate in list(self._candidates.items()):
            if candidate.ok and (earlier := earlier_loads(candidate.file, stored)):
                self._known[at] = earlier
                del self._candidates[at]
        self.protect_stored_rows(connection)
        placements = self.place_extracts(connection)
        if not (accepted := self.accepted()):
            return
        for file in (candidate.file for candidate in accepted):
            with file.open() as content:
                archive(self._store, file.sha256, file.archive_name, content)
        self.compare(connection)
        parts = [(candidate, part) for candidate in accepted for part in candidate.parts]
        ids = record_loads(connection, self._store, [c.new_load(part) for c, part in parts])
        for (_, part), load_id in zip(parts, ids, strict=True):
            part.load_id = load_id
        for name, placement in placements.items():
            record_extracts(connection, DATASETS[name], placement.extracts, ids.start)
        stored = stored_loads(connection)
        for candidate, part in parts:
            note_other_readings(part, stored[candidate.file.sha256])

    def result(self) -> IngestResult:
        loads = [load for at in range(len(self._files)) for load in self._loads(at)]
        findings = [finding for c in self._candidates.values() for finding in c.findings]
        for at, earlier in self._known.items():
            findings += repeat_note(self._files[at], earlier)
        for at, first in self._copies.items():
            log = Log(self._files[at].name)
            log.note("same_file", f"Has the same content as {self._files[first].name}.")
            findings += log.findings
        touched = {
            (str(submission[0]), submission[2])
            for candidate in self.accepted()
            for part in candidate.parts
            for submission in part.reports[0].submissions
            if part.dataset.submission[1:3] == ("carrier", "valuation")
            and isinstance(submission[2], date)
        }
        return IngestResult(tuple(loads), tuple(ranked(findings)), tuple(sorted(touched)))

    def _loads(self, at: int) -> list[Load]:
        name = self._files[at].name
        if at in self._copies:
            again = {LoadStatus.LOADED: LoadStatus.ALREADY_LOADED}
            return [
                replace(load, file=name, status=again.get(load.status, load.status), superseded=())
                for load in self._loads(self._copies[at])
            ]
        if at in self._known:
            return [
                Load(
                    file=name,
                    sheet=load.sheet,
                    dataset=load.dataset,
                    status=LoadStatus.ALREADY_LOADED,
                    load_id=load.load_id,
                    rows=load.row_count,
                )
                for load in self._known[at]
            ]
        return self._candidates[at].outcomes()
