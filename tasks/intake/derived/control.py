"""The transactions' own figure for each of the control totals."""

from collections.abc import Hashable, Mapping
from datetime import date
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets.transactions import CLAIM_TRANSACTIONS, PREMIUM_TRANSACTIONS
from schemas.derived import MOST_YEARS, Summed
from tasks.core.periods import Period, month_number
from tasks.intake.derived.books import Books
from tasks.intake.derived.premium import monthly_premium, total_in
from tasks.intake.transactions.claims import booked
from tasks.intake.transactions.sql import month_of

_SUMMED = {
    "written_premium": Summed.LEDGER_WRITTEN,
    "earned_premium": Summed.LEDGER_EARNED,
    "paid_losses": Summed.LEDGER_LOSSES,
    "case_reserves": Summed.LEDGER_RESERVES,
    "incurred_losses": Summed.LEDGER_LOSSES,
}
_COLUMNS = ["source", "coverage", "period", "measure", "control", "row_id", "own", "own_row_id"]


def known_totals(totals: pd.DataFrame, valuation: date) -> pd.DataFrame:
    """The totals of periods that have ended, so that later ones change nothing in a filing."""
    ends = [_period(row).last_day <= valuation for row in totals.to_dict("records")]
    return totals.loc[ends].reset_index(drop=True)


def _period(row: Mapping[Hashable, Any]) -> Period:
    year, day = int(row["year"]), row["valuation"]
    is_part = isinstance(day, pd.Timestamp) and day.year == year
    return Period.starting(12 * year, day.month if is_part else 12)


def _monthly_losses(
    connection: DuckDBPyConnection, rows: str, valuation: date, is_net: bool
) -> pd.DataFrame:
    paid = "paid_loss - coalesce(salvage, 0) - coalesce(subrogation, 0)" if is_net else "paid_loss"
    return connection.execute(f"""
        SELECT coverage, {month_of("transaction_date")} AS month,
            sum({paid})::DOUBLE AS paid_losses, sum(reserve_change)::DOUBLE AS case_reserves,
            sum({paid} + reserve_change)::DOUBLE AS incurred_losses
        FROM ({booked(rows, valuation)}) GROUP BY ALL ORDER BY ALL""").df()


def compared_totals(books: Books, totals: pd.DataFrame, used: set[str]) -> pd.DataFrame:
    """A row for each `control` figure that the transactions can give, with their `own`."""
    settings, months = books.request.settings, {}
    has_premium = totals[["written_premium", "earned_premium"]].notna().any(axis=None)
    if books.premium and PREMIUM_TRANSACTIONS.name in used and has_premium:
        months[True] = monthly_premium(books, "booked"), books.premium.first_booked
    if books.claims and CLAIM_TRANSACTIONS.name in used:
        is_net = settings.recoveries == "net"
        found = books.query(_monthly_losses, books.claims.rows, books.valuation, is_net)
        months[False] = found, books.claims.first_booked
    rows = []
    for total in totals.to_dict("records"):
        period, coverage = (
            _period(total),
            total["coverage"] if pd.notna(total["coverage"]) else None,
        )
        last, oldest = period.end_month - 1, month_number(books.valuation) - 12 * MOST_YEARS
        for measure, summed in _SUMMED.items():
            if pd.isna(total[measure]) or summed.is_premium not in months:
                continue
            own, first_booked = months[summed.is_premium]
            if total["year"] < max(first_booked.year, settings.first_year or 0, oldest // 12):
                continue
            own = own[own["coverage"] == coverage] if coverage else own
            amount = total_in(own, measure, period)
            if summed is Summed.LEDGER_RESERVES and pd.notna(amount):
                amount = round(float(own.loc[own["month"] <= last, measure].sum()), 2)
            row_id = books.row_id(summed, coverage, period.first_month, last)
            label = (
                str(total["year"])
                if period.months == 12
                else f"{period.year} to {period.last_day:%b}"
            )
            keys = [total["source"], coverage, label, measure]
            rows.append([*keys, total[measure], total["row_id"], amount, row_id])
    return pd.DataFrame(rows, columns=_COLUMNS).dropna(subset="own")
