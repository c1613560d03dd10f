"""From the models' trends to the selected ones, by way of any countrywide weight."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.spec.trend import Countrywide
from schemas.wording import spans
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, product, total
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.coverage import USUAL_TREND_POINTS
from tasks.kinds.workers_comp.trend.projection import SeriesProjection
from tasks.kinds.workers_comp.trend.series import TOPIC
from tasks.methods.trend.exponential import credibility, exponential_trend


@dataclass(frozen=True)
class SelectedTrends:
    """By component. `historical` is empty unless the trend has two steps."""

    projected: Mapping[str, Cell]
    historical: Mapping[str, Cell]
    sheets: Sequence[Worksheet]
    complements: Mapping[Cell, Cell]
    """Each countrywide trend, and the state's own that it is weighted with."""


def select_trends(
    context: LossCostContext,
    loss_ratios: Mapping[str, Line],
    projections: Mapping[str, SeriesProjection],
    claims: Line | None,
    excluded: Collection[int],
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
        own = {str(name): each.points for name, each in settings.series.items()}

        def past_trend(key: str) -> Formula | None:
            series = loss_ratios[key.lower()]
            points = own.get(series.name) or settings.points or USUAL_TREND_POINTS
            return exponential_trend(series, points, excluded)

        fitted = sheet.line(
            "indicated_historical",
            "Exponential trend of the past",
            Unit.CHANGE,
            past_trend,
        )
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
        line.put(component.title(), product(1 + t for t in trends) - 1 if split else trends[0])
        return
    refusal = next(part.refusal for part in parts if part.refusal)
    if not context.papers.is_selected(f"trend.{component}"):
        raise DataError(
            f"{refusal} Change trend.model, or add [select.trend.{component}] with a value and a "
            "reason."
        )
    context.papers.disclose(TOPIC, refusal)


def _credibility(
    context: LossCostContext,
    settings: Countrywide,
    claims: Line | None,
    projections: Mapping[str, SeriesProjection],
) -> Cell:
    """Without claim counts there is no default, and the credibility must be selected."""
    sheet = context.papers.sheet("trend.credibility", "Credibility of the state's trend")
    sheet.notes.append(settings.reason)
    indicated = None
    if claims:
        windows = [set(map(str, each.study.periods_fitted())) for each in projections.values()]
        cells = [cell for cell in claims if all(cell.key in window for window in windows)]
        label = f"Lost-time claims, {spans(int(cell.key) for cell in cells)}"
        count = sheet.figure("claims", label, Unit.COUNT, total(cells))
        given = Input.spec(settings.standard_claims, "trend.countrywide")
        standard = sheet.figure("standard", "Claims for full credibility", Unit.COUNT, given)
        label = "Indicated credibility"
        indicated = sheet.figure("indicated", label, Unit.FACTOR, credibility(count, standard))
    line = sheet.line("selected", "Selected credibility", Unit.FACTOR, key_result=True)
    return context.papers.choose("trend.credibility", line, "", indicated)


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
        {cell.key: weight * cell + (1 - weight) * complement[cell.key] for cell in own},
    )
