"""The part of each large claim that is above a cap, at every valuation.

Payments use the cap first, and case reserves take what is left. The claims and coverages under one
cap share the excess of payments in proportion to their payments, and the rest in proportion to
their reserves. Catastrophes are not capped.
"""

from duckdb import DuckDBPyConnection

from schemas.errors import DataError
from tasks.intake.transactions.claims import Cap
from tasks.intake.transactions.sql import EXACT, alike, constant, month_of


def excess_by_claim(
    connection: DuckDBPyConnection, claims: str, steps: str, step_count: int, cap: Cap
) -> str:
    """SQL for `paid`, `reported`, `cap` and `excess_` of both, by `claim_id` and `step`.

    `claims` and `steps` name tables. Only claims that could ever reach their cap meet the steps.
    `shared_id` is the same for those under one cap.
    """
    unit = "'claim ' || claim"
    if cap.per == "occurrence":
        unit = f"coalesce('occurrence ' || occurrence, {unit})"
    amount = _amount_of_claim(connection, claims, cap)
    return f"""
        WITH sizes AS (
            SELECT claim_id, sum(greatest(paid, reported, 0)) AS most FROM {steps} GROUP BY ALL),
        capped AS MATERIALIZED (
            SELECT claim_id, state, line, {unit} AS unit, {amount} AS cap, most
            FROM {claims} JOIN sizes USING (claim_id) WHERE event IS NULL),
        large AS (
            SELECT claim_id, cap, shared_id FROM capped JOIN (
                SELECT state, line, unit, min(claim_id) AS shared_id FROM capped
                GROUP BY ALL HAVING sum(most) > min(cap)
            ) AS shared ON {alike("capped", "shared", ["state", "line", "unit"])}),
        valued AS (
            SELECT claim_id, shared_id, cap, valued.step, sum(paid) AS paid,
                sum(reported) AS reported
            FROM large JOIN {steps} AS moved USING (claim_id)
            JOIN range({step_count}) AS valued(step) ON valued.step >= moved.step GROUP BY ALL),
        shares AS (
            SELECT *, greatest(sum(paid) OVER shared - cap, 0) AS paid_above,
                greatest(sum(reported) OVER shared - cap, 0) - paid_above AS reserved_above,
                {_share("paid")} AS paid_share, {_share("reported - paid")} AS reserve_share
            FROM valued WINDOW shared AS (PARTITION BY shared_id, step))
        SELECT claim_id, shared_id, step, cap, paid, reported,
            CAST(paid_above * paid_share AS {EXACT}) AS excess_paid,
            CAST(paid_above * paid_share
                + reserved_above * if(reserved_above > 0, reserve_share, paid_share) AS {EXACT})
                AS excess_reported
        FROM shares WHERE paid_above > 0 OR reserved_above > 0"""


def _share(amount: str) -> str:
    part = f"greatest({amount}, 0)"
    return f"coalesce({part} / nullif(sum({part}) OVER shared, 0), 0)"


def _amount_of_claim(connection: DuckDBPyConnection, claims: str, cap: Cap) -> str:
    """SQL for a claim's cap. Every claim within the periods must have one."""
    if isinstance(cap.amount, int | float):
        return f"{float(cap.amount)!r}::DOUBLE"
    year = f"({month_of('origin_date')} + {12 - cap.year_end_month}) // 12"
    cases = ["WHEN false THEN NULL::DOUBLE"]
    needed = f"""SELECT DISTINCT {year}, coverage FROM {claims}
        WHERE origin IS NOT NULL AND event IS NULL ORDER BY ALL"""
    for number, coverage in connection.execute(needed).fetchall():
        amount = cap.amount.get((coverage, number), cap.amount.get((None, number)))
        if amount is None:
            whose = f"{coverage} claims" if coverage else "claims"
            raise DataError(f"There are {whose} of {number}, but no cap for them. Give one.")
        cases.append(
            f"WHEN {year} = {number} AND coverage IS NOT DISTINCT FROM {constant(coverage)} "
            f"THEN {float(amount)!r}::DOUBLE"
        )
    return f"CASE {' '.join(cases)} END"
