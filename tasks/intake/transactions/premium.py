"""Written, earned, unearned and in-force premium and exposure.

A transaction is earned evenly from the day that it takes effect to its term's expiry. Exposure is
NaN in every result if no row gives any.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, TypeAlias

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.errors import DataError
from tasks.core.periods import Period
from tasks.intake.transactions.sql import (
    EXACT,
    columns_given,
    constant,
    days_before,
    leading,
    month_of,
    without_holes,
)
from tasks.intake.transactions.timing import place_among, triangle_cells

BY = ("state", "coverage")
TERM = ("state", "line", "policy", "unit", "coverage", "term_effective")
"""What tells apart the terms of cover. A term's endorsements and audits share these."""

Basis: TypeAlias = Literal["calendar", "policy"]
Method: TypeAlias = Literal["daily", "monthly"]
Late: TypeAlias = Literal["effective", "exposure", "booked"]

_MEASURES = ("premium", "exposure")
_COLUMNS = ("row_id", *TERM, "term_expiry", "written_premium", "written_exposure")
_WORKING_NAMES = {
    *("start", "finish", "known", "span", "origin", "step", "time", "place", "since", "until"),
    *("period", "valuation", "year", "month", "day", "record", "policies", "in_force", *_MEASURES),
}
_DAY = timedelta(1)
_LEFT_BY_CANCELLING = 0.02  # refunds are rounded, and systems count days in several ways


@dataclass(frozen=True)
class Earning:
    """How premium is earned, and which calendar period takes a late transaction."""

    method: Method = "daily"
    """By months, every month is as long as any other."""
    late: Late = "effective"
    """`effective` puts a transaction where it takes effect, however late it is booked. One that
    has no days of its term left is earned when it is booked. `exposure` spreads that one over its
    term, to match accident periods. `booked` changes no closed period: what was earned before the
    booking is caught up then."""

    def clock(self, day: str) -> str:
        """SQL for a date as a count of days, in which months may all have 30."""
        if self.method == "daily":
            return f"({day} - DATE '2000-01-01')"
        return f"(30 * ({month_of(day)} - 24000) + day({day}) - 1)"

    def seen(self, rows: str, valuation: date, keep: Iterable[str] = ()) -> str:
        """The rows that are booked and in effect by a valuation, with when and how they earn.

        Each is `known` from one day, counts as written on `written_on`, and earns from `start` to
        just before `finish`. That is `span` on the clock, of a term of `term_span`. Of the other
        columns, such as rating variables, it has only those to `keep`.
        """
        columns = list(dict.fromkeys([*_COLUMNS, *keep]))
        if taken := [name for name in columns if name.lower() in _WORKING_NAMES]:
            raise DataError(f"A column named '{taken[0]}' cannot be grouped by. Rename it.")
        start = "greatest(transaction_effective, term_effective)"
        known = f"greatest({start}, booked_date)"
        if_expired = "term_effective" if self.late == "exposure" else known
        start = f"if(transaction_effective >= term_expiry, {if_expired}, {start})"
        return f"""
            SELECT *, {"known" if self.late == "booked" else "start"} AS written_on,
                greatest({self.clock("finish")} - {self.clock("start")}, 1) AS span,
                {self.clock("term_expiry")} - {self.clock("term_effective")} AS term_span
            FROM (
                SELECT *, greatest(term_expiry, start + 1) AS finish
                FROM (SELECT {leading(columns)} {start} AS start, {known} AS known FROM ({rows}))
                WHERE known <= {constant(valuation)})"""


BY_DAYS = Earning()


def covers(day: str) -> str:
    """A condition that a row of `Earning.seen` gives cover on a day."""
    return f"start <= {day} AND {day} < term_expiry"


def full_term(amount: str) -> str:
    """SQL for what some rows of `Earning.seen` would come to over a whole term."""
    return f"sum(CAST({amount} * (term_span / span) AS {EXACT}))"


