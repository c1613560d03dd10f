"""The base pure premium under the proposed rates. Pulis (2007), exhibits 9 and 10."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.datasets.company import UNALLOCATED_EXPENSES
from schemas.errors import DataError
from schemas.wording import spans
from schemas.worksheet import TOTAL, Cell, Formula, Input, Line, Unit, Worksheet, with_total
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.core.timeline import time_of
from tasks.kinds.claims_made.assignment import Assignment
from tasks.kinds.claims_made.book import ClaimsMadeBook, ClaimsMadeContext
from tasks.kinds.claims_made.losses import HybridLosses
from tasks.kinds.claims_made.sheets import by_year, dollar_decimals
from tasks.kinds.claims_made.trend import FittedTrend, select_trend
from tasks.methods.trend.exponential import trend_factor

_UNALLOCATED = "adjustment_expense.unallocated"
_UNALLOCATED_YEARS = 5


@dataclass(frozen=True, eq=False)
class PurePremium:
    """The pure premium: a `series` by hybrid year, and `selected` with trend and loads added."""

    series: Line
    trend: FittedTrend
    reach: Cell
    """The years of trend from the latest hybrid year."""
    writing_time: Cell
    selected: Cell
    sheets: Sequence[Worksheet]
    expense_sheets: Sequence[Worksheet]


@step
def project_pure_premium(
    context: ClaimsMadeContext, book: ClaimsMadeBook, assignment: Assignment, losses: HybridLosses
) -> PurePremium:
    """Project the cost of one mature claims-made year.

    A hybrid year's exposure is assigned as its claims are, so young and mature years compare.
    """
    papers, years = context.papers, book.experience
    series = _series(context, book, assignment, losses)
    title, settings = "Pure premium: annual trend", context.spec.experience
    trend = select_trend(papers, "pure_premium.trend", title, series, settings)
    written, future = _future(context)
    loading, expense_sheets = _adjustment_expense(context, losses.incidents)

    sheet = by_year(papers, "pure_premium", "Projected pure premium", [*years, TOTAL])
    exposures = {year: assignment.exposure[year] for year in years}
    decimals = assignment.exposure.decimals
    exposure = with_total(
        sheet.line("exposure", "Assigned exposure", Unit.COUNT, exposures, decimals=decimals)
    )
    amounts = {year: losses.ultimate[year] * loading for year in years}
    label = "Losses and adjustment expense"
    loaded = with_total(sheet.line("losses", label, Unit.DOLLARS, amounts))
    length = sheet.line(
        "years", "Years of trend", Unit.YEARS, {y: future - (y + 0.5) for y in years}
    )
    factors = {year: trend_factor(trend.selected, length[year]) for year in years}
    factor = sheet.line("factor", "Trend factor", Unit.FACTOR, factors)
    amounts = {year: loaded[year] * factor[year] for year in years}
    trended = with_total(sheet.line("trended", "Trended", Unit.DOLLARS, amounts))
    ratios = {cell.key: trended[cell.key] / cell for cell in exposure if cell.value}
    indicated = sheet.line(
        "indicated_pure_premium", "Pure premium", Unit.DOLLARS, ratios, decimals=series.decimals
    )[TOTAL]
    selected = papers.select("pure_premium.level", "Selected", indicated, key_result=True)
    sheets = [sheet, series.sheet, trend.sheet, future.line.sheet]
    return PurePremium(series, trend, length[book.year], written, selected, sheets, expense_sheets)


def _series(
    context: ClaimsMadeContext, book: ClaimsMadeBook, assignment: Assignment, losses: HybridLosses
) -> Line:
    years, assigned = book.years, assignment.exposure
    title = "Pure premium at basic limits, as it was"
    sheet = by_year(context.papers, "pure_premium.history", title, years)
    exposure = sheet.line(
        "exposure",
        "Assigned exposure",
        Unit.COUNT,
        assigned.__getitem__,
        decimals=assigned.decimals,
    )
    ultimate = sheet.line("losses", "Ultimate losses", Unit.DOLLARS, losses.ultimate.__getitem__)
    if bare := [y for y in book.experience if ultimate[y].value and not exposure[y].value]:
        raise DataError(
            f"The hybrid years {spans(bare)} have losses, and no exposure is assigned to them. "
            "Correct the exposure, or the lag."
        )
    ratios: dict[str, Formula] = {c.key: ultimate[c.key] / c for c in exposure if c.value}
    decimals = dollar_decimals(max(ratio.value for ratio in ratios.values()))
    costs = sheet.line("pure_premium", "Pure premium", Unit.DOLLARS, ratios, decimals=decimals)
    sheet.notes.append(
        "A unit of exposure is one insured of the base class for one year of occurrences, before "
        "any step factor. It is assigned to hybrid years in the shares in which its claims attach."
    )
    if current := context.spec.current:
        given = dict.fromkeys(ratios, Input.spec(current.base_rate, "current.base_rate"))
        rate = sheet.line("base_rate", "Current base rate", Unit.DOLLARS, given, decimals=decimals)
        label = "Loss ratio at that rate"
        sheet.line("loss_ratio", label, Unit.PERCENT, {c.key: c / rate[c.key] for c in costs})
        sheet.notes.append("The loss ratios are untrended, and are not on the premium then earned.")
    return costs


def _future(context: ClaimsMadeContext) -> tuple[Cell, Cell]:
    """The average dates at which the proposed rates are written, and at which claims attach."""
    spec = context.spec
    sheet = context.papers.sheet("pure_premium.dates", "Dates under the proposed rates")
    sheet.notes.append("Dates are in years: 2025.500 is 1 July 2025, that hybrid year's middle.")

    def figure(name: str, label: str, content: Formula | Input) -> Cell:
        return sheet.figure(name, label, Unit.YEARS, content)

    start = Input.method(time_of(spec.effective_date), "Months are twelfths of a year")
    effective = figure("effective", f"Effective date, {spec.effective_date}", start)
    months = Input.spec(spec.rate_period_months, "rate_period_months")
    period = sheet.figure("months", "Months for which the rates apply", Unit.COUNT, months)
    written = figure("written", "Average writing date", effective + period / 12 / 2)
    return written, figure("attached", "Average date of attachment", written + 0.5)


def _adjustment_expense(
    context: ClaimsMadeContext, incidents: Cell
) -> tuple[Cell, list[Worksheet]]:
    papers = context.papers
    sheet = papers.sheet("adjustment_expense", "Adjustment expense factor")
    history = _unallocated_history(context)
    if history is None and not papers.is_selected(_UNALLOCATED):
        raise DataError(
            "There is no ratio of unallocated adjustment expense to losses and defense. Ingest "
            f"{UNALLOCATED_EXPENSES.name}, or add [select.{_UNALLOCATED}] with a value and a "
            "reason."
        )
    label = "Unallocated expense, to losses and defense"
    indicated = history and sheet.figure("indicated_unallocated", label, Unit.PERCENT, history)
    line = sheet.line("unallocated", "Selected unallocated expense", Unit.PERCENT)
    unallocated = papers.choose(_UNALLOCATED, line, "", indicated)
    own = sheet.figure("incidents", "Expense on unasserted incidents", Unit.PERCENT, incidents)
    whole = (1 + own) * (1 + unallocated)
    factor = sheet.figure("factor", "Factor", Unit.FACTOR, whole, decimals=4, key_result=True)
    return factor, [sheet, *([history.line.sheet] if history else [])]


@step
def _unallocated_history(context: ClaimsMadeContext) -> Cell | None:
    rows = context.data[UNALLOCATED_EXPENSES]
    rows = rows[rows["year"] <= context.spec.valuation.year]
    if rows["coverage"].notna().any():
        raise DataError(
            f"{UNALLOCATED_EXPENSES.name} names coverages, and a claims-made filing has only one. "
            "Withdraw that load, and ingest the line's totals with the coverage blank."
        )
    if rows.empty:
        return None
    rows = rows.sort_values("year").tail(_UNALLOCATED_YEARS)
    sheet = context.papers.sheet(
        "adjustment_expense.history",
        "Unallocated expense",
        [*rows["year"], TOTAL],
        key_label="Calendar year",
        lines_across=True,
    )
    losses, expense = (
        with_total(
            sheet.line(
                name, label, Unit.DOLLARS, column_inputs(UNALLOCATED_EXPENSES, rows, "year", name)
            )
        )
        for name, label in (("paid_losses", "Losses and defense"), ("paid_ulae", "Unallocated"))
    )
    return sheet.line("ratio", "Ratio", Unit.PERCENT, lambda y: expense[y] / losses[y])[TOTAL]
