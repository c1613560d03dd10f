"""The series that trends are fitted to: on-level ultimate loss ratios, frequency and severity."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.datasets import WAGE_INDEX
from schemas.wording import spans
from schemas.worksheet import Formula, Line, Unit, Worksheet
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.methods.trend.selection import TOPIC

_PER_MILLION = 1_000_000


@dataclass(frozen=True)
class TrendSeries:
    """The series to fit: `loss_ratios` by component, and `others`: frequency and severities."""

    loss_ratios: Mapping[str, Line]
    others: list[Line]
    sheets: list[Worksheet]


@step
def trend_series(
    context: LossCostContext,
    call: Call,
    available: Line,
    ultimates: Mapping[str, Line],
    benefit_factors: Mapping[str, Line],
    claims: Line | None,
) -> TrendSeries:
    def new_sheet(name: str, title: str) -> Worksheet:
        label = call.basis.label
        return context.papers.sheet(name, title, call.years, key_label=label, lines_across=True)

    sheet = new_sheet("trend.loss_ratios", "On-level ultimate loss ratios")
    premium = sheet.line("premium", "Premium available", Unit.DOLLARS, available.cells)
    losses, ratios = {}, {}

    def add_component(component: str, ultimate: Line) -> None:
        factor, name = benefit_factors.get(component), component.title()
        on_level = losses[component] = sheet.line(
            f"{component}_losses",
            f"{name} losses at the current benefit level",
            Unit.DOLLARS,
            lambda year: ultimate[year] * factor[year] if factor else ultimate[year],
        )
        ratios[component] = sheet.line(
            f"{component}_loss_ratio",
            f"{name} loss ratio",
            Unit.FACTOR,
            lambda year: on_level[year] / premium[year],
            decimals=4,
        )

    for component, ultimate in ultimates.items():
        add_component(component, ultimate)
    if claims is None:
        return TrendSeries(ratios, [], [sheet])
    if empty := [year for year in call.years if claims[year].value <= 0]:
        context.papers.disclose(
            TOPIC, f"Frequency and severity are left out: {spans(empty)} has no claims."
        )
        return TrendSeries(ratios, [], [sheet])
    parts = new_sheet("trend.frequency_severity", "Lost-time frequency and severity")
    others = _frequency_and_severity(context, parts, premium, losses, claims)
    return TrendSeries(ratios, others, [sheet, parts])


def _frequency_and_severity(
    context: LossCostContext,
    sheet: Worksheet,
    premium: Line,
    losses: Mapping[str, Line],
    claims: Line,
) -> list[Line]:
    """Both are at the latest year's wage level, so that their product is the loss ratio."""
    count = sheet.line("claims", "Ultimate claims", Unit.COUNT, claims.cells)
    wages = column_inputs(WAGE_INDEX, context.data[WAGE_INDEX], "year", "wage")
    to_latest = None
    if missing := [int(year) for year in sheet.keys if year not in wages]:
        context.papers.disclose(
            TOPIC,
            "Frequency and severity are not adjusted for wages: the wage index does not cover "
            f"{spans(missing)}.",
        )
    else:
        wage = sheet.line("wage", "Average wage", Unit.FACTOR, wages.get, decimals=2)
        label = f"Factor to {sheet.keys[-1]} wages"
        latest = wage[sheet.keys[-1]]
        to_latest = sheet.line("wage_factor", label, Unit.FACTOR, lambda y: latest / wage[y])

    def restated(line: Line, year: str) -> Formula:
        return line[year] * to_latest[year] if to_latest else line[year]

    def severity(component: str, amount: Line) -> Line:
        label = f"{component.title()} severity"
        return sheet.line(
            f"{component}_severity", label, Unit.DOLLARS, lambda y: restated(amount, y) / count[y]
        )

    frequency = sheet.line(
        "frequency",
        "Frequency per $1 million",
        Unit.FACTOR,
        lambda year: count[year] / restated(premium, year) * _PER_MILLION,
    )
    return [frequency, *(severity(component, amount) for component, amount in losses.items())]
