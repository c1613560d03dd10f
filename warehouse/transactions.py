"""SQL for the transactions of a state and line, as they stood after a given load.

The SQL reads only row files, so it can be run on any connection. A state of None means all states,
and a load of None means the latest.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, PREMIUM_TRANSACTIONS
from schemas.errors import StoreError
from warehouse.canonical_rows import RowForm, amount_sources, canonical_rows
from warehouse.extracts import LoadedExtract, loaded_extracts, stored_rows
from warehouse.files import sha256_of
from warehouse.row_files import file_stamp, no_rows
from warehouse.store import VERIFY_MEND


@dataclass(frozen=True)
class Reach:
    """What a state's extract of premium or claims covers, and the loads that make it up."""

    first_date: date
    last_date: date
    """The first and last days on which a row was booked."""
    through: date
    """The last day that can be valued: as the user stated, or else the end of the last month."""
    loads: tuple[int, ...]
    columns: frozenset[str]
    """The columns that any file filled. A claim's movements are there if they can be worked out."""
    has_snapshots: bool
    """Whether claims are known only at their evaluation dates."""


def premium_rows(
    connection: DuckDBPyConnection, state: str | None, line: str, through_load: int | None = None
) -> str:
    """A query for the canonical premium rows. It has no rows if none are loaded."""
    return _canonical(connection, PREMIUM_TRANSACTIONS, state, line, through_load)


def claim_rows(
    connection: DuckDBPyConnection, state: str | None, line: str, through_load: int | None = None
) -> str:
    """A query for the canonical claim rows. It has no rows if none are loaded."""
    return _canonical(connection, CLAIM_TRANSACTIONS, state, line, through_load)


def reaches(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    state: str | None,
    line: str,
    through_load: int | None = None,
) -> dict[str, Reach]:
    """What the extract covers, in each state that has one. No row file is read."""
    found = {}
    for own_state, extracts in _by_state(connection, dataset, state, line, through_load).items():
        columns = {name for extract in extracts for name in extract.contents.columns}
        found[own_state] = Reach(
            first_date=min(extract.first_date for extract in extracts),
            last_date=max(extract.last_date for extract in extracts),
            through=max(extract.reaches for extract in extracts),
            loads=tuple(extract.load_id for extract in extracts),
            columns=frozenset(columns | amount_sources(columns).keys()),
            has_snapshots=any(e.contents.form is not RowForm.TRANSACTIONS for e in extracts),
        )
    return found


def _by_state(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    state: str | None,
    line: str,
    through_load: int | None,
) -> dict[str, list[LoadedExtract]]:
    found = defaultdict(list)
    for extract in loaded_extracts(connection, dataset, state, line, through_load):
        if extract.counts:
            found[extract.state].append(extract)
    return found


def _canonical(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    state: str | None,
    line: str,
    through_load: int | None,
) -> str:
    # States that came in other files may have other columns, so each such group is shaped apart.
    groups: dict[tuple[int, ...], list[LoadedExtract]] = defaultdict(list)
    for own in _by_state(connection, dataset, state, line, through_load).values():
        groups[tuple(extract.load_id for extract in own)] += own
    queries = []
    for extracts in groups.values():
        check_row_files(connection, extracts)
        loads = list({extract.load_id: extract.contents for extract in extracts}.values())
        queries.append(f"FROM ({canonical_rows(dataset, stored_rows(dataset, extracts), loads)})")
    return " UNION ALL BY NAME ".join(queries) or canonical_rows(dataset, no_rows(dataset), [])


def check_row_files(connection: DuckDBPyConnection, extracts: Sequence[LoadedExtract]) -> None:
    """Refuse a row file that is not as it was loaded.

    One that still has the size and the time of writing on record is taken to be. Any other, such as
    a copy, is compared with its hash, once in a process. `verify` always compares the hashes.
    """
    paths = {extract.load_id: extract.path for extract in extracts if extract.counts}
    recorded = connection.execute(
        "SELECT DISTINCT load_id, file_stamp, sha256 FROM extracts JOIN row_files USING (load_id) "
        "WHERE list_contains(?::INTEGER[], load_id)",
        [list(paths)],
    ).fetchall()
    for load_id, stamp, sha256 in recorded:
        path = paths[load_id]
        if not path.is_file() or (
            file_stamp(path) != stamp
            and _sha256(path, path.stat().st_ctime_ns, file_stamp(path)) != sha256
        ):
            raise StoreError(f"{path} is missing or damaged. {VERIFY_MEND}")


@lru_cache(maxsize=256)
def _sha256(path: Path, *stamps: object) -> str | None:
    """The file's hash, which is found again whenever its stamps change."""
    return sha256_of(path)
