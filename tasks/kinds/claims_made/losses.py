"""Each hybrid year's ultimate losses: asserted claims developed, and unasserted ones at average."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import DataError
from schemas.spec.ultimates import UltimateMethods
from schemas.wording import dollars, spans
from schemas.worksheet import TOTAL, Cell, Formula, Input, Line, Unit, Worksheet, total, with_total
from tasks.core.context import new_context
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.assignment import Assignment
from tasks.kinds.claims_made.book import ClaimsMadeBook, ClaimsMadeContext, counted_by
from tasks.kinds.claims_made.development import TOPIC, AssertedFactors, LossLayer, develop, paid
from tasks.kinds.claims_made.methods import by_methods
from tasks.kinds.claims_made.sheets import CLAIM_DECIMALS, by_year, years_of
from tasks.kinds.claims_made.trend import select_trend
from tasks.methods.trend.exponential import trend_factor


@dataclass(frozen=True)
class ClaimCost:
    """An asserted claim's average cost in hybrid `year`, and its annual trend."""

    year: int
    severity: Cell
    trend: Cell

    def in_year(self, year: int) -> Formula:
        return self.severity * trend_factor(self.trend, year - self.year)


@dataclass(frozen=True, eq=False)
class HybridLosses:
    """Losses by hybrid year. `incidents` is what unasserted incidents cost, over losses."""

    claims: Line
    reported: Line
    developed: Line
    rbna: Line
    ultimate: Line
    cost: ClaimCost
    incidents: Cell
    development: AssertedFactors
    sheets: Sequence[Worksheet]


@step
def hybrid_losses(
    context: ClaimsMadeContext, book: ClaimsMadeBook, assignment: Assignment, limits: LossLayer
) -> HybridLosses:
    """Each hybrid year's ultimate losses at these limits.

    Basic limits losses are for rates, so they leave out claims whose exposure is not loaded. Total
    limits losses are for the reserve, and hold every claim.
    """
    papers, rows = context.papers, book.run.rows
    if limits.cap:
        years = book.years
    else:
        starts = int(rows["hybrid_year"].min()), book.years[0], years_of(assignment.rbna)[0]
        years = range(min(starts), book.year + 1)
    claims, unasserted = _claims_and_incidents(rows, years, min(book.exposure) if limits.cap else 0)
    development = develop(papers, context.spec.development, book, limits)
    trend = _trend_for_expected_losses(context, book, assignment, limits)
    development = by_methods(context, book, limits, development, trend)
    grid = _by_assertion_year(papers, limits, claims, years, development)

    title = f"Ultimate losses at {limits.label}"
    sheet = by_year(papers, f"losses.{limits.name}", title, [*years, TOTAL])
    sheet.notes.append("Losses are indemnity and defense costs.")

    def amounts(name: str, label: str, contents: dict[int, Formula]) -> Line:
        return with_total(sheet.line(name, label, Unit.DOLLARS, contents))

    counts = counted_by(claims, "hybrid_year", years)
    asserted = with_total(sheet.line("claims", "Asserted claims", Unit.COUNT, counts))
    reported = amounts("reported", "Reported losses", {y: grid.lines["reported"][y] for y in years})
    developed = amounts("developed", "Developed", {y: grid.lines["developed"][y] for y in years})
    averages = {y: developed[y] / asserted[y] for y in book.years if asserted[y].value}
    severity = sheet.line("severity", "Severity", Unit.DOLLARS, averages)
    cost, cost_sheets = _claim_cost(context, book, limits, asserted, developed, severity)

    pending = {year: assignment.rbna[year] for year in years if year in assignment.rbna}
    label = "Claims reported but not asserted"
    count = with_total(sheet.line("pending", label, Unit.COUNT, pending, decimals=CLAIM_DECIMALS))
    rbna = amounts("rbna", "Their cost", {y: count[y] * cost.in_year(y) for y in pending})
    whole = {y: developed[y] + rbna[y] if y in rbna else developed[y] for y in years}
    ultimate = amounts("ultimate", "Ultimate losses", whole)
    incidents = _incident_load(papers, limits, unasserted, ultimate, book.experience)
    sheets = [sheet, *cost_sheets, incidents.line.sheet, grid]
    return HybridLosses(
        asserted, reported, developed, rbna, ultimate, cost, incidents, development, sheets
    )


def _trend_for_expected_losses(
    context: ClaimsMadeContext, book: ClaimsMadeBook, assignment: Assignment, limits: LossLayer
) -> float | None:
    """The severity trend is fitted to the ultimates, so this comes from the chain ladder's."""
    spec, settings = context.spec, context.spec.development
    takes_trend = any(method.takes_trend for method in settings.every_method)
    if settings.expected_from.trend != "filing" or not takes_trend:
        return None
    by_ladder = settings.model_copy(update={"ultimates": UltimateMethods(), "by_year": ()})
    first = new_context(spec.model_copy(update={"development": by_ladder}), context.data)
    return hybrid_losses(first, book, assignment, limits).cost.trend.value


