"""Everything one filing reads from the warehouse, as it stood after a given load."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, Dataset, Kind

# Parameters: the last load to see, and the last valuation.
_PIN_SUBMISSIONS = """
CREATE OR REPLACE TEMP TABLE pinned AS
SELECT max(load_id) AS load_id, dataset, state, carrier, valuation, basis, year
FROM submissions
WHERE load_id <= ? AND (valuation IS NULL OR valuation <= ?)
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
    dates are timestamps, and whole numbers are nullable integers.
    """

    through_load: int
    tables: Mapping[str, pd.DataFrame]
    submissions: pd.DataFrame
    loads: pd.DataFrame
    industry_events: pd.DataFrame
    """Industry-wide catastrophes, added up over every state and carrier."""

    def __getitem__(self, dataset: Dataset) -> pd.DataFrame:
        return self.tables[dataset.name]

    def digest(self) -> str:
        """A hash that changes when, and only when, what the filing reads does."""
        sources = self.loads.drop(columns="loaded_at")
        parts = (sources, self.submissions, self.industry_events)
        return hashlib.sha256("".join(part.to_csv() for part in parts).encode()).hexdigest()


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
    return StateData(
        through_load=through_load,
        tables={name: _read(connection, dataset, state) for name, dataset in DATASETS.items()},
        submissions=connection.execute("FROM pinned ORDER BY ALL").df(),
        loads=connection.execute("FROM loads SEMI JOIN pinned USING (load_id) ORDER BY 1").df(),
        industry_events=industry_events,
    )


def _read(connection: DuckDBPyConnection, dataset: Dataset, state: str) -> pd.DataFrame:
    columns = ", ".join(
        f"{column.name}::DOUBLE AS {column.name}" if column.kind is Kind.MONEY else column.name
        for column in dataset.columns
    )
    by_state = "state" in dataset.submission
    frame = connection.execute(
        f"""
        SELECT {columns}, (load_id::BIGINT << 32) + source_row AS row_id
        FROM {dataset.name} SEMI JOIN pinned USING ({", ".join(("load_id", *dataset.submission))})
        {"WHERE state = ?" if by_state else ""}
        ORDER BY {", ".join(f"{name} NULLS FIRST" for name in dataset.key)}
        """,
        [state] if by_state else [],
    ).df()
    whole = (Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER)
    return frame.astype(
        {column.name: "Int64" for column in dataset.columns if column.kind in whole}
    )
