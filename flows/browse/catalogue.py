"""What a project's snapshot holds, at a glance."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.failed_runs import failure_notes
from flows.objections import open_objections
from flows.project import Project, filing_name
from schemas.errors import StoreError
from tasks.publish.exhibits.withholding import WITHHELD
from tasks.publish.season import OpenObjection
from warehouse import reporting
from warehouse.migrate import is_current
from warehouse.reporting import RunRow, SeasonRow
from warehouse.state_data import latest_load
from warehouse.store import PublishedStore

_NAMES_A_NUMBER = re.compile(
    r"\b(claims?|policy|policies|contracts?)([ _]numbers?)?:? (?!years?\b)\S*\d", re.IGNORECASE
)


@dataclass(frozen=True)
class Catalogue:
    """The runs by id, and each filing's latest outcome.

    The latest year is first. Within it runs are by filing, and then the latest first.
    """

    has_data: bool = False
    runs: Mapping[str, RunRow] = field(default_factory=dict)
    season: Sequence[SeasonRow] = ()
    objections: Sequence[OpenObjection] = ()

    def current_run(self, run: RunRow) -> RunRow | None:
        """The run that the latest attempt at the same filing gave, unless that failed."""
        for row in self.season:
            if (row.filing, row.filing_year) == (run.filing, run.filing_year):
                return self.runs.get(row.run_id or "")
        return None


def published(project: Project) -> PublishedStore:
    return PublishedStore(project.store.folder)


def snapshot_stamp(project: Project) -> tuple[int, ...]:
    """A stamp that differs after each commit, and is found without opening the snapshot."""
    return _stamp(project.store.snapshot)


def project_stamp(project: Project) -> tuple[int, ...]:
    """A stamp that also differs after a failed run, and after any change among the specs."""
    specs = sorted([*project.folder.glob("*.toml"), *project.folder.glob("filings/**/*")])
    return _stamp(project.store.snapshot, *specs, *failure_notes(project))


def _stamp(*paths: Path) -> tuple[int, ...]:
    stamp: list[int] = []
    for path in paths:
        with suppress(FileNotFoundError):
            status = path.stat()
            stamp += status.st_ino, status.st_mtime_ns, status.st_size
    return tuple(stamp)


@contextmanager
def read_snapshot(project: Project) -> Iterator[DuckDBPyConnection]:
    with published(project).read() as connection:
        if not is_current(connection):
            raise StoreError(
                "The warehouse has an older format. Give any command, such as `ratefiling runs`, "
                "to bring it up to date."
            )
        yield connection


def public_error(error: str, filing: str) -> str:
    """A failure's message, held back whole if it may name a claim, since none was withheld."""
    if _NAMES_A_NUMBER.search(error):
        command = f"`ratefiling run --state {filing}`"
        return f"The message names a claim, policy or contract. {command} prints it."
    return error


def without_named_numbers(text: str) -> str:
    return _NAMES_A_NUMBER.sub(rf"\1 {WITHHELD}", text)


def read_catalogue(project: Project) -> Catalogue:
    if not project.store.snapshot.exists():
        if project.store.exists:
            raise StoreError(
                f"{project.store.snapshot} is not there yet. If nothing is writing, give any "
                "command, such as `ratefiling runs`, to make it."
            )
        return Catalogue()
    with read_snapshot(project) as connection:
        return Catalogue(
            has_data=latest_load(connection) > 0,
            runs={run.run_id: run for run in reporting.runs(connection)},
            season=list(_standing(project, reporting.season(connection))),
            objections=open_objections(connection),
        )


def _standing(project: Project, season: Sequence[SeasonRow]) -> Iterator[SeasonRow]:
    """Each filing's outcome. A failure goes with its spec, and leaves only what was filed."""
    specs = {
        (path.parent.name, filing_name(path.stem))
        for path in project.folder.glob("filings/*/*.[tT][oO][mM][lL]")
    }
    rows = {(row.filing_year, row.filing): row for row in season}
    for note in failure_notes(project):
        key = int(note.parent.name), note.stem
        filed = rows[key].filed_run_id if key in rows else None
        with suppress(OSError):  # a run may just have removed it
            rows[key] = SeasonRow(*key, None, filed, note.read_text("utf-8", "replace"))
    for row in sorted(rows.values(), key=lambda row: (-row.filing_year, row.filing)):
        if row.error is None:
            yield row
        elif (str(row.filing_year), row.filing) in specs:
            yield replace(row, error=public_error(row.error, row.filing))
        elif row.filed_run_id:
            yield replace(row, run_id=row.filed_run_id, error=None)
