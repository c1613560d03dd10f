"""The model of each of a filing's series, and the annual trend that it gives."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError, suggestion
from schemas.spec.trend import ModelName, SeriesSettings
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Line, RowId, Unit, Worksheet
from tasks.core.periods import Period
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.coverage import USUAL_TREND_POINTS
from tasks.kinds.workers_comp.trend.series import TOPIC
from tasks.methods.trend.exponential import exponential_trend
from tasks.methods.trend.loaded_index import economic_index
from tasks.methods.trend.model import COVERAGE, Fit, NotApplicableError
from tasks.methods.trend.study import TrendStudy, no_fit_message


@dataclass(frozen=True)
class SeriesProjection:
    """A series' model. Where that does not apply, `refusal` says why and there is no trend."""

    series: Line
    study: TrendStudy
    fit: Fit | None = None
    annual_trend: Cell | None = None
    refusal: str = ""


def project_series(
    context: LossCostContext, series: Sequence[Line], lengths: Line, excluded: Collection[int]
) -> tuple[Worksheet, dict[str, SeriesProjection]]:
    """Fit each series, from its latest year that is not excluded to the proposed period."""
    names = [line.name for line in series]
    if idle := [name for name in context.spec.trend.series if name not in names]:
        raise SpecError(
            f"trend.series.{idle[0]} is not fitted in this filing; trend.split chooses between "
            f"loss ratios and frequency with severity. {suggestion(idle[0], names)}"
        )
    years = [int(key) for key in series[0].sheet.keys]
    reach = lengths[max(set(years) - set(excluded), default=years[-1])]
    sheet = context.papers.sheet("trend.models", "Trend by the model", [s.label for s in series])
    label = f"Years from {reach.key} to the proposed period"
    length = sheet.line("years", label, Unit.YEARS, lambda _: reach)
    factor = sheet.line("factor", "Growth over those years", Unit.FACTOR, decimals=4)
    low, high = (
        sheet.line(end, f"Its {COVERAGE:.0%} interval, {end}", Unit.FACTOR, decimals=4)
        for end in ("low", "high")
    )
    annual = sheet.line("annual_trend", "Annual trend", Unit.CHANGE, key_result=True)

    projections = {}
    for line in series:
        study, index_rows = _study(context, line, reach.value, excluded)
        try:
            fit = study.fit()
            growth = study.growth(fit)
        except NotApplicableError as error:
            projections[line.name] = SeriesProjection(
                line, study, refusal=no_fit_message(study, error)
            )
            continue
        points, key = study.points.get(study.model, len(years)), line.label
        cells = [line[str(period)] for period in study.periods_fitted()]
        for note in fit.notes:
            context.papers.disclose(TOPIC, f"{line.label}: {note}")
        if study.model is ModelName.GUIDE_LINES:
            context.papers.disclose(
                TOPIC,
                "Any cyclical adjustment is spread into the annual trend, so experience years "
                "before the latest take somewhat more than the whole of it.",
            )
        for target, value in ((factor, growth.factor), (low, growth.low), (high, growth.high)):
            if value is not None:
                target.put(key, Input.method(value, fit.description, index_rows, cells=cells))
        # An exponential fit is simple enough to stay live in the workbook.
        live = study.model is ModelName.EXPONENTIAL and exponential_trend(line, points, excluded)
        trend = annual.put(key, live or factor[key] ** (1 / length[key]) - 1)
        projections[line.name] = SeriesProjection(line, study, fit, trend)
    return sheet, projections


def _study(
    context: LossCostContext, series: Line, reach: float, excluded: Collection[int]
) -> tuple[TrendStudy, Sequence[RowId]]:
    shared = context.spec.trend
    own = {str(name): each for name, each in shared.series.items()}.get(
        series.name, SeriesSettings()
    )
    years = [int(cell.key) for cell in series]
    points = own.points or shared.points
    if points and points > len(years):
        raise DataError(
            f"trend.points asks for {points} years, and {len(years)} are complete and within the "
            f"triangles: {spans(years)}. Ingest more years, or lower trend.points."
        )
    usual = {ModelName.EXPONENTIAL: min(USUAL_TREND_POINTS, len(years))}
    index, rows = economic_index(context, own.index or shared.index)
    study = TrendStudy(
        title=series.label,
        values={Period(int(cell.key), 1): cell.value for cell in series},
        model=own.model or shared.model,
        reach=reach,
        excluded=frozenset(Period(year, 1) for year in excluded),
        index=index,
        points=dict.fromkeys(ModelName, points) if points else usual,
        options=own.options or shared.options,
    )
    return study, rows
