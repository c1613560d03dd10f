"""Premium and exposure by year, from premium transactions."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets.transactions import PREMIUM_TRANSACTIONS
from schemas.derived import Derivation, Summed
from schemas.findings import Dimension
from tasks.core.periods import Period, month_number
from tasks.core.questions import DataQuestion
from tasks.intake.derived.books import Books, joined
from tasks.intake.transactions.premium import (
    BY_DAYS,
    Earning,
    Late,
    calendar_premium,
    policy_premium,
)
from tasks.intake.transactions.premium_edits import premium_questions
from tasks.intake.transactions.sql import constant
from tasks.intake.transactions.timing import periods_through, valuations_back

_DECIMALS = 6
_BY = ["coverage"]
_DAYS_A_MONTH = 365.25 / 12
_USUAL_TERM = 1.25  # of the average term to the spec's, either way
_LATE = {
    "exposure": "A late endorsement or audit goes to the period of its exposure.",
    "effective": "A late endorsement or audit goes to the period in which it takes effect.",
    "booked": "A late endorsement or audit goes to the period in which it is booked.",
}


def monthly_premium(books: Books, late: Late | None = None) -> pd.DataFrame:
    """What each coverage wrote and earned in each `month`, from which any period is added up."""
    assert books.premium is not None
    settings = books.request.settings
    first = books.years(books.premium.first_day, 1)[0].after(-1).first_day
    months = periods_through(first, books.valuation, 1)
    earning = Earning(settings.earning, late or settings.late)
    found = books.query(
        calendar_premium, books.premium_totals, months, books.valuation, earning, _BY
    )
    return found.assign(month=[period.first_month for period in found["period"]])


def own_rows(frame: pd.DataFrame, coverage: str | None) -> pd.DataFrame:
    return frame[frame["coverage"].isna() if coverage is None else frame["coverage"] == coverage]


def total_in(months: pd.DataFrame, column: str, period: Period) -> float:
    """A column's sum over a period. It is blank if the transactions do not give that column."""
    amounts, numbers = months[column].to_numpy(), months["month"].to_numpy()
    if len(amounts) and np.isnan(amounts).all():
        return math.nan
    within = (period.first_month <= numbers) & (numbers < period.end_month)
    return round(float(np.nansum(amounts[within])), _DECIMALS)


def premium_by_year(books: Books) -> tuple[pd.DataFrame, Derivation]:
    """The rows of `company_premium`."""
    assert books.premium is not None
    settings, frames, late = books.request.settings, [], []
    year_ago = Period(month_number(books.valuation) - 12, 12).last_day
    for coverage, first_day in books.premium.first_days.items():
        own = books.request.of(coverage)
        years = books.years(first_day, own.year_end_month)
        add_up = _policy_years if own.by_policy_year else _calendar_years
        frames.append(add_up(books, coverage, years).assign(coverage=coverage))
        if own.by_policy_year:
            since = _late_in_policy_years(frames[-1], year_ago, own.year_end_month)
        else:
            since = _late_in_calendar_years(books, coverage, year_ago)
        late.append(since.assign(coverage=coverage))
    unit = "days" if settings.earning == "daily" else "months"
    notes = [
        "Premium and exposure are worked out from the premium transactions that were booked by the "
        f"valuation. Each is earned evenly by {unit}, to its term's end. {_LATE[settings.late]}"
    ]
    if any(books.request.of(name).by_policy_year for name in books.premium.first_days):
        notes.append("A policy year whose twelve months have passed is taken at all that it wrote.")
    edits = books.query(premium_questions, books.premium.rows, books.valuation, books.stamp)
    start = pd.DataFrame({"first_month": [whole_from(books)]})
    details = {"start": start, "late": joined(late)}
    return joined(frames), Derivation(notes, [*edits, *_other_terms(books)], details)


