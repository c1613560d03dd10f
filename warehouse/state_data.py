"""Everything one filing reads from the warehouse, as it stood after a given load."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import CALL_DATASETS, DATASETS, EARNED_PREMIUM, LOSS_RUNS, Dataset, Kind
from schemas.errors import DataError
from schemas.wording import listed
from warehouse.completed_call import CALL_YEARS, COMPLETED_CALL
from warehouse.row_files import no_rows, rows_in_files
from warehouse.store import connect

WORKERS_COMPENSATION = "workers_compensation"

_ROW_ID = "(load_id::BIGINT << 32) + source_row"

# Parameters: the last load to see, the last valuation, and the data sets.
_PIN_SUBMISSIONS = """
CREATE OR REPLACE TEMP TABLE pinned AS
SELECT max(load_id) AS load_id, * EXCLUDE (load_id)
FROM submissions
WHERE load_id <= $1 AND (valuation IS NULL OR valuation <= $2) AND dataset IN $3
    AND load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE withdrawals.load_id <= $1)
GROUP BY ALL
"""

# Each carrier's latest report in each state counts, so one that has left still adds its share.
_INDUSTRY_EVENTS = """
WITH latest AS (
    FROM pinned
    WHERE dataset = 'large_loss_call'
    QUALIFY valuation = max(valuation) OVER (PARTITION BY state, carrier)
)
SELECT
    catastrophe_number,
    sum(paid_indemnity + paid_medical + case_indemnity + case_medical)::DOUBLE AS losses,
    count(*) AS claims,
    count(DISTINCT state) AS states
FROM large_loss_call SEMI JOIN latest USING (load_id, state, carrier, valuation)
WHERE catastrophe_number > 10
GROUP BY ALL
ORDER BY ALL
"""


@dataclass(frozen=True)
class StateData:
    """One state's current rows. Nothing valued after the filing's valuation is here.

    Each table has its data set's columns and `row_id`, in the order of its key. Money is float,
    dates are timestamps, and whole numbers are nullable integers. The two calls also have
    `premium_row_id`. It differs from `row_id` in a call derived from loss runs, whose premium
    comes from another file and is null until that is loaded.
    """

    through_load: int
    tables: Mapping[str, pd.DataFrame]
    submissions: pd.DataFrame
    loads: pd.DataFrame
    industry_events: pd.DataFrame
    """Industry-wide catastrophes, added up over every state and carrier."""
    other_lines: Sequence[str] = ()
    """The lines of business, other than the filing's, that the state has such data for."""

    def __getitem__(self, dataset: Dataset) -> pd.DataFrame:
        return self.tables[dataset.name]

    @property
    def on_other_lines(self) -> str:
        """To follow a message about missing data, which may be loaded under another line."""
        lines = listed(self.other_lines)
        return f" The other lines loaded are {lines}." if lines else ""

    def require(self, dataset: Dataset) -> pd.DataFrame:
        """The rows of a data set that the filing cannot do without."""
        if self[dataset].empty:
            raise DataError(
                f"No {dataset.name} data is loaded for this filing's state"
                f"{', line' * ('line' in dataset.submission)} and valuation. Ingest it; the "
                f"columns are in templates/{dataset.name}.csv.{self.on_other_lines}"
            )
        return self[dataset]

    def place(self, row_id: int) -> tuple[str, str | None, int]:
        """A row's file, its sheet if it has one, and its number there."""
        load_id, row = divmod(row_id, 2**32)
        load = self.loads[self.loads["load_id"] == load_id].iloc[0]
        return load["file_name"], load["sheet"] if isinstance(load["sheet"], str) else None, row

    @cached_property
    def digest(self) -> str:
        """A hash of the values that the filing reads, whichever files they came in.

        So a carrier's resubmitted file changes the hash only of the states whose figures moved.
        """
        frames = [
            frame.drop(columns=["row_id", "premium_row_id"], errors="ignore")
            for frame in self.tables.values()
        ]
        frames += [self.submissions.drop(columns="load_id"), self.industry_events]
        digest = hashlib.sha256()
        for frame in frames:
            rows = np.sort(pd.util.hash_pandas_object(frame, index=False).to_numpy())
            digest.update(repr(list(frame)).encode() + len(rows).to_bytes(8) + rows.tobytes())
        return digest.hexdigest()


def latest_load(connection: DuckDBPyConnection) -> int:
    [(load_id,)] = connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()
    return int(load_id)


