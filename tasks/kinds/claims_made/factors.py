"""Step and tail factors, as multiples of the mature claims-made rate."""

from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.pattern import SHARE_DECIMALS, HybridPattern

TOPIC = "Step and tail factors"
_NEARLY_MATURE = 0.95


@dataclass(frozen=True, eq=False)
class StepAndTailFactors:
    """The factors by year of cover. The last is the mature year, and stands for all later ones."""

    steps: Line
    tails: Line
    trend: Cell
    sheets: list[Worksheet]

    @property
    def mature_year(self) -> int:
        return len(self.steps.cells)

    def step(self, year: int) -> Cell:
        return self.steps[min(year, self.mature_year)]

    def tail(self, year: int) -> Cell:
        return self.tails[min(year, self.mature_year)]


@step
def step_and_tail_factors(
    papers: Workpapers, pattern: HybridPattern, mature_year: int, trend: Content, interest: Input
) -> StepAndTailFactors:
    """Indicate and select the step and tail factors.

    A step is the share of an occurrence year that has attached (Pulis, note 5). A tail covers all
    that has not attached from each year insured. Those claims attach in later years, so they take
    the severity `trend` and are discounted at `interest`.
    """
    annual, growth = _growth(papers, trend, interest)
    level, trended = _tails(papers, pattern, growth)
    years, young = range(1, mature_year + 1), range(1, mature_year)
    sheet = papers.sheet(
        "factors", TOPIC, years, key_label="Year of claims-made cover", lines_across=True
    )
    sheet.notes += [
        f"Year {mature_year} is mature: it stands for every later year, and covers all prior acts.",
        "A tail is bought when the year ends. Its factor applies to that year's mature rate.",
    ]
    last = pattern.years
    shares = {k: pattern.attached_by(k if k in young else last) for k in years}
    indicated = sheet.line("indicated_step", "Indicated step factor", Unit.FACTOR, shares)
    steps = sheet.line("step", "Selected step factor", Unit.FACTOR, key_result=True)
    for year in young:
        papers.choose(f"factors.step.{year}", steps, year, indicated[year])
    steps.put(mature_year, indicated[mature_year])

    ages = {k: min(k, last) if k in young else last for k in years}
    label = "Tail factor with no trend or interest"
    sheet.line("level_tail", label, Unit.FACTOR, {k: level[age] for k, age in ages.items()})
    cells = {k: trended[age] for k, age in ages.items()}
    indicated = sheet.line("indicated_tail", "Indicated tail factor", Unit.FACTOR, cells)
    tails = sheet.line("tail", "Selected tail factor", Unit.FACTOR, key_result=True)
    for year in years:
        papers.choose(f"factors.tail.{year}", tails, year, indicated[year])

    if (share := pattern.attached_by(mature_year)).value < _NEARLY_MATURE:
        papers.disclose(
            TOPIC,
            f"Year {mature_year} pays the mature rate, though only {share.value:.0%} of an "
            "occurrence year's claims have attached by then.",
        )
    return StepAndTailFactors(steps, tails, annual, [sheet, growth.line.sheet, level.sheet])


def _growth(papers: Workpapers, trend: Content, interest: Input) -> tuple[Cell, Cell]:
    sheet = papers.sheet("factors.growth", "Growth in the cost of a tail's claims")
    annual = sheet.figure("trend", "Annual severity trend", Unit.CHANGE, trend)
    rate = sheet.figure("interest", "Annual interest", Unit.PERCENT, interest)
    label = "Factor for each year of delay"
    return annual, sheet.figure("factor", label, Unit.FACTOR, (1 + annual) / (1 + rate), decimals=4)


def _tails(papers: Workpapers, pattern: HybridPattern, growth: Cell) -> tuple[Line, Line]:
    """The tail after each number of years insured: at today's cost, and with trend and interest."""
    years = range(1, pattern.years + 1)
    sheet = papers.sheet(
        "factors.tail", "Cost of a tail", years, key_label="Year", lines_across=True
    )

    def line(name: str, label: str) -> Line:
        return sheet.line(name, label, Unit.FACTOR, decimals=SHARE_DECIMALS)

    def running_total(name: str, label: str, parts: Line) -> Line:
        totals = line(name, label)
        for year in years:
            totals.put(year, totals[year - 1] + parts[year] if year > 1 else parts[year])
        return totals

    left = line("unattached", "Share of an occurrence year not attached")
    for year in years:
        left.put(year, 1 - pattern.attached[year])
    level = running_total("level", "Tail after that many years insured", left)
    cost = line("cost", "Share not attached, with trend and interest")
    later: Formula = cost.put(years[-1], left[years[-1]])
    for year in reversed(years[:-1]):
        later = cost.put(year, growth * (pattern.hybrid[year + 1] + later))
    return level, running_total("trended", "Tail, with trend and interest", cost)
