"""Premium and loss trend data, from the calendar quarters that the extracts hold whole."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.derived import Derivation, Summed
from tasks.core.periods import Period, month_number
from tasks.intake.derived.books import Books, joined, of_coverage
from tasks.intake.derived.losses import coverage_losses
from tasks.intake.derived.premium import monthly_premium, own_rows, total_in, whole_from
from tasks.intake.transactions.claims import booked
from tasks.intake.transactions.premium import Earning, written_by_term_start
from tasks.intake.transactions.sql import constant, month_of
from tasks.intake.transactions.triangles import calendar_changes, calendar_losses

_FEWEST_QUARTERS = 8
_NEARLY_ALL = 0.99  # of payments


def _quarters(books: Books, first_month: int) -> list[Period]:
    """The quarters from a month on that have ended, or none if they are too few to fit."""
    settings = books.request.settings
    if settings.trend_from:
        first_month = max(month_number(settings.trend_from), whole_from(books))
    first = -(-max(first_month, 12 * (settings.first_year or 0)) // 3)
    quarters = [Period(n, 4) for n in range(first, (month_number(books.valuation) + 1) // 3)]
    return quarters if len(quarters) >= _FEWEST_QUARTERS else []


def _spans(quarters: Sequence[Period], kind: str | None) -> dict[str, Period]:
    """Each row's label, with the months that it holds."""
    if kind == "year_ending":
        return {str(last): Period.starting(last.end_month - 12, 12) for last in quarters[3:]}
    return {str(quarter): quarter for quarter in quarters}


def _has_exposure(books: Books) -> bool:
    return bool(monthly_premium(books)["written_exposure"].notna().any())


def _first_written(books: Books, coverage: str | None) -> int:
    assert books.premium is not None
    return max(whole_from(books), month_number(books.premium.first_days[coverage]))


def premium_trend_rows(
    books: Books, coverages: Sequence[str | None]
) -> tuple[pd.DataFrame, Derivation]:
    """Rows of `premium_trend_data` as charged. The filing brings them to current rates, by the
    detail `by_term_start`, so that no change in its rate history calls for another query."""
    assert books.premium is not None
    if not _has_exposure(books):
        note = "The premium transactions have no exposure, so they give no premium trend data."
        return pd.DataFrame(), Derivation([note])
    settings = books.request.settings
    earning = Earning(settings.earning, settings.late)
    found = books.query(
        written_by_term_start, books.premium_totals, books.valuation, earning, ["coverage"]
    )
    found = found.assign(month=12 * found["month"].dt.year + found["month"].dt.month - 1)
    rows, starts = [], []
    for coverage in coverages:
        own, quarters = own_rows(found, coverage), _quarters(books, _first_written(books, coverage))
        months = []
        for label, span in _spans(quarters, books.request.of(coverage).premium_quarters).items():
            keys, last = {"coverage": coverage, "period": label}, span.end_month - 1
            names = ("written_premium", "written_exposure")
            amounts = {name: total_in(own, name, span) for name in names}
            row_id = books.row_id(Summed.WRITTEN, coverage, span.first_month, last)
            rows.append({**keys, **amounts, "row_id": row_id})
            months += [(label, month) for month in range(span.first_month, span.end_month)]
        labels = pd.DataFrame(months, columns=["period", "month"]).astype({"month": "int64"})
        starts.append(
            own.merge(labels)[["coverage", "period", "term_effective", "written_premium"]]
        )
    if not rows:
        return pd.DataFrame(), Derivation([_too_few("premium")])
    note = (
        "Premium trend data is the premium and exposure that the transactions wrote in each "
        "quarter. Each transaction is brought to current rates from the day that its term began."
    )
    return pd.DataFrame(rows), Derivation([note], details={"by_term_start": joined(starts)})


def _too_few(kind: str) -> str:
    return (
        f"The transactions hold fewer than {_FEWEST_QUARTERS} whole quarters of {kind} trend data, "
        "so none is taken from them."
    )