def _late_in_calendar_years(books: Books, coverage: str | None, day: date) -> pd.DataFrame:
    """Each recent year's `earned_premium` as it stood on a day, and what has been `added` to it."""
    settings, last = books.request.settings, month_number(day)
    later = f"""
        SELECT * FROM ({books.premium_totals}) WHERE term_effective <= {constant(day)}
            AND greatest(booked_date, transaction_effective) > {constant(day)}"""
    months = periods_through(Period(last - 23, 12).first_day, day, 1)
    earning = Earning(settings.earning, settings.late)
    found = books.query(calendar_premium, later, months, books.valuation, earning, _BY)
    late = own_rows(found, coverage).assign(month=lambda f: [p.first_month for p in f["period"]])
    now = own_rows(monthly_premium(books), coverage)
    end = books.request.of(coverage).year_end_month
    rows = []
    for year in periods_through(months[11].first_day, day, 12, end):
        added = total_in(late, "earned_premium", year)
        whole = total_in(now[now["month"] <= last], "earned_premium", year)
        rows.append({"year": year.year, "earned_premium": whole - added, "added": added})
    return pd.DataFrame(rows)


def _late_in_policy_years(rows: pd.DataFrame, day: date, year_end_month: int) -> pd.DataFrame:
    """The same of the policy years that had been written by that day."""
    last_ended = day.year - (day.month < year_end_month)
    then = rows[(rows["valuation"] == day) & (rows["year"] <= last_ended)]
    now = rows.sort_values("valuation").groupby("year")["earned_premium"].last()
    added = then["year"].map(now) - then["earned_premium"]
    return then[["year", "earned_premium"]].assign(added=added)


def whole_from(books: Books) -> int:
    """The first month that holds all that was written in it."""
    assert books.premium is not None
    return month_number(max(books.premium.first_day, books.premium.first_booked))


def _calendar_years(books: Books, coverage: str | None, years: list[Period]) -> pd.DataFrame:
    months = own_rows(monthly_premium(books), coverage)
    return pd.DataFrame(
        {
            "year": year.year,
            "valuation": year.last_day,
            "earned_premium": total_in(months, "earned_premium", year),
            "earned_exposure": total_in(months, "earned_exposure", year),
            "row_id": books.row_id(Summed.EARNED, coverage, year.first_month, year.end_month - 1),
        }
        for year in years
    )


def _policy_years(books: Books, coverage: str | None, years: list[Period]) -> pd.DataFrame:
    """Each year at each anniversary of the valuation, so that `diff` can tell corrections."""
    assert books.premium is not None
    every_year = books.years(books.premium.first_day, books.request.of(coverage).year_end_month)
    days = valuations_back(books.valuation, 12, every_year[0])
    earning = Earning(books.request.settings.earning, "exposure")
    found = books.query(policy_premium, books.premium_totals, every_year, days, earning, _BY)
    rows = []
    for cell in own_rows(found, coverage).to_dict("records"):
        year, day = cell["period"], cell["valuation"]
        stage = "written" if cell["age_months"] >= 12 else "earned"
        row_id = books.row_id(Summed.POLICY_YEAR, coverage, year.first_month, month_number(day))
        amounts = {f"earned_{name}": cell[f"{stage}_{name}"] for name in ("premium", "exposure")}
        if year in years:
            rows.append({"year": year.year, "valuation": day, **amounts, "row_id": row_id})
    return pd.DataFrame(rows)


def _average_term(connection: DuckDBPyConnection, rows: str, valuation: date) -> float | None:
    """The months in a term of the last year, weighted by premium."""
    ((days,),) = connection.execute(f"""
        SELECT sum(written_premium * term_span) / sum(written_premium)
        FROM ({BY_DAYS.seen(rows, valuation)})
        WHERE written_premium > 0 AND term_effective > {constant(valuation)} - 365""").fetchall()
    return None if days is None else round(float(days) / _DAYS_A_MONTH, 1)


def _other_terms(books: Books) -> Iterator[DataQuestion]:
    """Question a `policy_term_months` that the policies do not bear out."""
    months = books.query(_average_term, books.premium_rows, books.valuation)
    stated = books.request.term_months
    if months and not 1 / _USUAL_TERM < months / stated < _USUAL_TERM:
        yield DataQuestion(
            edit="policy_term_differs",
            dimension=Dimension.REASONABLENESS,
            dataset=PREMIUM_TRANSACTIONS,
            message=f"The terms written in the last year average {months:g} months, and "
            f"policy_term_months is {stated}. That setting is used for on-levelling and for the "
            "average dates. Correct it, unless the proposed rates are for such terms.",
            facts={"months": months, "stated": stated},
            column="term_expiry",
        )
