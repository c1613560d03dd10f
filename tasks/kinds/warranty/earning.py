"""The earning curve: premium is earned as the claims are expected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.report import Chart, Series
from schemas.worksheet import TOTAL, Cell, Input, Line, Term, Unit, Worksheet, as_formula, total
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.exposure import COVERS, WarrantyTerms, exposed_miles
from tasks.kinds.warranty.plans import RecentSales


@dataclass(frozen=True)
class EarningCurve:
    """The shares of premium `earned` and of claims `incurred` by the end of each contract year."""

    earned: Line
    pro_rata: Line
    incurred: Line
    charts: Sequence[Chart]


def earning_curve(papers: Workpapers, sales: RecentSales, sources: Sequence[Cell]) -> EarningCurve:
    adjusted = sales.lifetime.adjusted
    years = np.arange(1, len(adjusted) + 1)
    by_time = np.minimum(years[:, None] / sales.terms.contract.years, 1)
    whole = adjusted.sum(axis=0)
    by_cost = np.divide(adjusted.cumsum(axis=0), whole, out=by_time.copy(), where=whole > 0)
    title = "Share of premium earned by the end of each contract year"
    sheet = papers.sheet("earning", title, years.tolist(), key_label="Year", lines_across=True)
    sheet.notes.append(
        f"For contracts like those sold {sales.period}, weighted by premium, and never cancelled. "
        "The claims incurred are net of cancellations."
    )

    def add(name: str, label: str, shares: Floats, text: str, cells: Sequence[Cell]) -> Line:
        inputs = [Input.method(share, text, cells=cells) for share in shares]
        return sheet.line(name, label, Unit.PERCENT, dict(zip(sheet.keys, inputs, strict=True)))

    def curves(name: str, label: str, premium: Floats) -> tuple[Line, Line]:
        weights = premium / premium.sum()
        text = "Each contract's share of its adjusted miles"
        earned = add(f"{name}earned", f"{label}: earned", by_cost @ weights, text, sources)
        text = "Each contract's share of its months"
        return earned, add(f"{name}pro_rata", f"{label}: pro rata", by_time @ weights, text, ())

    charts = []
    for condition, where in (("new", ~sales.is_used), ("used", sales.is_used)):
        if sales.premium[where].any():
            lines = curves(f"{condition}_", condition.title(), sales.premium * where)
            charts.append(_chart(f"Earning curve: {condition} vehicles", *lines))
    earned, pro_rata = curves("", "All", sales.premium)
    cost = np.cumsum(sales.lifetime.net @ sales.relativity)
    text = "Rated miles, less cancellations"
    incurred = add("incurred", "All: claims incurred", cost / cost[-1], text, sources)
    return EarningCurve(earned, pro_rata, incurred, charts)


def _chart(title: str, earned: Line, pro_rata: Line) -> Chart:
    last = next(int(cell.key) for cell in pro_rata if cell.value > 1 - 1e-9)
    series = [
        Series(label, range(last + 1), [0, *(cell.value for cell in line)][: last + 1])
        for label, line in (("As claims are expected", earned), ("Pro rata", pro_rata))
    ]
    return Chart(title, "Years from the sale", "Premium earned", Unit.PERCENT, series)


def worked_contract(
    papers: Workpapers,
    title: str,
    terms: WarrantyTerms,
    habits: Habits,
    coverage: Sequence[Term],
    trends: tuple[Term, Term],
    sources: Sequence[Cell] = (),
) -> Worksheet:
    """One contract's curve, as in sections 5 and 7 of the paper. The trends are cost and ageing."""
    count = int(np.ceil(terms.contract.years[0]))
    years = [str(year) for year in range(1, count + 1)]
    reached = exposed_miles(terms[np.zeros(count + 1, np.intp)], habits, np.arange(count + 1.0))
    sheet = papers.sheet("example", title, [*years, TOTAL], key_label="Year", lines_across=True)
    miles = []
    for (name, label), gained in zip(COVERS.items(), np.diff(reached), strict=True):
        text = "The contract's miles, averaged over drivers"
        inputs = {
            y: Input.method(m, text, cells=sources) for y, m in zip(years, gained, strict=True)
        }
        miles.append(sheet.line(name, f"Miles: {label.lower()}", Unit.COUNT, inputs))
    weighted = {
        year: total(line[year] * factor for line, factor in zip(miles, coverage, strict=True))
        for year in years
    }
    covered = sheet.line("covered", "Weighted by coverage", Unit.COUNT, weighted)
    prices = _compounded(sheet.line("repair_cost", "Repair cost", Unit.FACTOR), years, trends[0])
    wear = _compounded(sheet.line("ageing", "Ageing", Unit.FACTOR), years, trends[1])
    products = {year: covered[year] * prices[year] * wear[year] for year in years}
    adjusted = sheet.line("adjusted", "Adjusted miles", Unit.COUNT, products)
    for line in (*miles, covered, adjusted):
        line.put(TOTAL, total(list(line)))
    if adjusted[TOTAL].value:
        shares = {year: adjusted[year] / adjusted[TOTAL] for year in sheet.keys}
        sheet.line("share", "Share earned", Unit.PERCENT, shares, decimals=4)
    return sheet


def _compounded(line: Line, years: Sequence[str], trend: Term) -> Line:
    factor = line.put(years[0], Input.assumed(1, "The first year is the base"))
    for year in years[1:]:
        factor = line.put(year, factor * (1 + as_formula(trend)))
    return line