def is_not_cancelled(premium: str = "written_premium", exposure: str = "written_exposure") -> str:
    """A condition that cover is left, on a group of the rows that cover one day.

    Exposure decides where a row takes it back, since a short-rate refund leaves some premium.
    """
    cases = (
        f"WHEN min({amount}) < 0 THEN {full_term(amount)} "
        f"> {_LEFT_BY_CANCELLING} * {full_term(f'greatest({amount}, 0)')}"
        for amount in (exposure, premium)
    )
    return f"CASE {' '.join(cases)} ELSE true END"


def first_term(connection: DuckDBPyConnection, rows: str, valuation: date) -> date | None:
    """The start of the earliest term that a valuation sees, if it sees any."""
    query = f"SELECT min(term_effective) FROM ({BY_DAYS.seen(rows, valuation)})"
    day: date | None = connection.execute(query).fetchall()[0][0]
    return day


def late_premium(
    connection: DuckDBPyConnection, rows: str, periods: Sequence[Period], valuation: date
) -> tuple[int, float]:
    """The count and premium of the rows that `Earning.late` could put in another period."""
    seen = Earning(late="exposure").seen(rows, valuation)
    ((count, premium),) = connection.execute(f"""
        SELECT count(*), coalesce(sum(written_premium), 0)::DOUBLE FROM ({seen})
        WHERE {place_among("start", periods)} < {place_among("known", periods)}""").fetchall()
    return count, premium


def calendar_premium(
    connection: DuckDBPyConnection,
    rows: str,
    periods: Sequence[Period],
    valuation: date,
    earning: Earning = BY_DAYS,
    by: Sequence[str] = BY,
) -> pd.DataFrame:
    """What was written and earned in each calendar period, and was unearned at its end.

    It has `by`, `period`, and `written_`, `earned_` and `unearned_` `premium` and `exposure`. The
    periods follow one another, and have begun by the valuation.
    """
    days = [periods[0].first_day - _DAY, *(min(p.last_day, valuation) for p in periods)]
    seen = earning.seen(rows, valuation, by)
    found = _to_date(connection, seen, "0", "written_on", days, earning, by).drop(columns="origin")
    steps = pd.DataFrame({"step": range(len(days)), "period": [None, *periods]})
    frame = without_holes(found, found[list(by)], steps, ["step"])
    flows = [f"{stage}_{measure}" for stage in ("written", "earned") for measure in _MEASURES]
    frame[flows] = frame[flows].diff()  # each group's first row is its opening balance
    return _finished(connection, seen, frame[frame["period"].notna()])


def policy_premium(
    connection: DuckDBPyConnection,
    rows: str,
    periods: Sequence[Period],
    valuations: Sequence[date],
    earning: Earning = BY_DAYS,
    by: Sequence[str] = BY,
) -> pd.DataFrame:
    """Each policy period's premium and exposure to date, as it stood at each valuation.

    It has the columns of `calendar_premium`, with `valuation` and `age_months`.
    """
    days = sorted(set(valuations))
    seen = earning.seen(rows, days[-1], by)
    origin = place_among("term_effective", periods)
    found = _to_date(connection, seen, origin, "known", days, earning, by)
    cells = triangle_cells(periods, days)
    frame = without_holes(found.dropna(subset="origin"), found[list(by)], cells, ["origin", "step"])
    return _finished(connection, seen, frame)


