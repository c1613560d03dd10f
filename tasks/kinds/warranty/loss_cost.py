"""The indicated loss cost of a contract (Kerper and Bowron, section 13)."""

from dataclasses import dataclass

from schemas.spec.warranty import WarrantySpec
from schemas.worksheet import TOTAL, Cell, Formula, Input, Unit, Worksheet
from tasks.core.steps import step
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.analysis import Analysis
from tasks.kinds.warranty.book import WarrantyBook, from_contracts
from tasks.kinds.warranty.reserve import ByYear
from tasks.methods.trend.exponential import trend_factor


@dataclass(frozen=True)
class LossCost:
    per_contract: Cell
    sheets: list[Worksheet]


def average_sale_time(spec: WarrantySpec) -> Input:
    """The middle of the period of the proposed rates, in years."""
    time = round(time_of(spec.effective_date) + spec.rate_period_months / 24, 3)
    return Input.spec(time, "effective_date and rate_period_months")


@step
def find_loss_cost(
    papers: Workpapers, book: WarrantyBook, analysis: Analysis, sale_time: Input
) -> LossCost:
    """Reported and future claims for each contract, trended from its sale to `sale_time`.

    The paper assumes that the terms on offer stay alike. Here a factor moves the result from the
    mix of all years to that of recent sales.
    """
    sheet = papers.sheet("loss_cost", "Loss cost of a contract")

    def years(name: str, label: str, time: Input) -> Cell:
        return sheet.figure(name, label, Unit.YEARS, time)

    sold = years("sale_time", "Average date of sale at the proposed rates", sale_time)
    valued = years("valuation", "Valuation", Input.spec(round(book.valuation, 3), "valuation"))
    trend = analysis.factors.repair_cost
    by_year = _trended_years(papers, book, analysis, sold)
    losses, miles = (by_year.lines[name][TOTAL] for name in ("trended", "trended_miles"))
    count = analysis.miles.lines["contracts"][TOTAL]
    label = "Trended claims for each contract sold"
    average = sheet.figure("average", label, Unit.DOLLARS, losses / count, decimals=2)
    label = "Trended rated miles for each contract sold"
    past = sheet.figure("past_miles", label, Unit.COUNT, miles / count)
    recent = analysis.plans.lines["rated_miles"][TOTAL] * trend_factor(trend, sold - valued)
    label = "The same for the mix of recent sales, at the selected rates of cancellation"
    coming = sheet.figure("recent_miles", label, Unit.COUNT, recent)
    mix = sheet.figure("mix", "Change of mix", Unit.FACTOR, coming / past, decimals=4)
    label = "Indicated loss cost of a contract"
    cost = sheet.figure(
        "indicated", label, Unit.DOLLARS, average * mix, decimals=2, key_result=True
    )
    if len(book.claims) and papers.is_selected("cost_per_mile.base"):
        papers.disclose(
            "Cost per mile",
            "The selected base cost prices the unreported and future claims. Reported losses "
            "stay in the loss cost as they are, so it moves by less than the selection does.",
        )
    return LossCost(cost, [by_year, sheet])


def _trended_years(
    papers: Workpapers, book: WarrantyBook, analysis: Analysis, sold: Cell
) -> Worksheet:
    years = ByYear.new(papers, book, "ultimate", "Ultimate claims, trended")
    claims, count = analysis.claims.lines, analysis.miles.lines["contracts"]

    def to_date(year: str) -> Formula:
        """The amounts to date. With no claims loaded, they are unknown and not nil."""
        expected = claims["reported_miles"][year] * analysis.cost.base
        return claims["reported"][year] if len(book.claims) else expected

    ultimate = years.formula(
        "ultimate",
        "Claims to date and to come",
        Unit.DOLLARS,
        lambda y: to_date(y) + claims["unreported"][y] + claims["future"][y],
    )
    dates = {
        year: from_contracts(round(whole / count[year].value, 3), "by year of sale")
        for year, whole in book.by_sale_year(book.contracts.sale).items()
    }
    date = years.sheet.line("sale_time", "Average date of sale", Unit.YEARS, dates)
    factors = {c.key: trend_factor(analysis.factors.repair_cost, sold - c) for c in date}
    factor = years.sheet.line("trend", "Repair cost trend", Unit.FACTOR, factors, decimals=4)
    trended = years.formula(
        "trended", "Trended claims", Unit.DOLLARS, lambda y: ultimate[y] * factor[y]
    )
    label = "For each contract"
    years.sheet.line("per_contract", label, Unit.DOLLARS, lambda y: trended[y] / count[y])
    seen, unseen, coming = (
        claims[f"{part}_miles"] for part in ("reported", "unreported", "future")
    )
    years.formula(
        "trended_miles",
        "Trended rated miles",
        Unit.COUNT,
        lambda y: (seen[y] + unseen[y] + coming[y]) * factor[y],
    )
    return years.sheet
