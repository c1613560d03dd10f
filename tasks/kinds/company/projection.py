"""A coverage's experience, year by year, at the level of the proposed rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul

from schemas.errors import SpecError
from schemas.names import caption
from schemas.worksheet import (
    TOTAL,
    Cell,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    mean,
    total,
    with_total,
)
from tasks.core.steps import step
from tasks.kinds.company.component_losses import ComponentLosses
from tasks.kinds.company.coverage import Coverage, decimals_of
from tasks.kinds.company.development import CoverageDevelopment
from tasks.kinds.company.loads import AdjustmentLoad, LossLoad, load_for_adjustment_expense
from tasks.kinds.company.precision import check_amounts, check_average
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.trend_fits import CoverageTrend
from tasks.kinds.company.years import ExperienceYears

_BASES = ("a ratio to premium", "dollars an exposure")


@dataclass(frozen=True)
class CoverageWorkings:
    """A coverage's steps before the projection. `loss_trends` are by component."""

    coverage: Coverage
    years: ExperienceYears
    volume: Volume
    premium_trend: CoverageTrend
    development: CoverageDevelopment
    loss_trends: Mapping[str, CoverageTrend]
    excess: LossLoad | None


@dataclass(frozen=True, eq=False)
class CostProjection:
    """The experience at the level of the proposed rates.

    `cost` is the loss ratio or the pure premium, with adjustment expense. `losses` are the
    components' projected losses without it. Each line has the experience years and a total.
    """

    cost: Cell
    losses: Mapping[str, Line]
    premium: Line | None
    exposure: Line | None
    average_premium: Cell | None
    adjustment: AdjustmentLoad

    def on_own_basis(
        self, coverage: Coverage, amount: Cell, sheet: Worksheet, what: str
    ) -> Formula:
        """A ratio to premium, or dollars an exposure, as whichever of the two `cost` is."""
        is_ratio = amount.line.unit is Unit.PERCENT
        if amount.line.unit is self.cost.line.unit:
            return amount
        if self.average_premium is None:
            has, needs = _BASES if is_ratio else _BASES[::-1]
            raise SpecError(
                f"{sheet.title}: {what} is {has}, and this method needs it as {needs}. Give it "
                "that way, or load both premium and exposure."
            )
        average = check_average(coverage, self.average_premium)
        return amount * average if is_ratio else amount / average


@step
def project_experience(workings: CoverageWorkings) -> CostProjection:
    coverage, years = workings.coverage, [str(year) for year in workings.years.experience]
    settings = coverage.settings(coverage.spec.indication)
    experience = coverage.settings(coverage.spec.experience)
    is_ratio = settings.method == "loss_ratio"
    sheet = coverage.papers.sheet(
        coverage.address("experience"),
        coverage.title(f"projected {settings.method.replace('_', ' ')}"),
        [*years, TOTAL],
        key_label=coverage.calendar.heading,
    )
    sheet.notes += filter(None, [*coverage.calendar.notes, experience.reason])
    table = _Table(sheet, years)
    premium, exposure = _premium(table, workings), None
    if given := workings.volume.exposure:
        exposure = table.amount("exposure", given.adjusted.label, given.adjusted)
    losses = {
        part: _losses(table, part, component, workings.loss_trends[part], workings.excess)
        for part, component in workings.development.losses.items()
    }
    for line in filter(None, [premium, *losses.values()]):
        check_amounts(coverage, line)
    adjustment = _adjustment(workings, years, losses)
    factor = table.factor("lae_factor", "Adjustment expense factor", adjustment.factor)
    loaded = {year: total(line[year] for line in losses.values()) * factor[year] for year in years}
    label = "Projected losses and adjustment expense"
    whole = with_total(sheet.line("losses_and_lae", label, Unit.DOLLARS, loaded))

    if experience.weights:
        weights = (Input.spec(weight, "experience.weights") for weight in experience.weights)
        sheet.line("weight", "Weight", Unit.PERCENT, dict(zip(years, weights, strict=True)))

    def averaged(name: str, label: str, amount: Line, base: Line) -> Cell:
        unit, decimals = (
            (Unit.PERCENT, None) if base is premium else (Unit.DOLLARS, settings.decimals)
        )
        ratios = {year: amount[year] / base[year] for year in years}
        line = sheet.line(name, label, unit, ratios, decimals=decimals, key_result=amount is whole)
        if experience.weights:
            return line.put(TOTAL, total(line[y] * sheet.lines["weight"][y] for y in years))
        by_volume = experience.average == "volume"
        return line.put(TOTAL, amount[TOTAL] / base[TOTAL] if by_volume else mean(line))

    base = premium if is_ratio else exposure
    assert base is not None
    noun = settings.method.replace("_", " ")
    for part, line in losses.items() if len(losses) > 1 else ():
        averaged(f"{part}_{settings.method}", f"{caption(part)} {noun}", line, base)
    label = "Projected loss and adjustment expense ratio" if is_ratio else "Projected pure premium"
    cost, average_premium = averaged(settings.method, label, whole, base), None
    if not is_ratio:
        check_average(coverage, cost)
    if premium and exposure:
        label = "Projected average premium at current rates"
        average_premium = averaged("average_premium", label, premium, exposure)
        if not is_ratio:
            check_average(coverage, average_premium)
    return CostProjection(cost, losses, premium, exposure, average_premium, adjustment)


