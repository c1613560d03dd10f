"""Everything one filing reads from the warehouse, as it stood after a given load."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, EARNED_PREMIUM, Dataset, Kind
from schemas.errors import DataError
from schemas.wording import listed, year_spans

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

_CALL_YEARS = {"policy_year_call": "policy_year", "accident_year_call": "accident_year"}

# A call derived from loss runs gets its premium here. It also gets zeros for the years before its
# first claim that a later run shows to have been covered: their claims were not yet reported.
_COMPLETED_CALL = """
WITH stored AS ({call}),
earned AS (FROM ({premium}) WHERE basis = '{year}'),
runs AS (
    SELECT
        load_id, state, carrier, valuation,
        min({year}) AS first_year,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation DESC) AS covered_from,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation) AS claims_from,
        0 AS paid_indemnity, 0 AS paid_medical, 0 AS case_indemnity, 0 AS case_medical, 0 AS claims,
        0 * max(closed_claims) AS closed_claims, 0 * max(open_claims) AS open_claims,
        0 * max(paid_dcce) AS paid_dcce, 0 * max(case_dcce) AS case_dcce
    FROM stored
    WHERE premium IS NULL
    GROUP BY load_id, state, carrier, valuation
),
completed AS (
    FROM stored
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (first_year, covered_from, claims_from),
        unnest(range(covered_from, claims_from)) AS {year},
        0 AS source_row
    FROM runs
    WHERE first_year = claims_from
)
SELECT
    c.* REPLACE (coalesce(c.premium, dated.premium, undated.premium) AS premium),
    coalesce(
        if(c.premium IS NULL, NULL, (c.load_id::BIGINT << 32) + c.source_row),
        (dated.load_id::BIGINT << 32) + dated.source_row,
        (undated.load_id::BIGINT << 32) + undated.source_row,
        (c.load_id::BIGINT << 32) + c.source_row
    ) AS premium_row_id
FROM completed AS c
LEFT JOIN earned AS dated
    ON dated.valuation = c.valuation
    AND dated.state = c.state AND dated.carrier = c.carrier AND dated.year = c.{year}
LEFT JOIN earned AS undated
    ON undated.valuation IS NULL
    AND undated.state = c.state AND undated.carrier = c.carrier AND undated.year = c.{year}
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
        """The rows to file on. `tables` also has derived calls that still wait for premium."""
        rows = self.tables[dataset.name]
        if dataset.name not in _CALL_YEARS or rows["premium"].notna().all():
            return rows
        _refuse_partial_premium(dataset, rows)
        # Loss runs imply both calls, and premium for one alone shows which is wanted.
        has_premium = {name: self.tables[name]["premium"].notna().any() for name in _CALL_YEARS}
        return rows[:0] if any(has_premium.values()) and not has_premium[dataset.name] else rows

    def digest(self) -> str:
        """A hash of the values that the filing reads, whichever files they came in.

        So a carrier's resubmitted file changes the hash only of the states whose figures moved.
        """
        frames = [frame.drop(columns="row_id") for frame in self.tables.values()]
        frames += [self.submissions.drop(columns="load_id"), self.industry_events]
        digest = hashlib.sha256()
        for frame in frames:
            rows = np.sort(pd.util.hash_pandas_object(frame, index=False).to_numpy())
            digest.update(len(rows).to_bytes(8) + rows.tobytes())
        return digest.hexdigest()


def _refuse_partial_premium(call: Dataset, rows: pd.DataFrame) -> None:
    """Added up over carriers, a premium that is missing would pass for zero."""
    basis = _CALL_YEARS[call.name]
    is_missing = rows["premium"].isna()
    if not (lacking := rows[is_missing & rows[basis].isin(rows.loc[~is_missing, basis])]).empty:
        raise DataError(
            f"The loss runs of carrier {listed(lacking['carrier'].unique())} have no premium for "
            f"{basis.replace('_', ' ')} {year_spans(lacking[basis])}, at one valuation or more. "
            f"Ingest it as earned_premium with basis {basis}; write 0 for a year with none."
        )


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
        tables={
            name: _read(connection, dataset, state)
            for name, dataset in DATASETS.items()
            if not dataset.claim_level
        },
        submissions=connection.execute("FROM pinned ORDER BY ALL").df(),
        loads=connection.execute("FROM loads SEMI JOIN pinned USING (load_id) ORDER BY 1").df(),
        industry_events=industry_events,
    )


def _pinned_rows(dataset: Dataset) -> str:
    same = [f"r.{name} IS NOT DISTINCT FROM p.{name}" for name in ("load_id", *dataset.submission)]
    return (
        f"FROM {dataset.name} AS r SEMI JOIN (FROM pinned WHERE dataset = '{dataset.name}') AS p "
        f"ON {' AND '.join(same)}"
    )


def _read(connection: DuckDBPyConnection, dataset: Dataset, state: str) -> pd.DataFrame:
    columns = ", ".join(
        f"{column.name}::DOUBLE AS {column.name}" if column.kind is Kind.MONEY else column.name
        for column in dataset.columns
    )
    year = _CALL_YEARS.get(dataset.name)
    rows = _pinned_rows(dataset)
    if year:
        rows = _COMPLETED_CALL.format(call=rows, premium=_pinned_rows(EARNED_PREMIUM), year=year)
        columns += ", premium_row_id"
    by_state = "state" in dataset.submission
    frame = connection.execute(
        f"""
        SELECT {columns}, (load_id::BIGINT << 32) + source_row AS row_id
        FROM ({rows})
        {"WHERE state = ?" if by_state else ""}
        ORDER BY {", ".join(f"{name} NULLS FIRST" for name in dataset.key)}
        """,
        [state] if by_state else [],
    ).df()
    whole = (Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER)
    return frame.astype(
        {column.name: "Int64" for column in dataset.columns if column.kind in whole}
    )
