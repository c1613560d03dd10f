"""A coverage's indicated change or rate. Werner and Modlin, Basic Ratemaking, chapter 8.

Loss ratio method:   change = (loss ratio + fixed ratio) / (1 - variable - profit) - 1
Pure premium method: rate = (pure premium + fixed expense) / (1 - variable - profit)
"""

from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.worksheet import Cell, Formula, Unit
from tasks.kinds.company.costs import CoverageCosts
from tasks.kinds.company.coverage import Coverage, decimals_of


@dataclass(frozen=True)
class CoverageIndication:
    """A coverage's indication: by loss ratio a change, and by pure premium a rate.

    A rate also gives a change where there is a `current_rate`.
    """

    costs: CoverageCosts
    change: Cell | None
    rate: Cell | None = None
    current_rate: Cell | None = None

    @property
    def coverage(self) -> Coverage:
        return self.costs.workings.coverage

    @property
    def latest_premium(self) -> Formula | None:
        """The latest year's premium, projected at current rates, which weights the coverages."""
        projection, years = self.costs.projection, self.costs.workings.years
        year = years.experience[-1]
        if self.current_rate and projection.exposure:
            return years.for_twelve_months(self.current_rate * projection.exposure[year])
        return years.for_twelve_months(projection.premium[year]) if projection.premium else None


def indicate_coverage(costs: CoverageCosts, profit: Cell) -> CoverageIndication:
    sheet, papers = costs.sheet, costs.workings.coverage.papers
    line = sheet.line("profit", "Profit and contingencies", Unit.PERCENT)
    profit = papers.choose(line.address, line, "", profit)
    label = "Variable permissible loss ratio"
    rest, decimals = 1 - costs.variable - profit, decimals_of([costs.variable, profit])
    permissible = sheet.figure("permissible", label, Unit.PERCENT, rest, decimals=decimals)
    if permissible.value <= 0:
        raise SpecError(
            f"{sheet.title}: variable expense of {costs.variable.text} and profit of "
            f"{profit.text} leave nothing for losses. Correct them."
        )
    needed = (costs.losses + costs.fixed) / permissible
    return _change(costs, needed - 1) if costs.is_ratio else _rate(costs, needed)


def _change(costs: CoverageCosts, change: Formula) -> CoverageIndication:
    sheet, weighting, label = costs.sheet, costs.weighting, "Indicated change"
    if weighting and weighting.of_indication:
        own = sheet.figure("own_change", "Change indicated by the experience", Unit.CHANGE, change)
        change = weighting.apply(own, "Complement of credibility")
        label += ", credibility-weighted"
    indicated = sheet.figure("indicated_change", label, Unit.CHANGE, change, key_result=True)
    return CoverageIndication(costs, indicated)


def _rate(costs: CoverageCosts, rate: Formula) -> CoverageIndication:
    sheet, coverage, decimals = costs.sheet, costs.workings.coverage, costs.losses.line.decimals
    label = (
        f"Indicated average rate per {coverage.settings(coverage.spec.indication).exposure_unit}"
    )
    indicated = sheet.figure(
        "indicated_rate", label, Unit.DOLLARS, rate, decimals=decimals, key_result=True
    )
    name, average = f"{sheet.name}.current_rate", costs.projection.average_premium
    if average is None and not coverage.papers.is_selected(name):
        coverage.papers.offer(name, None)
        return CoverageIndication(costs, None, indicated)
    label = "Projected average premium at current rates"
    line = sheet.line("current_rate", label, Unit.DOLLARS, decimals=decimals)
    current = coverage.papers.choose(name, line, "", average)
    if coverage.papers.is_selected(name) and (since := costs.workings.volume.restating):
        label = "With the rate changes since"
        current = sheet.figure("restated", label, Unit.DOLLARS, current * since, decimals=decimals)
    change = sheet.figure(
        "indicated_change",
        "Indicated change",
        Unit.CHANGE,
        indicated / current - 1,
        key_result=True,
    )
    return CoverageIndication(costs, change, indicated, current)