@dataclass(frozen=True)
class _Table:
    """Copies other sheets' lines for the experience years."""

    sheet: Worksheet
    years: Sequence[str]

    def amount(self, name: str, label: str, source: Line) -> Line:
        cells = {year: source[year] for year in self.years}
        return with_total(
            self.sheet.line(name, label, source.unit, cells, decimals=source.decimals)
        )

    def factor(self, name: str, label: str, source: Line | Cell) -> Line:
        cells = {y: source[y] if isinstance(source, Line) else source for y in self.years}
        decimals = decimals_of(cells.values())
        return self.sheet.line(name, label, Unit.FACTOR, cells, decimals=decimals)

    def product(self, name: str, label: str, lines: Sequence[Line]) -> Line:
        if len(lines) == 1:
            return lines[0]
        amounts: dict[str, Formula] = {
            y: reduce(mul, (line[y] for line in lines)) for y in self.years
        }
        return with_total(self.sheet.line(name, label, Unit.DOLLARS, amounts))


def _premium(table: _Table, workings: CoverageWorkings) -> Line | None:
    if (premium := workings.volume.premium) is None:
        return None
    lines = [table.amount("premium", "Earned premium at current rates", premium.current)]
    if factors := premium.factors:
        lines.append(table.factor("premium_factor", factors.label, factors))
    if trend := workings.premium_trend.factors:
        lines.append(table.factor("premium_trend", "Premium trend factor", trend))
    return table.product("projected_premium", "Projected premium at current rates", lines)


def _losses(
    table: _Table, part: str, losses: ComponentLosses, trend: CoverageTrend, excess: LossLoad | None
) -> Line:
    prefix, noun = (f"{part}_", f"{part.replace('_', ' ')} losses") if part else ("", "losses")
    lines = [table.amount(f"{prefix}ultimate", f"Ultimate {noun}", losses.ultimate)]
    if factors := losses.factors.combined:
        lines.append(table.factor(f"{prefix}loss_factor", factors.label, factors))
    if trend.factors:
        lines.append(table.factor(f"{prefix}loss_trend", "Loss trend factor", trend.factors))
    if excess:
        lines.append(table.factor(f"{prefix}excess_factor", "Excess loss factor", excess.factor))
    return table.product(f"{prefix}projected_losses", f"Projected {noun}", lines)


def _adjustment(
    workings: CoverageWorkings, years: Sequence[str], projected: Mapping[str, Line]
) -> AdjustmentLoad:
    coverage, development = workings.coverage, workings.development
    base: dict[str, Formula]
    if coverage.settings(coverage.spec.adjustment_expense).allocated == "ratio_to_projected":
        base = {year: total(line[year] for line in projected.values()) for year in years}
    else:
        parts = development.losses.values()
        base = {year: total(component.ultimate[year] for component in parts) for year in years}
        if excess := workings.excess:
            base = {year: amount * excess.factor for year, amount in base.items()}
    alae = development.alae.line if development.alae else None
    return load_for_adjustment_expense(coverage, workings.years, alae, base)