def _months_to_pay(connection: DuckDBPyConnection, rows: str, valuation: date) -> int:
    """The months after an accident within which nearly all of the last two years' payments came."""
    ((months,),) = connection.execute(f"""
        SELECT coalesce(min(lag), 0) FROM (
            SELECT {month_of("transaction_date")} - {month_of("accident_date")} AS lag
            FROM ({booked(rows, valuation)})
            WHERE paid_loss > 0 AND transaction_date > {constant(valuation)} - 730 GROUP BY lag
            QUALIFY sum(sum(paid_loss)) OVER (ORDER BY lag)
                >= {_NEARLY_ALL} * sum(sum(paid_loss)) OVER ())""").fetchall()
    return int(months)


def loss_trend_rows(
    books: Books, coverages: Sequence[str | None]
) -> tuple[pd.DataFrame, Derivation]:
    """Rows of `loss_trend_data`: losses paid and claims closed with payment, to earned exposure."""
    assert books.premium is not None
    if not _has_exposure(books):
        note = "The premium transactions have no exposure, so they give no loss trend data."
        return pd.DataFrame(), Derivation([note])
    known = [name for name in coverages if name in books.premium.first_days]
    rows = joined([_paid_by_quarter(books, coverage) for coverage in known])
    if rows.empty:
        return rows, Derivation([_too_few("loss")])
    note = (
        "Loss trend data is each calendar quarter's earned exposure, paid losses and claims closed "
        "with payment, from the transactions. Like the experience, it is without any catastrophes "
        "and excess that are taken out. "
    )
    if day := books.request.settings.trend_from:
        note += f"It is chosen to start at {day}."
    else:
        note += "It leaves out the first quarters, which lack the payments on earlier accidents."
    return rows, Derivation([note])


def _paid_by_quarter(books: Books, coverage: str | None) -> pd.DataFrame:
    assert books.claims is not None
    rows, claims = of_coverage(books.claims.rows, coverage), books.claims
    # Payments settle to the pace of the exposure only once the first whole month's are all made.
    exposed = _first_written(books, coverage) + books.request.term_months
    accidents = month_number(claims.first_day)
    if accidents >= _first_written(books, coverage):
        accidents = max(accidents, exposed)
    run_in = books.query(_months_to_pay, rows, books.valuation)
    quarters = _quarters(books, max(exposed, accidents + run_in, month_number(claims.first_booked)))
    ends = {quarter.end_month - 1 for quarter in quarters} | {q.first_month - 1 for q in quarters}
    if not quarters or (books.has_snapshots and not ends <= claims.months):
        return pd.DataFrame()
    rules = books.loss_rules(coverage)
    cells = coverage_losses(books, coverage, rules).by_quarter
    if cells is not None and cells["valuation"].min() < quarters[0].first_day:
        paid = calendar_changes(cells, quarters, books.valuation)
    else:
        rules = replace(rules, premium_rows=None)
        paid = books.query(calendar_losses, rows, quarters, books.valuation, rules, ())["capped"]
    paid = paid.assign(month=[quarter.first_month for quarter in paid["period"]])
    months = own_rows(monthly_premium(books), coverage)
    if paid["paid"].isna().all():
        return pd.DataFrame()
    counted = "closed_with_payment"
    if paid[counted].isna().all():  # without reserves or a status, a first payment stands in
        counted = "claims_with_payment"
    return pd.DataFrame(
        {
            "coverage": coverage,
            "period": label,
            "exposure": total_in(months, "earned_exposure", span),
            "claims": total_in(paid, counted, span),
            "losses": total_in(paid, "paid", span),
            **{
                column: books.row_id(summed, coverage, span.first_month, span.end_month - 1)
                for column, summed in (
                    ("row_id", Summed.CALENDAR_LOSSES),
                    ("exposure_row_id", Summed.EARNED),
                )
            },
        }
        for label, span in _spans(quarters, books.request.of(coverage).loss_quarters).items()
    )
