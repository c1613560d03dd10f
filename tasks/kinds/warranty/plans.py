"""The contracts sold lately, which stand for those to be sold, and their plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.worksheet import TOTAL, Cell, Input, Unit, Worksheet, total
from tasks.core.arrays import Floats, Mask
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_contracts
from tasks.kinds.warranty.exposure import Positions, WarrantyTerms
from tasks.kinds.warranty.projection import Lifetime

_COLUMNS = [
    "condition",
    "term_months",
    "term_miles",
    "expiry_odometer",
    "basic_months",
    "basic_miles",
    "power_train_months",
    "power_train_miles",
]
_MOST_PLANS = 2000
PLAN_NOTE = (
    "A plan is the vehicle's condition, the contract's months and miles, and then the basic and "
    "power train warranties' months and miles. 'k' is thousands, and 'to' an odometer reading."
)


@dataclass(frozen=True)
class RecentSales:
    """The last twelve months' sales, as arrays by contract. `plan` is a position among `plans`."""

    period: str
    terms: WarrantyTerms
    is_used: Mask
    premium: Floats
    relativity: Floats
    lifetime: Lifetime
    plan: Positions
    plans: Sequence[str]


def recent_positions(book: WarrantyBook) -> tuple[Positions, str]:
    """The last twelve months of sales, and those months in words."""
    sale = book.contracts.sale
    end = int(np.floor(sale.max() * 12 + 1e-6))
    last = pd.Period(year=end // 12, month=end % 12 + 1, freq="M")
    at = np.flatnonzero(sale * 12 + 1e-6 >= end - 11)
    return at, f"in the twelve months to {last.strftime('%B %Y')}"


def recent_sales(
    book: WarrantyBook, at: Positions, period: str, relativity: Floats, lifetime: Lifetime
) -> RecentSales:
    contracts = book.contracts
    plan, plans, is_used = _plans(contracts.frame, at, period)
    if not contracts.premium[at].any():
        raise DataError(f"The contracts sold {period} have no premium. Fill it in.")
    if not lifetime.net.any():
        raise DataError(
            f"The contracts sold {period} have no expected cost. Check their terms against the "
            "manufacturer's, and the coverage factors."
        )
    terms, premium = contracts.terms[at], contracts.premium[at]
    return RecentSales(period, terms, is_used, premium, relativity[at], lifetime, plan, plans)


@reusable
def _plans(frame: pd.DataFrame, at: Positions, period: str) -> tuple[Positions, list[str], Mask]:
    """Each contract's plan, the plans' names, and which contracts are on used vehicles."""
    rows = frame[_COLUMNS].iloc[at]
    for warranty in ("basic", "power_train"):
        rows[f"{warranty}_miles"] = rows[f"{warranty}_miles"].where(rows[f"{warranty}_months"] > 0)
    plan = np.asarray(rows.groupby(_COLUMNS, dropna=False).ngroup(), np.intp)
    _, firsts = np.unique(plan, return_index=True)
    if len(firsts) > _MOST_PLANS:
        raise DataError(
            f"The contracts sold {period} have {len(firsts):,} different terms, too many to rate. "
            "Give terms as they are sold: miles added in term_miles, a final reading in "
            "expiry_odometer, and the manufacturer's full terms, not what was left of them."
        )
    names = [_plan_name(row) for _, row in rows.iloc[firsts].iterrows()]
    return plan, names, (rows["condition"] == "used").to_numpy(bool)


def _plan_name(row: pd.Series) -> str:
    def miles(column: str, prefix: str = "") -> str:
        return "" if pd.isna(row[column]) else f"{prefix}{row[column] / 1000:.12g}k"

    def warranty(name: str) -> str:
        months = row[f"{name}_months"]
        return f"{months}/{miles(f'{name}_miles') or 'unlimited'}" if months else "none"

    limit = " ".join(filter(None, [miles("term_miles"), miles("expiry_odometer", "to ")]))
    return (
        f"{row['condition'].title()} {row['term_months']}/{limit or 'unlimited'} "
        f"({warranty('basic')}, {warranty('power_train')})"
    )


def plans_sheet(papers: Workpapers, sales: RecentSales, sources: Sequence[Cell]) -> Worksheet:
    """Averages by plan. Its total line has the book's averages."""
    title = f"Plans sold {sales.period}"
    plans = sales.plans
    sheet = papers.sheet("plans", title, [*plans, TOTAL], key_label="Plan", lines_across=True)
    sheet.notes += [PLAN_NOTE, "Miles are for a whole contract sold at the valuation."]

    def averages(values: Floats, weights: Floats) -> dict[str, float]:
        sums = np.bincount(sales.plan, values * weights) / np.bincount(sales.plan, weights)
        return dict(zip(plans, sums, strict=True))

    def fitted(values: Floats, weights: Floats, text: str) -> dict[str, Input]:
        return {
            p: Input.method(v, text, cells=sources) for p, v in averages(values, weights).items()
        }

    def data(values: dict[str, float]) -> dict[str, Input]:
        return {p: from_contracts(v, "by plan") for p, v in values.items()}

    ones = np.ones(len(sales.plan))
    sold = data(dict(zip(plans, np.bincount(sales.plan, ones), strict=True)))
    count = sheet.line("contracts", "Contracts", Unit.COUNT, sold)
    count.put(TOTAL, total(list(count)))
    charged = data(averages(sales.premium, ones))
    premium = sheet.line("premium", "Average premium", Unit.DOLLARS, charged, decimals=2)
    figures = fitted(sales.relativity, ones, "The mean of the contracts' relativities")
    relativity = sheet.line("relativity", "Average relativity", Unit.FACTOR, figures, decimals=4)
    text = "Miles weighted by coverage and trend, less cancellations"
    figures = fitted(sales.lifetime.net.sum(axis=0), sales.relativity, text)
    miles = sheet.line("adjusted_miles", "Adjusted miles", Unit.COUNT, figures)
    products = {plan: miles[plan] * relativity[plan] for plan in plans}
    rated = sheet.line("rated_miles", "Rated miles", Unit.COUNT, products)
    text = "The chance of cancellation times the share then refunded"
    figures = fitted(sales.lifetime.refund_share, sales.relativity, text)
    refund = sheet.line("refund_share", "Premium refunded", Unit.PERCENT, figures, decimals=4)
    grossed = {plan: rated[plan] / (1 - refund[plan]) for plan in plans}
    gross = sheet.line("gross_miles", "Rated miles, loaded for refunds", Unit.COUNT, grossed)
    for line in (premium, rated, gross):
        line.put(TOTAL, total(line[plan] * count[plan] for plan in plans) / count[TOTAL])
    refund.put(TOTAL, 1 - rated[TOTAL] / gross[TOTAL])
    return sheet