def _to_date(
    connection: DuckDBPyConnection,
    seen: str,
    origin: str,
    counted_from: str,
    days: Sequence[date],
    earning: Earning,
    by: Sequence[str],
) -> pd.DataFrame:
    """Amounts to the end of each day, whose place is `step`.

    While rows are earning, they have earned t x sum(amount / span) - sum(amount x start / span) by
    time t. So the rows that start and finish within the same steps are added up first, and only
    those few sums meet the days.
    """
    keys = f"{leading(by)} origin, first_step, last_step"
    ends = ", ".join(f"({i}, {earning.clock(constant(day + _DAY))})" for i, day in enumerate(days))
    fine = "DECIMAL(38, 18)"
    sums = rates = results = ""
    for name in _MEASURES:
        sums += f", sum({name}) AS {name}, sum({name} * start_time) AS {name}_moment"
        rates += f""", sum({name}) AS {name}, sum(CAST({name} / span AS {fine})) AS {name}_rate,
            sum(CAST({name}_moment / span AS {fine})) AS {name}_head"""
        earned = f"""sum(if(step >= last_step, CAST({name} AS {EXACT}),
            CAST({name}_rate * time - {name}_head AS {EXACT})))"""
        results += f""", sum({name})::DOUBLE AS written_{name}, {earned}::DOUBLE AS earned_{name},
            (sum(CAST({name} AS {EXACT})) - {earned})::DOUBLE AS unearned_{name}"""
    return connection.execute(f"""
        WITH placed AS (
            SELECT {leading(by)} {origin} AS origin, span,
                {days_before(counted_from, days)} AS first_step,
                {days_before("(finish - 1)", days)} AS last_step,
                CAST({earning.clock("start")} AS INTEGER) AS start_time,
                CAST(written_premium AS DECIMAL(28, 4)) AS premium,
                CAST(written_exposure AS DECIMAL(28, 12)) AS exposure
            FROM ({seen})),
        by_span AS (SELECT {keys}, span {sums} FROM placed GROUP BY ALL),
        by_steps AS (SELECT {keys} {rates} FROM by_span GROUP BY ALL)
        SELECT {leading(by)} origin, step {results}
        FROM by_steps JOIN (VALUES {ends}) AS ends(step, time) ON step >= first_step
        GROUP BY ALL""").df()


def _finished(connection: DuckDBPyConnection, seen: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame as it is returned, with no zeros for exposure that was never given."""
    exposures = [name for name in frame.columns if name.endswith("_exposure")]
    is_blank = not frame[exposures].any(axis=None)
    if is_blank and not columns_given(connection, seen, ["written_exposure"]):
        frame = frame.assign(**dict.fromkeys(exposures, float("nan")))
    amounts = frame.select_dtypes(float).round(9) + 0.0  # hides the last bits of the divisions
    return frame.assign(**amounts).reset_index(drop=True)


def in_force(
    connection: DuckDBPyConnection,
    rows: str,
    day: date,
    valuation: date,
    earning: Earning = BY_DAYS,
    by: Sequence[str] = BY,
) -> pd.DataFrame:
    """The cover in force on a day, as a valuation knows it.

    `in_force_premium` is that of whole terms, as endorsed. `in_force_exposure` is the units
    insured, so that a car on a six-month policy is one. `policies` counts them.
    """
    seen = earning.seen(rows, valuation, by)
    months = Earning("monthly").clock
    terms_a_year = f"360 / greatest({months('term_expiry')} - {months('term_effective')}, 1)"
    terms = f"""
        SELECT {leading(list(dict.fromkeys([*by, *TERM])))}
            {full_term("written_premium")} AS premium,
            {full_term(f"written_exposure * {terms_a_year}")} AS exposure
        FROM ({seen}) WHERE {covers(constant(day))} GROUP BY ALL HAVING {is_not_cancelled()}"""
    frame = connection.execute(f"""
        SELECT {leading(by)} coalesce(sum(premium), 0)::DOUBLE AS in_force_premium,
            coalesce(sum(exposure), 0)::DOUBLE AS in_force_exposure,
            count(DISTINCT policy) AS policies
        FROM ({terms}) GROUP BY ALL ORDER BY ALL""").df()
    return _finished(connection, seen, frame)


def written_by_term_start(
    connection: DuckDBPyConnection,
    rows: str,
    valuation: date,
    earning: Earning = BY_DAYS,
    by: Sequence[str] = BY,
) -> pd.DataFrame:
    """Written premium and exposure by the day that sets its rates, and the month that it is in.

    Those are `term_effective` and `month`, a first day. So each can be brought to current rates,
    and then added up by any period.
    """
    return connection.execute(f"""
        SELECT {leading(by)} term_effective, date_trunc('month', written_on)::DATE AS month,
            sum(written_premium)::DOUBLE AS written_premium,
            sum(CAST(written_exposure AS {EXACT}))::DOUBLE AS written_exposure
        FROM ({earning.seen(rows, valuation, by)}) GROUP BY ALL ORDER BY ALL""").df()
