"""Questions on claim transactions. They see only what is booked by the valuation."""

from datetime import date

from duckdb import DuckDBPyConnection

from schemas.datasets.transactions import CLAIM_TRANSACTIONS
from schemas.findings import Dimension
from tasks.core.questions import DataQuestion
from tasks.intake.transactions.claims import AMOUNTS, CLAIM, booked, claim_list, same_policy
from tasks.intake.transactions.faults import RowEdit, repeats
from tasks.intake.transactions.gaps import missing_months
from tasks.intake.transactions.once import Once
from tasks.intake.transactions.premium import Earning, covers, first_term, is_not_cancelled
from tasks.intake.transactions.sql import alike, columns_given, constant, leading

_REPORTED = "coalesce(paid_loss, 0) + coalesce(reserve_change, 0)"
_ROUNDING = 0.5  # dollars
_TOO_MANY_TO_BE_LATE = 10
_KEY = ", ".join(CLAIM)
_NUMBER = CLAIM[:3]
_BY_EXPOSURE = Earning(late="exposure")
_EARLY = "least(transaction_date, report_date) < accident_date"


def claim_questions(
    connection: DuckDBPyConnection, rows: str, valuation: date, stamp: object = None
) -> list[DataQuestion]:
    """Every fault that is found, each with its count, its dollars and its largest cases' rows."""
    once, seen = Once(connection, stamp), booked(rows, valuation)
    given = columns_given(connection, seen, AMOUNTS)
    suspects = once.among(seen, "hash(claim)", _ever_at_fault(rows))
    size = " + ".join(f"abs(coalesce({name}, 0))" for name in AMOUNTS)
    edits = [
        *(_negative_reserves(suspects, name) for name in sorted(given) if "reserve" in name),
        _negative_payments(suspects),
        _differing(
            "accident_date_differs",
            suspects,
            "accident_date",
            "the rows give more than one accident date. That of the latest transaction is used, "
            "at every age.",
        ),
        _differing(
            "coverage_differs",
            suspects,
            "coverage",
            "the rows give more than one coverage. Each amount stays under its own, and the claim "
            "is counted under each. That is right unless a coverage was miscoded.",
        ),
        _before_the_accident(suspects),
        repeats(once, rows, seen, size, size),
        _before_the_history(seen),
    ]
    found = [asked for edit in edits for asked in edit.questions(connection, CLAIM_TRANSACTIONS)]
    gaps = missing_months(connection, seen, "transaction_date", valuation, CLAIM_TRANSACTIONS)
    return [*found, *gaps]


def matching_questions(
    connection: DuckDBPyConnection,
    rows: str,
    premium_rows: str,
    valuation: date,
    since: date | None = None,
    stamp: object = None,
) -> list[DataQuestion]:
    """Claims that no premium stands behind, among accidents `since` a day or the first term."""
    once = Once(connection, stamp)
    totals = once.premium_totals(premium_rows)
    since = max(since or date.min, first_term(connection, totals, valuation) or date.min)

    def recent(rows: str) -> str:
        return f"FROM ({claim_list(rows, valuation)}) WHERE accident_date >= {constant(since)}"

    seen = booked(rows, valuation)
    unwritten = _not_written(seen, _BY_EXPOSURE.seen(totals, valuation))
    edits = [_without_coverage(unwritten, recent(unwritten))]
    if columns_given(connection, seen, ["policy"]):
        suspects = once.among(rows, "hash(claim)", _not_plainly_covered(rows, premium_rows))
        terms, _ = once.table(_terms_around(suspects, premium_rows))
        premium = _BY_EXPOSURE.seen(f"FROM {terms}", valuation)
        edits.insert(0, _without_policy(booked(suspects, valuation), recent(suspects), premium))
    return [asked for edit in edits for asked in edit.questions(connection, CLAIM_TRANSACTIONS)]


def _varies(column: str) -> str:
    return f"(min({column}) <> max({column}) OR count({column}) NOT IN (0, count(*)))"


