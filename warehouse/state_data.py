"""Everything one filing reads from the warehouse, as it stood after a given load."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, EARNED_PREMIUM, LOSS_RUNS, Dataset, Kind
from warehouse.completed_call import CALL_YEARS, COMPLETED_CALL

_ROW_ID = "(load_id::BIGINT << 32) + source_row"

# Parameters: the last load to see, and the last valuation.
_PIN_SUBMISSIONS = """
CREATE OR REPLACE TEMP TABLE pinned AS
SELECT max(load_id) AS load_id, dataset, state, carrier, valuation, basis, year
FROM submissions
WHERE load_id <= $1 AND (valuation IS NULL OR valuation <= $2)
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

    def __getitem__(self, dataset: Dataset) -> pd.DataFrame:
        return self.tables[dataset.name]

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
            digest.update(len(rows).to_bytes(8) + rows.tobytes())
        return digest.hexdigest()


def latest_load(connection: DuckDBPyConnection) -> int:
    [(load_id,)] = connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()
    return int(load_id)


def read_state(
    connection: DuckDBPyConnection, state: str, valuation: date, through_load: int | None = None
) -> StateData:
    """Read a state's data as it stood after `through_load`, or as it stands now."""
    through_load = latest_load(connection) if through_load is None else through_load
    connection.execute(_PIN_SUBMISSIONS, [through_load, valuation])
    industry_events = connection.execute(_INDUSTRY_EVENTS).df()
    connection.execute("DELETE FROM pinned WHERE state <> ?", [state])
    submissions = connection.execute("FROM pinned ORDER BY ALL").df()
    has_runs = LOSS_RUNS.name in set(submissions["dataset"])
    return StateData(
        through_load=through_load,
        tables={
            name: _read(connection, dataset, state, has_runs=has_runs)
            for name, dataset in DATASETS.items()
            if not dataset.claim_level
        },
        submissions=submissions,
        loads=connection.execute("FROM loads SEMI JOIN pinned USING (load_id) ORDER BY 1").df(),
        industry_events=industry_events,
    )


def _pinned_rows(dataset: Dataset) -> str:
    same = [f"r.{name} IS NOT DISTINCT FROM p.{name}" for name in ("load_id", *dataset.submission)]
    return (
        f"FROM (FROM {dataset.name} {'WHERE state = $state' * ('state' in dataset.key)}) AS r "
        f"SEMI JOIN (FROM pinned WHERE dataset = '{dataset.name}') AS p ON {' AND '.join(same)}"
    )


def _read(
    connection: DuckDBPyConnection, dataset: Dataset, state: str, *, has_runs: bool
) -> pd.DataFrame:
    columns = [
        f"{column.name}::DOUBLE AS {column.name}" if column.kind is Kind.MONEY else column.name
        for column in dataset.columns
    ]
    columns.append(f"{_ROW_ID} AS row_id")
    rows = _pinned_rows(dataset)
    if year := CALL_YEARS.get(dataset.name):
        columns.append("premium_row_id" if has_runs else f"{_ROW_ID} AS premium_row_id")
        if has_runs:
            rows = COMPLETED_CALL.format(call=rows, premium=_pinned_rows(EARNED_PREMIUM), year=year)
    order = ", ".join(f"{name} NULLS FIRST" for name in dataset.key)
    frame = connection.execute(
        f"SELECT {', '.join(columns)} FROM ({rows}) ORDER BY {order}",
        {"state": state} if "state" in dataset.key else {},
    ).df()
    for column in dataset.columns:
        if column.kind in (Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER):
            frame[column.name] = frame[column.name].astype("Int64")
    return frame
