"""The calls and the large loss list that a loss run implies.

A derived call's row carries the number of the first of its claims' rows, or 0 if it has none.
"""

from collections.abc import Sequence, Set
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.datasets import (
    ACCIDENT_YEAR_CALL,
    LARGE_LOSS_CALL,
    LOSS_RUNS,
    POLICY_YEAR_CALL,
    Dataset,
)
from schemas.wording import counted
from tasks.intake.ingest.parts import FilePart, Submission, shaped_as
from tasks.intake.ingest.row_writer import open_rows
from tasks.intake.reader.rows import row_schema
from warehouse.loads import ReportedRows

_AMOUNTS = ("paid_indemnity", "paid_medical", "case_indemnity", "case_medical")
_EXPENSES = ("paid_dcce", "case_dcce")

_CELLS = f"""
CREATE TABLE cells AS
SELECT
    state, carrier, valuation, status,
    year(accident_date) AS accident_year,
    year(policy_effective_date) AS policy_year,
    market IS DISTINCT FROM 'large_deductible' AS is_in_calls,
    coalesce(claim_type = 'lost_time', paid_indemnity + case_indemnity > 0) AS is_lost_time,
    count(*) AS claims,
    min(source_row) AS source_row,
    {", ".join(f"sum({name}) AS {name}" for name in (*_AMOUNTS, *_EXPENSES))}
FROM claims
GROUP BY ALL
"""

# Every year from a run's first claim to its valuation has a row, since no claims is a zero.
_CALL = f"""
WITH counted AS (FROM cells WHERE is_in_calls),
runs AS (
    SELECT
        state, carrier, valuation,
        unnest(range(coalesce(min({{year}}), year(valuation)), year(valuation) + 1)) AS {{year}},
        count(claims) = count(status) AS has_status,
        {", ".join(f"count({name}) > 0 OR count(claims) = 0 AS has_{name}" for name in _EXPENSES)}
    FROM submitted LEFT JOIN counted USING (state, carrier, valuation)
    GROUP BY state, carrier, valuation
    HAVING count(claims) = count({{year}})
)
SELECT
    state, carrier, valuation, {{year}},
    {", ".join(f"coalesce(sum({name}), 0)::DOUBLE AS {name}" for name in _AMOUNTS)},
    {", ".join(f"if(has_{n}, coalesce(sum({n}), 0), NULL)::DOUBLE AS {n}" for n in _EXPENSES)},
    sum(if(is_lost_time, claims, 0))::BIGINT AS claims,
    if(has_status, sum(if(is_lost_time AND status = 'closed', claims, 0)), NULL)::BIGINT
        AS closed_claims,
    if(has_status, sum(if(is_lost_time AND status <> 'closed', claims, 0)), NULL)::BIGINT
        AS open_claims,
    coalesce(min(source_row), 0) AS source_row
FROM runs LEFT JOIN counted USING (state, carrier, valuation, {{year}})
GROUP BY state, carrier, valuation, {{year}}, has_status, has_paid_dcce, has_case_dcce
ORDER BY ALL
"""

_LARGE_LOSSES = f"""
SELECT * REPLACE ({", ".join(f"{name}::DOUBLE AS {name}" for name in (*_AMOUNTS, *_EXPENSES))})
FROM claims
WHERE paid_indemnity + paid_medical + greatest(case_indemnity + case_medical, 0)
        >= {{floor:.4f}}
    OR catastrophe_number > 0
ORDER BY source_row
"""


def derive_reports(part: FilePart, path: Path) -> list[ReportedRows]:
    """What a loss run reports: its own rows, then the large loss list and the calls."""
    with open_rows(path, "claims") as connection:
        connection.execute(_CELLS)
        with_claims = connection.execute(
            "SELECT DISTINCT state, carrier, valuation FROM cells ORDER BY ALL"
        ).fetchall()
        submissions = part.with_nil_reports(with_claims)
        columns = dict(zip(LOSS_RUNS.submission, zip(*submissions, strict=True), strict=True))
        connection.register("submitted", pa.table(columns))
        floor = part.layout.settings.large_loss_floor
        large = connection.sql(_LARGE_LOSSES.format(floor=floor)).to_arrow_table()
        reports = [
            ReportedRows(LOSS_RUNS, path, submissions),
            ReportedRows(LARGE_LOSS_CALL, shaped_as(large, LARGE_LOSS_CALL), submissions),
            _call(connection, ACCIDENT_YEAR_CALL, submissions),
        ]
        if "policy_effective_date" in part.layout.names:
            reports.append(_call(connection, POLICY_YEAR_CALL, submissions))
        _report_gaps(connection, part)
    part.log.note(
        "derived",
        f"Derived {', '.join(report.dataset.name for report in reports[1:])}. The large loss list "
        f"(catastrophes, and claims of {floor:,.0f} or more) has {counted(large.num_rows, 'row')}. "
        "The calls take their premium from earned_premium.",
    )
    return reports


def withdraw_stale_call(part: FilePart, derived: Set[Submission]) -> None:
    """Empty the policy year call derived from an earlier loss run, if this has no policy dates."""
    if part.dataset is not LOSS_RUNS or part.reports[-1].dataset is POLICY_YEAR_CALL:
        return
    if stale := [submission for submission in part.reports[0].submissions if submission in derived]:
        no_rows = row_schema(POLICY_YEAR_CALL.columns).empty_table()
        part.reports = [*part.reports, ReportedRows(POLICY_YEAR_CALL, no_rows, stale)]


def _call(
    connection: DuckDBPyConnection, dataset: Dataset, submissions: Sequence[Submission]
) -> ReportedRows:
    rows = connection.sql(_CALL.format(year=dataset.key[-1])).to_arrow_table()
    return ReportedRows(dataset, shaped_as(rows, dataset), submissions)


def _report_gaps(connection: DuckDBPyConnection, part: FilePart) -> None:
    [(undated, row)] = connection.execute(
        "SELECT sum(claims), min(source_row) FROM cells WHERE is_in_calls AND policy_year IS NULL"
    ).fetchall()
    if undated and "policy_effective_date" in part.layout.names:
        part.log.note(
            "derived",
            f"The date is blank in {counted(undated, 'row')}, from this one on, so those "
            "valuations have no policy year call.",
            row=row,
            column="policy_effective_date",
        )