def _ever_at_fault(rows: str) -> str:
    """The claims that the edits on a claim's own rows could question at any valuation."""
    reserves = (name for name in AMOUNTS if "reserve" in name)
    below_zero = " OR ".join(f"sum({name}) OVER history < -{_ROUNDING}" for name in reserves)
    return f"""
        SELECT hash(claim) FROM ({rows}) GROUP BY {", ".join(_NUMBER)}
        HAVING min(paid_loss) < 0 OR bool_or({_EARLY})
            OR {_varies("accident_date")} OR {_varies("coverage")}
        UNION SELECT hash(claim) FROM ({rows})
        WINDOW history AS (PARTITION BY hash({_KEY}) ORDER BY transaction_date)
        QUALIFY {below_zero}"""


def _not_plainly_covered(rows: str, premium_rows: str) -> str:
    """The claims that could lack a policy at any valuation.

    The others have cover that was booked before they were, and of which nothing is ever returned.
    """
    return f"""
        WITH listed AS MATERIALIZED (
            SELECT {leading(CLAIM)} min(row_id) AS claim_id, max(policy) AS policy,
                max(accident_date) AS accident_date, min(transaction_date) AS first_booked,
                {_varies("accident_date")} OR {_varies("policy")} AS is_restated
            FROM ({rows}) GROUP BY ALL)
        SELECT hash(claim) FROM listed ANTI JOIN (
            SELECT claim_id FROM ({_BY_EXPOSURE.seen(premium_rows, date.max)}) AS p
            JOIN listed AS c ON {same_policy("c", "p")} AND {covers("accident_date")}
            WHERE is_restated IS NOT true GROUP BY claim_id, p.unit, p.coverage, term_effective
            HAVING bool_or(known <= first_booked)
                AND min(least(written_premium, written_exposure)) >= 0
        ) USING (claim_id)"""


def _terms_around(rows: str, premium_rows: str) -> str:
    """The premium rows of any term that may hold these claims, whichever rows are seen."""
    return f"""
        FROM ({premium_rows}) AS p SEMI JOIN (
            SELECT policy, min(min(accident_date)) OVER own AS first_day,
                max(max(accident_date)) OVER own AS last_day
            FROM ({rows}) GROUP BY claim, policy WINDOW own AS (PARTITION BY claim)
        ) AS c ON c.policy = p.policy AND term_effective <= last_day AND first_day < term_expiry"""


def _of_claims(rows: str, chosen: str, key: tuple[str, ...] = CLAIM) -> str:
    """An edit's query, from one for the claims in question."""
    return f"""
        SELECT sum({_REPORTED}) AS amount, list(row_id) AS row_ids
        FROM ({rows}) AS r SEMI JOIN ({chosen}) AS chosen ON {alike("r", "chosen", key)}
        GROUP BY {", ".join(key)}"""


def _without_policy(rows: str, claims: str, premium: str) -> RowEdit:
    uncovered = f"""
        WITH listed AS MATERIALIZED ({claims})
        FROM listed ANTI JOIN (
            SELECT claim_id FROM ({premium}) AS p
            JOIN listed AS c ON {same_policy("c", "p")} AND {covers("accident_date")}
            GROUP BY claim_id, p.unit, p.coverage, term_effective HAVING {is_not_cancelled()}
        ) USING (claim_id)"""
    return RowEdit(
        edit="claim_without_policy",
        dimension=Dimension.ACCURACY,
        noun="claim",
        finding="no policy of that number was in force on the day of the accident. They are in "
        "their accident and report periods, perhaps without their premium. One that is outside "
        "all its policy's terms is in no policy period.",
        query=_of_claims(rows, uncovered),
        column="policy",
    )


def _not_written(rows: str, premium: str) -> str:
    return f"""
        FROM ({rows}) AS r SEMI JOIN (
            FROM (SELECT DISTINCT state, coverage FROM ({rows})) AS c
            ANTI JOIN (SELECT DISTINCT state, coverage FROM ({premium})) AS p
            ON coalesce(c.state = p.state, true) AND (p.coverage IS NULL OR p.coverage = c.coverage)
        ) AS lacking ON {alike("r", "lacking", ["state", "coverage"])}"""


