"""Writing loads, and telling what they replace. Work is done a data set at a time, not a load."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, Dataset, Kind
from warehouse.row_files import keep_row_file, parquet_scan
from warehouse.row_views import expose_row_files
from warehouse.runs import now
from warehouse.state_data import latest_load
from warehouse.store import Store, same_values

_SUBMISSION = {
    "state": pa.string(),
    "carrier": pa.string(),
    "valuation": pa.date32(),
    "basis": pa.string(),
    "year": pa.int32(),
    **dict.fromkeys(("line", "coverage", "component", "series", "peril", "name"), pa.string()),
}
_EXAMPLES = 3


@dataclass(frozen=True)
class ReportedRows:
    """Rows for one data set, and the submissions they make. A submission may have no rows."""

    dataset: Dataset
    rows: pa.Table | Path
    """The columns and `source_row`. Rows kept in files are in a Parquet file."""
    submissions: Sequence[tuple[object, ...]]
    """Each holds the values of the data set's `submission` columns."""


@dataclass(frozen=True)
class NewLoad:
    """One sheet to be loaded. Its first report is its own, and any others are derived from that."""

    file_name: str
    sheet: str | None
    sha256: str
    reading: str
    row_count: int
    reports: Sequence[ReportedRows]


@dataclass(frozen=True)
class StoredLoad:
    load_id: int
    dataset: str
    file_name: str
    sheet: str | None
    reading: str
    row_count: int
    superseded_by: Sequence[int]
    """The current loads that have replaced some or all of its submissions."""
    is_withdrawn: bool


@dataclass(frozen=True)
class Dropped:
    """Keys that a replaced submission has and its replacement lacks."""

    position: int
    dataset: Dataset
    load_id: int
    count: int
    examples: Sequence[str]
    dollars: float | None


def stored_loads(connection: DuckDBPyConnection) -> Mapping[str, Sequence[StoredLoad]]:
    """Every load, oldest first, by the hash of its source."""
    rows = connection.execute(
        f"""
        WITH replaced AS (
            SELECT s.load_id, list(DISTINCT c.load_id ORDER BY c.load_id) AS superseded_by
            FROM submissions AS s JOIN current.submissions AS c
                ON {same_values(("dataset", *_SUBMISSION), "s", "c")} AND c.load_id > s.load_id
            GROUP BY ALL
            UNION ALL
            SELECT replaced_load, list(DISTINCT load_id ORDER BY load_id) FROM replacements
            WHERE has_rows AND load_id NOT IN (SELECT withdrawn_load FROM withdrawals)
            GROUP BY ALL
        )
        SELECT sha256, load_id, dataset, file_name, sheet, reading, row_count,
            coalesce(superseded_by, []), load_id IN (SELECT withdrawn_load FROM withdrawals)
        FROM loads LEFT JOIN replaced USING (load_id) ANTI JOIN withdrawals USING (load_id)
        ORDER BY load_id
        """
    ).fetchall()
    by_hash = defaultdict(list)
    for sha256, *fields in rows:
        by_hash[sha256].append(StoredLoad(*fields))
    return by_hash


def current_carriers(connection: DuckDBPyConnection) -> list[str]:
    query = "SELECT DISTINCT carrier FROM current.submissions WHERE carrier IS NOT NULL ORDER BY 1"
    return [carrier for (carrier,) in connection.execute(query).fetchall()]


def latest_valuations(connection: DuckDBPyConnection) -> dict[str, date]:
    """By state, the last date at which any carrier's current data is valued."""
    query = """
        SELECT state, max(valuation) FROM current.submissions
        WHERE carrier IS NOT NULL AND valuation IS NOT NULL
        GROUP BY state ORDER BY state
    """
    return dict(connection.execute(query).fetchall())


def load_stamp(connection: DuckDBPyConnection, load_id: int) -> str:
    """Text that tells a load from one of the same number in another warehouse."""
    query = "SELECT sha256, loaded_at::VARCHAR FROM loads WHERE load_id = ?"
    return str(connection.execute(query, [load_id]).fetchall())


def derived_submissions(
    connection: DuckDBPyConnection, dataset: Dataset
) -> set[tuple[object, ...]]:
    """The data set's current submissions that came from a load of another data set."""
    query = f"""
        SELECT {", ".join(dataset.submission)}
        FROM current.submissions AS s JOIN loads USING (load_id)
        WHERE s.dataset = ? AND loads.dataset <> s.dataset
    """
    return set(connection.execute(query, [dataset.name]).fetchall())


def superseded(connection: DuckDBPyConnection, loads: Sequence[NewLoad]) -> dict[int, list[int]]:
    """For each new load's position, the current loads that it would replace in whole or part."""
    connection.register("new_submissions", _submissions(loads))
    found = connection.execute(
        f"""
        SELECT n.position, list(DISTINCT c.load_id ORDER BY c.load_id)
        FROM new_submissions AS n JOIN current.submissions AS c
            ON {same_values(("dataset", *_SUBMISSION), "n", "c")}
        GROUP BY ALL
        """
    ).fetchall()
    return dict(found)


