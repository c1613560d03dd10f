"""The fits to each of a filing's series: exponential ones over several windows, and its model."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError, suggestion
from schemas.spec.trend import ModelName, Trend
from schemas.wording import counted, listed, spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.core.places import SpecList, SpecWindow
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.coverage import USUAL_TREND_POINTS
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.fitted_series import FittedSeries
from tasks.methods.trend.model import COVERAGE, Fit
from tasks.methods.trend.selection import TOPIC, ModelFit, NoFit, fit_model
from tasks.methods.trend.study import TrendStudy


@dataclass(frozen=True, eq=False)
class SeriesProjection:
    """A series' model. Where that does not apply, `refusal` says why, and there is no trend."""

    series: Line
    study: TrendStudy
    fit: Fit | None = None
    annual_trend: Cell | None = None
    refusal: NoFit | None = None


@step
def fit_windows(context: LossCostContext, series: Sequence[ObservedSeries]) -> Worksheet:
    """A line of exponential trends by window for each series, under the series' own name."""
    settings, available = context.spec.trend, len(series[0].cells)
    wanted = sorted({*settings.windows, *filter(None, [settings.points])})
    if too_long := [window for window in wanted if window > available]:
        context.papers.disclose(
            TOPIC,
            f"There is no fit over {listed(too_long)} years: the data has "
            f"{counted(available, 'complete year')} within its triangles.",
        )
    windows = {counted(window, "year"): window for window in wanted if window <= available}
    sheet = context.papers.sheet("trend.fits", "Exponential fits", windows, key_label="Latest")
    for observed in series:
        name, label = observed.line.name, observed.line.label
        fits = observed.exponential_trends(windows)
        sheet.line(name, f"{label}: annual trend", Unit.CHANGE, fits)
        quality = sheet.line(f"{name}_r_squared", f"{label}: R-squared", Unit.FACTOR, decimals=2)
        for key, points in windows.items():
            cells = observed.window(points).values()
            if key not in fits:
                empty = spans(int(cell.key) for cell in cells if cell.value <= 0)
                why = f"it is zero or less in {empty}" if empty else "too few years are left"
                sheet.notes.append(f"{label} has no fit over {key}: {why}.")
            elif (share := observed.r_squared(points)) is not None:
                quality.put(key, Input.method(share, "Of the logarithms", cells=cells))
    return sheet


@step
def project_series(
    context: LossCostContext, series: Sequence[ObservedSeries], lengths: Line
) -> tuple[Worksheet, dict[str, SeriesProjection]]:
    """Fit each series, from its latest year that is not excluded to the proposed period."""
    names = [observed.line.name for observed in series]
    if idle := [name for name in context.spec.trend.series if name not in names]:
        raise SpecError(
            f"trend.series.{idle[0]} is not fitted in this filing; trend.split chooses between "
            f"loss ratios and frequency with severity. {suggestion(idle[0], names)}"
        )
    reach = lengths[max(series[0].used or series[0].cells).number]
    labels = [observed.line.label for observed in series]
    sheet = context.papers.sheet("trend.models", "Trend by the model", labels)
    label = f"Years from {reach.key} to the proposed period"
    length = sheet.line("years", label, Unit.YEARS, lambda _: reach)
    factor = sheet.line("factor", "Growth over those years", Unit.FACTOR, decimals=4)
    low, high = (
        sheet.line(end, f"Its {COVERAGE:.0%} interval, {end}", Unit.FACTOR, decimals=4)
        for end in ("low", "high")
    )
    annual = sheet.line("annual_trend", "Annual trend", Unit.CHANGE, key_result=True)

    projections = {}
    for observed in series:
        line, model = observed.line, _fit(context, observed, reach.value)
        if isinstance(model, NoFit):
            projections[line.name] = SeriesProjection(line, model.study, refusal=model)
            _enter(context, observed, projections[line.name])
            continue
        model.disclose_notes(context.papers)
        if model.study.model is ModelName.GUIDE_LINES:
            context.papers.disclose(
                TOPIC,
                "Any cyclical adjustment is spread into the annual trend, so experience years "
                "before the latest take somewhat more than the whole of it.",
            )
        key, growth = line.label, model.growth
        for target, value in ((factor, growth.factor), (low, growth.low), (high, growth.high)):
            if value is not None:
                target.put(key, model.figure(value))
        trend = annual.put(key, model.live_trend or factor[key] ** (1 / length[key]) - 1)
        projections[line.name] = SeriesProjection(line, model.study, model.fit, trend)
        _enter(context, observed, projections[line.name])
    return sheet, projections


def _enter(context: LossCostContext, series: ObservedSeries, projection: SeriesProjection) -> None:
    """Record how a series is fitted, and disclose any reason that the spec gives for it."""
    line, settings = series.line, context.spec.trend
    fitted, own = projection.study.periods_fitted(), ("trend", "series", line.name)
    for name, keys in settings.series.items():
        if name == line.name and keys.reason:
            years = spans(period.number for period in fitted)
            context.papers.disclose(TOPIC, f"{line.label} is fitted to {years}. {keys.reason}")
    context.papers.enter(
        FittedSeries(
            title=line.label,
            series=series,
            fitted=fitted,
            trend=projection.annual_trend,
            model=projection.fit.description if projection.fit else "",
            selection=None if settings.split else f"trend.{line.name.partition('_')[0]}",
            sheet="trend",
            windows=settings.windows,
            window=SpecWindow((*own, "reason"), points=(*own, "points")),
            exclusions=SpecList(("trend", "exclusions")),
            excluded_as="years",
        )
    )


def series_settings(context: LossCostContext, series: Line) -> Trend:
    """The `[trend]` table, with any keys that the series sets for itself."""
    shared = context.spec.trend
    own = next((keys for name, keys in shared.series.items() if name == series.name), ())
    update = {key: value for key, value in own if value and key != "reason"}
    if update.get("model", shared.model) is not shared.model:
        update["reason"] = None  # it is the reason for the other model
    return shared.model_copy(update=update)


def _fit(context: LossCostContext, series: ObservedSeries, reach: float) -> ModelFit | NoFit:
    settings, years = series_settings(context, series.line), [year.number for year in series.cells]
    if settings.points and settings.points > len(years):
        raise DataError(
            f"trend.points asks for {settings.points} years, and {len(years)} are complete and "
            f"within the triangles: {spans(years)}. Ingest more years, or lower trend.points."
        )
    title, usual = series.line.label, min(USUAL_TREND_POINTS, len(years))
    return fit_model(context, settings, series, title=title, reach=reach, usual_points=usual)