def _without_coverage(rows: str, claims: str) -> RowEdit:
    return RowEdit(
        edit="coverage_without_premium",
        dimension=Dimension.COMPLETENESS,
        noun="claim",
        finding="the coverage has no premium, so no loss ratio can hold them. Give the coverages "
        "the same names in both extracts.",
        query=_of_claims(rows, claims),
        column="coverage",
    )


def _negative_reserves(rows: str, column: str) -> RowEdit:
    """Reserves that were below zero at the end of any day."""
    return RowEdit(
        edit="negative_reserve",
        dimension=Dimension.VALIDITY,
        noun="claim",
        finding=f"the sum of {column} falls below zero. It is counted as it stands, which lowers "
        "the reported amounts. Check that the extract has each claim's opening reserve.",
        query=f"""
            WITH lowest AS (
                SELECT {_KEY}, min(balance) AS amount FROM (
                    SELECT {_KEY}, sum({column}) OVER (
                        PARTITION BY {_KEY} ORDER BY transaction_date) AS balance
                    FROM ({rows}) WHERE {column} <> 0)
                GROUP BY ALL HAVING amount < -{_ROUNDING})
            SELECT any_value(amount) AS amount, list(row_id) AS row_ids
            FROM ({rows}) AS r JOIN lowest ON {alike("r", "lowest", CLAIM)} WHERE {column} <> 0
            GROUP BY {", ".join(f"r.{name}" for name in CLAIM)}""",
        column=column,
    )


def _negative_payments(rows: str) -> RowEdit:
    below_zero = f"SELECT {_KEY} FROM ({rows}) GROUP BY ALL HAVING sum(paid_loss) < -{_ROUNDING}"
    return RowEdit(
        edit="negative_paid",
        dimension=Dimension.VALIDITY,
        noun="claim",
        finding="the payments add up to less than zero. They are counted as they stand. Check "
        "that the extract has each claim's earlier payments, and that recoveries have their own "
        "columns.",
        query=_of_claims(rows, below_zero),
        column="paid_loss",
    )


def _differing(edit: str, rows: str, column: str, finding: str) -> RowEdit:
    several = f"""SELECT {leading(_NUMBER)} FROM ({rows}) GROUP BY ALL HAVING {_varies(column)}"""
    return RowEdit(
        edit=edit,
        dimension=Dimension.ACCURACY,
        noun="claim",
        finding=finding,
        query=_of_claims(rows, several, _NUMBER),
        column=column,
    )


def _before_the_history(rows: str) -> RowEdit:
    """Many accidents from over a year before the first transaction: the extract starts late."""
    old = f"""
        SELECT {_KEY} FROM ({rows})
        WHERE accident_date < (SELECT min(transaction_date) - INTERVAL 1 YEAR FROM ({rows}))
        GROUP BY {_KEY} QUALIFY count(*) OVER () >= {_TOO_MANY_TO_BE_LATE}"""
    return RowEdit(
        edit="history_starts_late",
        dimension=Dimension.COMPLETENESS,
        noun="claim",
        finding="the accident is over a year before the extract's first transaction. Their periods "
        "show no losses before that, and may lack what was paid. Use only later valuations or "
        "periods, or load the earlier transactions.",
        query=_of_claims(rows, old),
        column="transaction_date",
    )


def _before_the_accident(rows: str) -> RowEdit:
    early = f"FROM ({rows}) WHERE {_EARLY}"
    return RowEdit(
        edit="before_accident",
        dimension=Dimension.VALIDITY,
        noun="claim",
        finding="a transaction or the report is dated before the accident. The dates are used as "
        "they stand, so the claim may be in the wrong period.",
        query=_of_claims(rows, early),
        column="accident_date",
    )
