"""Projected losses over premium at current loss costs, year by year.

The lines follow the usual first exhibit of a bureau's filing.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, total
from tasks.kinds.workers_comp.trend.lengths import Lengths

_NONE = Input.method(1, "Does not apply")


@dataclass(frozen=True)
class LossComponent:
    """What projects one kind of loss. A factor that is None is shown as 1."""

    label: str
    ultimate: Line
    benefit_factor: Line | None
    annual_trend: Cell
    historical_trend: Cell | None
    unlimited_factor: Cell | None
    proposed_benefits: Cell | None


def indicated_factors(
    sheet: Worksheet,
    developed_premium: Line,
    premium_factor: Line,
    trend_length: Lengths,
    components: Mapping[str, LossComponent],
) -> Line:
    """Fill a sheet of years, and return each year's factor before any change in expense."""
    label = "Standard earned premium, developed to ultimate"
    premium = sheet.line("premium", label, Unit.DOLLARS, developed_premium.cells.get)
    label = "Premium on-level factor"
    factor = sheet.line("premium_factor", label, Unit.FACTOR, premium_factor.cells.get)
    available = sheet.line(
        "premium_available",
        "Premium available for benefits",
        Unit.DOLLARS,
        lambda year: premium[year] * factor[year],
    )
    ratios = [
        _project(sheet, name, component, available, trend_length)
        for name, component in components.items()
    ]
    return sheet.line(
        "factor",
        "Indicated change factor",
        Unit.FACTOR,
        lambda year: total(ratio[year] for ratio in ratios),
        key_result=True,
    )


def _project(
    sheet: Worksheet, name: str, given: LossComponent, available: Line, length: Lengths
) -> Line:
    def apply(
        base: Line, step: str, label: str, factors: Mapping[str, Content], result: str, to: str
    ) -> Line:
        factor = sheet.line(f"{name}_{step}", label, Unit.FACTOR, factors.get)
        return sheet.line(f"{name}_{result}", to, base.unit, lambda y: base[y] * factor[y])

    def every_year(factor: Content | None) -> dict[str, Content]:
        return dict.fromkeys(sheet.keys, factor or _NONE)

    kind = name.title()
    label = f"{given.label} losses, developed to ultimate"
    ultimate = sheet.line(f"{name}_ultimate", label, Unit.DOLLARS, given.ultimate.cells.get)
    benefits = given.benefit_factor.cells if given.benefit_factor else every_year(None)
    label = f"{kind} losses at the current benefit level"
    losses = apply(ultimate, "benefit_factor", "Benefit on-level factor", benefits, "losses", label)
    label = f"{kind} cost ratio"
    ratio = sheet.line(f"{name}_ratio", label, Unit.FACTOR, lambda y: losses[y] / available[y])

    trend = {
        year: length.factor(year, given.annual_trend, given.historical_trend) for year in sheet.keys
    }
    ratio = apply(ratio, "trend_factor", "Trend factor", trend, "trended", f"{label}, trended")
    excess, step = every_year(given.unlimited_factor), "Factor to an unlimited basis"
    ratio = apply(ratio, "unlimited_factor", step, excess, "unlimited", f"{label}, unlimited")
    proposed, step = every_year(given.proposed_benefits), "Proposed change in benefits"
    result = f"{label} at the proposed benefit level"
    return apply(ratio, "proposed_benefits", step, proposed, "projected", result)
