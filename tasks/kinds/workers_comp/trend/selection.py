"""From the models' trends to the selected ones, by way of any countrywide weight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.spec.trend import Countrywide
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.coverage import USUAL_TREND_POINTS
from tasks.kinds.workers_comp.trend.projection import SeriesProjection, series_settings
from tasks.methods.credibility.limited_fluctuation import credibility_weighted
from tasks.methods.credibility.sheet import CredibilitySheet
from tasks.methods.trend.exponential import ObservedSeries, compounded
from tasks.methods.trend.selection import TOPIC, require_selection


@dataclass(frozen=True)
class SelectedTrends:
    """The annual trends by component. `historical` is empty unless the trend has two steps."""

    projected: Mapping[str, Cell]
    historical: Mapping[str, Cell]
    sheets: Sequence[Worksheet]
    complements: Mapping[Cell, Cell]
    """Each countrywide trend, and the state's own that it is weighted with."""


@step
def select_trends(
    context: LossCostContext,
    loss_ratios: Mapping[str, ObservedSeries],
    projections: Mapping[str, SeriesProjection],
    claims: Line | None,
) -> SelectedTrends:
    papers, settings = context.papers, context.spec.trend
    sheet = papers.sheet("trend", "Selected annual trends", map(str.title, loss_ratios))
    sheet.notes.append("Premium grows with payroll, so these trends are net of wage growth.")
    indicated = sheet.line("indicated", "Indicated loss ratio trend", Unit.CHANGE)
    for component in loss_ratios:
        _indicate(context, indicated, component, projections)
    sheets, complements = [sheet], {}
    if settings.countrywide:
        weight = _credibility(context, settings.countrywide, claims, projections)
        alone, indicated = indicated, _weighted(indicated, settings.countrywide, weight)
        complements = {sheet.lines["countrywide"][cell.key]: cell for cell in alone}
        sheets.insert(0, weight.line.sheet)

    def choose(name: str, label: str, prefix: str, default: Line) -> dict[str, Cell]:
        line = sheet.line(name, label, Unit.CHANGE, key_result=True)
        return {
            c: papers.choose(f"{prefix}.{c}", line, c.title(), default.cells.get(c.title()))
            for c in loss_ratios
        }

    projected, historical = choose("selected", "Selected trend", "trend", indicated), {}
    if settings.two_step:

        def past_trend(key: str) -> Formula | None:
            series = loss_ratios[key.lower()]
            points = series_settings(context, series.line).points
            return series.exponential_trend(points or USUAL_TREND_POINTS)

        label = "Exponential trend of the past"
        fitted = sheet.line("indicated_historical", label, Unit.CHANGE, past_trend)
        historical = choose("historical", "Selected historical trend", "trend.historical", fitted)
    return SelectedTrends(projected, historical, sheets, complements)


def _indicate(
    context: LossCostContext,
    line: Line,
    component: str,
    projections: Mapping[str, SeriesProjection],
) -> None:
    split = context.spec.trend.split
    names = ["frequency", f"{component}_severity"] if split else [f"{component}_loss_ratio"]
    parts = [projections[name] for name in names]
    trends = [part.annual_trend for part in parts if part.annual_trend]
    if len(trends) == len(parts):
        line.put(component.title(), compounded(trends))
        return
    refusal = next(part.refusal for part in parts if part.refusal)
    require_selection(context.papers, f"trend.{component}", refusal.reason, "Change trend.model")
    context.papers.disclose(TOPIC, refusal.disclosure)


def _credibility(
    context: LossCostContext,
    settings: Countrywide,
    claims: Line | None,
    projections: Mapping[str, SeriesProjection],
) -> Cell:
    """The weight of the state's trend. Without claim counts it must be selected."""
    title = "Credibility of the state's trend"
    sheet = CredibilitySheet(context.papers, "trend.credibility", title, settings.reason)
    indicated = None
    if claims:
        windows = [set(map(str, model.study.periods_fitted())) for model in projections.values()]
        cells = [cell for cell in claims if all(cell.key in window for window in windows)]
        count = sheet.count("Lost-time claims", cells)
        standard = sheet.standard(Input.spec(settings.standard_claims, "trend.countrywide"))
        indicated = sheet.square_root_rule(count, standard, "Indicated credibility")
    return sheet.select("trend.credibility", indicated)


def _weighted(own: Line, settings: Countrywide, weight: Cell) -> Line:
    def given(key: str) -> Input:
        if (trend := getattr(settings, key.lower())) is None:
            raise SpecError(
                f"trend.countrywide.{key.lower()}: this filing needs that trend. Add it."
            )
        return Input.spec(trend, "trend.countrywide")

    complement = own.sheet.line("countrywide", "Countrywide trend", Unit.CHANGE, given)
    return own.sheet.line(
        "weighted",
        "Credibility-weighted trend",
        Unit.CHANGE,
        {cell.key: credibility_weighted(weight, cell, complement[cell.key]) for cell in own},
    )
