"""Questions on premium transactions. They see only what is booked by the valuation."""

from datetime import date

from duckdb import DuckDBPyConnection

from schemas.datasets.transactions import PREMIUM_TRANSACTIONS
from schemas.findings import Dimension
from tasks.core.questions import DataQuestion
from tasks.intake.transactions.faults import RowEdit, repeats
from tasks.intake.transactions.gaps import missing_months
from tasks.intake.transactions.once import Once
from tasks.intake.transactions.premium import BY_DAYS, TERM, covers, is_not_cancelled
from tasks.intake.transactions.sql import alike, constant, leading, month_of

_ROUNDING = 1  # dollars: systems round each refund
_TERM = f"hash({', '.join(TERM)})"
_EARLY = "WHERE transaction_effective < term_effective"


def premium_questions(
    connection: DuckDBPyConnection, rows: str, valuation: date, stamp: object = None
) -> list[DataQuestion]:
    """Every fault that is found, each with its count, its dollars and its largest cases' rows."""
    once = Once(connection, stamp)
    booked = f"SELECT * FROM ({rows}) WHERE booked_date <= {constant(valuation)}"
    size = "abs(written_premium) + abs(coalesce(written_exposure, 0))"
    off_cycle = once.among(rows, "hash(policy)", _with_several_cycles(rows))
    edits = [
        _refunds_above_premium(once.among(booked, _TERM, _ever_below_zero(rows))),
        _overlapping_terms(BY_DAYS.seen(off_cycle, valuation)),
        _before_the_term(once.among(booked, "row_id", f"SELECT row_id FROM ({rows}) {_EARLY}")),
        repeats(once, rows, booked, "written_premium", size),
    ]
    found = [asked for edit in edits for asked in edit.questions(connection, PREMIUM_TRANSACTIONS)]
    gaps = missing_months(connection, booked, "booked_date", valuation, PREMIUM_TRANSACTIONS)
    return [*found, *gaps]


def _ever_below_zero(rows: str) -> str:
    """The terms whose premium was below zero at the end of any day."""
    return f"""
        SELECT DISTINCT {_TERM} FROM ({rows})
        WHERE {_TERM} IN (SELECT {_TERM} FROM ({rows}) WHERE written_premium < 0)
        QUALIFY sum(written_premium) OVER (PARTITION BY {_TERM} ORDER BY booked_date)
            < -{_ROUNDING}"""


def _refunds_above_premium(rows: str) -> RowEdit:
    return RowEdit(
        edit="refund_above_premium",
        dimension=Dimension.VALIDITY,
        noun="policy term",
        finding="more premium is returned than was written. The negative premium is counted. "
        "Check that the extract has each term's first transaction, and that each refund has its "
        "term's dates.",
        query=f"""
            SELECT sum(written_premium) AS amount, list(row_id) AS row_ids
            FROM ({rows}) GROUP BY {", ".join(TERM)} HAVING amount < -{_ROUNDING}""",
        column="written_premium",
    )


def _with_several_cycles(rows: str) -> str:
    """Terms of one length that keep to one cycle cannot overlap, which clears most policies."""
    start = month_of("term_effective")
    months = f"({month_of('term_expiry')} - {start})"
    cycle = f"""if(day(term_effective) = day(term_expiry) AND {months} > 0,
        hash({months}, {start} % {months}, day(term_effective)), hash(term_effective))"""
    return f"SELECT hash(policy) FROM ({rows}) GROUP BY ALL HAVING min({cycle}) <> max({cycle})"


def _overlapping_terms(seen: str) -> RowEdit:
    """Terms that start while an earlier one, of the same unit and coverage, is still in force.

    A term that is cancelled and rewritten is no overlap.
    """
    risk = TERM[:-1]
    return RowEdit(
        edit="overlapping_terms",
        dimension=Dimension.VALIDITY,
        noun="policy term",
        finding="cover starts before the same policy's earlier term has ended or been cancelled. "
        "Both are earned, so premium and exposure may count twice.",
        query=f"""
            WITH suspects AS MATERIALIZED (
                SELECT row_id, {leading(TERM)} term_expiry, start, span, term_span,
                    written_premium, written_exposure, hash({", ".join(risk)}) AS risk
                FROM ({seen})),
            starts AS (
                SELECT risk, term_effective AS day FROM suspects
                GROUP BY risk, day QUALIFY day < max(max(term_expiry)) OVER (
                    PARTITION BY risk ORDER BY day
                    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)),
            in_force AS (
                SELECT {leading(TERM)} day, sum(written_premium) AS amount, list(row_id) AS row_ids
                FROM suspects JOIN starts USING (risk) WHERE {covers("day")}
                GROUP BY ALL HAVING {is_not_cancelled()})
            SELECT later.amount,
                list_concat(later.row_ids, flatten(list(earlier.row_ids))) AS row_ids
            FROM in_force AS later
            JOIN in_force AS earlier ON {alike("later", "earlier", [*risk, "day"])}
            WHERE later.term_effective = later.day AND earlier.term_effective < later.day
            GROUP BY later.amount, later.row_ids""",
        column="term_effective",
    )


def _before_the_term(rows: str) -> RowEdit:
    return RowEdit(
        edit="effective_before_term",
        dimension=Dimension.VALIDITY,
        noun="transaction",
        finding="the date of effect is before the term starts. They are written and earned from "
        "the term's start. If these are dates of entry, load them as booked_date.",
        query=f"SELECT written_premium AS amount, [row_id] AS row_ids FROM ({rows}) {_EARLY}",
        column="transaction_effective",
    )