@reusable
def _claims_and_incidents(
    rows: pd.DataFrame, hybrid_years: range, first_occurred: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = rows[rows["accident_year"] >= first_occurred]
    is_asserted = rows["assertion_date"].notna()
    return rows[is_asserted & (rows["hybrid_year"] >= hybrid_years[0])], rows[~is_asserted]


@reusable
def _by_year_asserted(claims: pd.DataFrame) -> dict[int, pd.DataFrame]:
    years = claims["assertion_year"].to_numpy(int)
    return {year: claims[years == year] for year in sorted(set(years.tolist()))}


@step
def _by_assertion_year(
    papers: Workpapers,
    limits: LossLayer,
    claims: pd.DataFrame,
    years: range,
    development: AssertedFactors,
) -> Worksheet:
    """A hybrid year's claims are asserted in several years, and each takes its own age's factor."""
    sheet = papers.sheet(
        f"losses.{limits.name}.asserted",
        f"Reported losses at {limits.label}, by hybrid year and year of assertion",
        years,
        key_label="Hybrid year",
        printed=bool(limits.cap),  # the rate rests on basic limits
    )
    sheet.notes.append("Each amount takes the factor to ultimate at its year of assertion's age.")
    parts: dict[int, list[tuple[Cell, Cell]]] = {year: [] for year in years}
    for asserted, own in _by_year_asserted(claims).items():
        line = sheet.line(f"in_{asserted}", f"Asserted in {asserted}", Unit.DOLLARS)
        factor = development.to_ultimate(12 * (years[-1] - asserted + 1))
        for year, amount in limits.reported(own, "hybrid_year").items():
            parts[year].append((line.put(year, amount), factor))
    reported = {year: total(amount for amount, _ in pairs) for year, pairs in parts.items()}
    sheet.line("reported", "Reported losses", Unit.DOLLARS, reported)
    developed = {year: total(a * factor for a, factor in pairs) for year, pairs in parts.items()}
    sheet.line("developed", "Developed to ultimate", Unit.DOLLARS, developed)
    return sheet


def _claim_cost(
    context: ClaimsMadeContext,
    book: ClaimsMadeBook,
    limits: LossLayer,
    claims: Line,
    developed: Line,
    severity: Line,
) -> tuple[ClaimCost, list[Worksheet]]:
    """As in the paper, a claim's size does not depend on how long it takes to be asserted."""
    papers, years, name = context.papers, book.experience, f"severity.{limits.name}"
    if not any(developed[year].value for year in years):
        raise DataError(
            f"The hybrid years {spans(years)} have no losses on asserted claims, so they give no "
            "severity. Check the loss run, or raise experience.years."
        )
    title, settings = f"Severity at {limits.label}", context.spec.experience
    trend = select_trend(papers, f"{name}.trend", f"{title}: annual trend", severity, settings)
    sheet = by_year(papers, name, title, [*years, TOTAL])
    counts = with_total(
        sheet.line("claims", "Asserted claims", Unit.COUNT, {y: claims[y] for y in years})
    )
    factors = {year: trend_factor(trend.selected, book.year - year) for year in years}
    factor = sheet.line("factor", f"Trend to {book.year}", Unit.FACTOR, factors)
    amounts = {year: developed[year] * factor[year] for year in years}
    trended = with_total(sheet.line("trended", "Trended losses", Unit.DOLLARS, amounts))
    averages = {cell.key: trended[cell.key] / cell for cell in counts if cell.value}
    indicated = sheet.line("indicated_severity", "Severity", Unit.DOLLARS, averages)[TOTAL]
    selected = papers.select(f"{name}.level", "Selected severity", indicated, key_result=True)
    return ClaimCost(book.year, selected, trend.selected), [trend.sheet, sheet]


@reusable
def _reported_from(incidents: pd.DataFrame, year: int) -> pd.DataFrame:
    return incidents[incidents["hybrid_year"] >= year]


def _incident_load(
    papers: Workpapers, limits: LossLayer, incidents: pd.DataFrame, ultimate: Line, years: range
) -> Cell:
    reserved = incidents["case_indemnity"].sum() + incidents["case_defense"].sum()
    if reserved and not limits.cap:
        papers.disclose(
            TOPIC,
            f"Case reserves of {dollars(reserved)} on unasserted incidents are left out. The cost "
            "of the claims reported but not asserted takes their place.",
        )
    name = f"incidents.{limits.name}"
    sheet = papers.sheet(name, f"Expense on unasserted incidents, to losses at {limits.label}")
    spent: Input = paid(_reported_from(incidents, years[0]))
    expense = sheet.figure("paid", f"Paid on the incidents of {spans(years)}", Unit.DOLLARS, spent)
    losses = sheet.figure(
        "losses", "Ultimate losses", Unit.DOLLARS, total(ultimate[year] for year in years)
    )
    indicated = sheet.figure("indicated_load", "Indicated load", Unit.PERCENT, expense / losses)
    return papers.select(name, "Selected load", indicated, key_result=True)