def read_state(
    connection: DuckDBPyConnection,
    state: str,
    valuation: date,
    through_load: int | None = None,
    *,
    datasets: Sequence[Dataset] = CALL_DATASETS,
    line: str | None = None,
) -> StateData:
    """Read a state's data as it stood after `through_load`, or as it stands now."""
    through_load = latest_load(connection) if through_load is None else through_load
    connection.execute(_PIN_SUBMISSIONS, [through_load, valuation, [d.name for d in datasets]])
    industry_events = connection.execute(_INDUSTRY_EVENTS).df()
    connection.execute("DELETE FROM pinned WHERE state <> ?", [state])
    other_lines = _keep_line(connection, datasets, line)
    submissions = connection.execute("FROM pinned ORDER BY ALL").df()
    loaded = set(submissions["dataset"])
    return StateData(
        through_load=through_load,
        tables={
            dataset.name: _read(connection, dataset, state, has_runs=LOSS_RUNS.name in loaded)
            if dataset.name in loaded
            else _empty(dataset.name).copy()
            for dataset in datasets
            if dataset is not LOSS_RUNS  # a filing reads the calls derived from them
        },
        submissions=submissions,
        loads=connection.execute("FROM loads SEMI JOIN pinned USING (load_id) ORDER BY 1").df(),
        industry_events=industry_events,
        other_lines=other_lines,
    )


def _keep_line(
    connection: DuckDBPyConnection, datasets: Sequence[Dataset], line: str | None
) -> list[str]:
    """Unpin the other lines of business, and return their names.

    A filing with no line is workers' compensation. Its rows leave the line blank if they may.
    """
    own = {
        dataset.name: line or (WORKERS_COMPENSATION if column.required else None)
        for dataset in datasets
        for column in dataset.columns
        if column.name == "line"
    }
    others = connection.execute(
        "DELETE FROM pinned WHERE list_contains($1::VARCHAR[], dataset) "
        "AND line IS DISTINCT FROM ($2::VARCHAR[])[list_position($1::VARCHAR[], dataset)] "
        "RETURNING line",
        [list(own), list(own.values())],
    ).fetchall()
    return sorted({name for (name,) in others if name})


def _pinned_rows(dataset: Dataset) -> str:
    same = [f"r.{name} IS NOT DISTINCT FROM p.{name}" for name in ("load_id", *dataset.submission)]
    return (
        f"FROM (FROM {dataset.name} {'WHERE state = $state' * ('state' in dataset.key)}) AS r "
        f"SEMI JOIN (FROM pinned WHERE dataset = '{dataset.name}') AS p ON {' AND '.join(same)}"
    )


def _read(
    connection: DuckDBPyConnection, dataset: Dataset, state: str, *, has_runs: bool
) -> pd.DataFrame:
    if dataset.in_files:
        return _frame(connection, dataset, rows_in_files(connection, dataset, "pinned"), {})
    rows, parameters = _pinned_rows(dataset), {"state": state} if "state" in dataset.key else {}
    if has_runs and (year := CALL_YEARS.get(dataset.name)):
        rows = COMPLETED_CALL.format(call=rows, premium=_pinned_rows(EARNED_PREMIUM), year=year)
        return _frame(connection, dataset, rows, parameters, "premium_row_id")
    return _frame(connection, dataset, rows, parameters)


@cache
def _empty(name: str) -> pd.DataFrame:
    """Most of a filing's data sets are not loaded, and each query would cost a season seconds."""
    with connect() as connection:
        return _frame(connection, DATASETS[name], no_rows(DATASETS[name]), {})


def _frame(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    rows: str,
    parameters: Mapping[str, str],
    premium_row_id: str = _ROW_ID,
) -> pd.DataFrame:
    columns = [
        f"{column.name}::DOUBLE AS {column.name}" if column.kind is Kind.MONEY else column.name
        for column in dataset.columns
    ]
    if dataset.open_columns:
        known = ", ".join(["load_id", "source_row", *dataset.column_names])
        columns.append(f"* EXCLUDE ({known})")
    columns.append(f"{_ROW_ID} AS row_id")
    if dataset.name in CALL_YEARS:
        columns.append(f"{premium_row_id} AS premium_row_id")
    order = ", ".join([*(f"{name} NULLS FIRST" for name in dataset.key), "row_id"])
    query = f"SELECT {', '.join(columns)} FROM ({rows}) ORDER BY {order}"
    frame = connection.execute(query, parameters).df()
    for column in dataset.columns:
        if column.kind in (Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER):
            frame[column.name] = frame[column.name].astype("Int64")
    return frame