def dropped_keys(connection: DuckDBPyConnection, loads: Sequence[NewLoad]) -> Iterator[Dropped]:
    connection.register("new_submissions", _submissions(loads))
    for dataset in (loaded for loaded in _datasets(loads) if loaded.key):
        _register_rows(connection, dataset, loads)
        if dataset.in_files:
            expose_row_files(connection)
        key = ", ' ', ".join(
            f"coalesce(old.{name}::VARCHAR, {_if_null(dataset, name)})" for name in dataset.key
        )
        amounts = [f"abs(old.{c.name})" for c in dataset.columns if c.kind is Kind.MONEY]
        found = connection.execute(
            f"""
            SELECT n.position, old.load_id, count(*), min(trim(concat({key})), {_EXAMPLES}),
                sum(greatest({", ".join(amounts) or "NULL"}))::DOUBLE
            FROM {"" if dataset.in_files else "current."}{dataset.name} AS old
            JOIN new_submissions AS n
                ON n.dataset = '{dataset.name}' AND {same_values(dataset.submission, "n", "old")}
            ANTI JOIN new_rows ON {same_values(dataset.key, "new_rows", "old")}
            GROUP BY ALL
            ORDER BY 1, 2
            """
        ).fetchall()
        yield from (Dropped(position, dataset, *rest) for position, *rest in found)


def record_loads(connection: DuckDBPyConnection, store: Store, loads: Sequence[NewLoad]) -> range:
    """Add the loads inside the caller's transaction, and return their ids."""
    first = latest_load(connection) + 1
    ids = range(first, first + len(loads))
    described = {
        "load_id": ids,
        "dataset": [load.reports[0].dataset.name for load in loads],
        "loaded_at": [now()] * len(loads),
    } | {
        name: [getattr(load, name) for load in loads]
        for name in ("file_name", "sheet", "sha256", "row_count", "reading")
    }
    connection.register("new_loads", pa.table(described))
    connection.execute("INSERT INTO loads BY NAME FROM new_loads")
    connection.register("new_submissions", _submissions(loads))
    numbered = f"BY NAME SELECT * EXCLUDE (position), position + {first} AS load_id FROM"
    # Each extract's submissions are named for its load, so that a later one does not displace them.
    extracts = [name for name, dataset in DATASETS.items() if dataset.is_extract]
    named = f"if(dataset IN {extracts}, (position + {first})::VARCHAR, name) AS name"
    connection.execute(
        f"INSERT INTO submissions {numbered} (SELECT * REPLACE ({named}) FROM new_submissions)"
    )
    for dataset in _datasets(loads):
        if not dataset.in_files:
            _register_rows(connection, dataset, loads)
            connection.execute(f"INSERT INTO {dataset.name} {numbered} new_rows")
    for load_id, load in zip(ids, loads, strict=True):
        if isinstance(draft := load.reports[0].rows, Path):
            keep_row_file(connection, store, load.reports[0].dataset, draft, load_id)
    return ids


def _if_null(dataset: Dataset, name: str) -> str:
    is_year = any(c.name == name and c.kind is Kind.CALL_YEAR for c in dataset.columns)
    return "'prior'" if is_year else "''"


def _datasets(loads: Sequence[NewLoad]) -> list[Dataset]:
    names = {report.dataset.name for load in loads for report in load.reports}
    return [dataset for name, dataset in DATASETS.items() if name in names]


def _submissions(loads: Sequence[NewLoad]) -> pa.Table:
    fields = [("position", pa.int32()), ("dataset", pa.string())]
    return pa.Table.from_pylist(
        [
            {"position": position, "dataset": report.dataset.name}
            | dict(zip(report.dataset.submission, submission, strict=True))
            for position, load in enumerate(loads)
            for report in load.reports
            for submission in report.submissions
        ],
        pa.schema([*fields, *_SUBMISSION.items()]),
    )


def _register_rows(
    connection: DuckDBPyConnection, dataset: Dataset, loads: Sequence[NewLoad]
) -> None:
    """Make `new_rows` a view of what the loads hold for the data set."""
    reports = [
        (position, report.rows)
        for position, load in enumerate(loads)
        for report in load.reports
        if report.dataset.name == dataset.name
    ]
    if dataset.in_files:
        rows = f"FROM {parquet_scan([path for _, path in reports])}"
    else:
        tables = [
            table.append_column("position", pa.repeat(position, len(table)))
            for position, table in reports
            if not isinstance(table, Path)
        ]
        connection.register("new_table", pa.concat_tables(tables).combine_chunks())
        # Through text, so that the decimal has the digits that the user wrote, not the float's.
        columns = [
            f"{c.name}::VARCHAR::DECIMAL(18, 4) AS {c.name}" if c.kind is Kind.MONEY else c.name
            for c in dataset.columns
        ]
        rows = f"SELECT position, source_row, {', '.join(columns)} FROM new_table"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW new_rows AS {rows}")
