"""One series' trend and its forecast of the next periods, as figures and as an exhibit."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Input, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.model import Fit, NotApplicableError
from tasks.methods.trend.study import ModelComparison, TrendStudy, no_fit_message
from tasks.methods.trend.study_exhibit import decimals_for


@dataclass(frozen=True)
class ModelScore:
    """A model's annual trend and, where it could be backtested, its errors as fractions."""

    annual_trend: float
    mean_absolute_tpce: float | None = None
    mape: float | None = None
    rmspe: float | None = None
    coverage: float | None = None


@dataclass(frozen=True)
class SeriesTrend:
    """A trend, and its `forecast` of `forecast_periods` with a 90% interval from `low` to `high`.

    `annual_trend` is the steady yearly change that gives the model's growth over the horizon, or
    over a year if that is longer. `backtest` is empty unless it was asked for.
    """

    model: str
    annual_trend: float
    forecast: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    forecast_periods: Sequence[str]
    statistics: Mapping[str, float]
    backtest: Mapping[str, ModelScore]


def forecast_reach(values: Mapping[Period, float], excluded: Set[Period], horizon: int) -> int:
    """How far past the last period fitted a study must reach, for a year's trend at least."""
    return _skipped(values, excluded) + max(horizon, max(values).per_year)


def _skipped(values: Mapping[Period, float], excluded: Set[Period]) -> int:
    """How many periods at the end are not fitted. Forecasts still follow the last value given."""
    return max(values).number - max(values.keys() - excluded, default=max(values)).number


def checked_fit(study: TrendStudy) -> Fit:
    """The chosen model's fit. If it gives no trend, the error says which models do."""
    try:
        fit = study.fit()
        study.growth(fit)
    except NotApplicableError as error:
        raise DataError(no_fit_message(study, error)) from None
    return fit


def series_notes(study: TrendStudy, fit: Fit) -> list[str]:
    notes = []
    if gaps := [period for period in study.history().periods if period not in study.values]:
        notes.append(f"There is no value for {listed(gaps)}. It is not filled.")
    if excluded := sorted(study.excluded & study.values.keys()):
        notes.append(f"{listed(excluded)} is left out of the fit, as asked.")
    return [f"{study.title}: {note}" for note in (*notes, *fit.notes)]


def series_trend(
    study: TrendStudy, fit: Fit, horizon: int, comparison: ModelComparison | None
) -> SeriesTrend:
    skipped = _skipped(study.values, study.excluded)
    wanted, scores = slice(skipped, skipped + horizon), {}
    for name, annual in comparison.annual_trends.items() if comparison else ():
        s = comparison.backtest.scores.get(name) if comparison else None
        errors = (s.mean_absolute_tpce, s.mape, s.rmspe, s.coverage) if s else ()
        scores[str(name)] = ModelScore(annual, *errors)
    statistics = {figure.label: figure.value for figure in (*fit.parameters, *fit.diagnostics)}
    return SeriesTrend(
        model=str(study.model),
        annual_trend=study.annual_trend(fit),
        forecast=fit.forecast[wanted].tolist(),
        low=fit.low[wanted].tolist(),
        high=fit.high[wanted].tolist(),
        forecast_periods=[str(period) for period in study.history().future(study.horizon)[wanted]],
        statistics={label: float(x) for label, x in statistics.items() if math.isfinite(x)},
        backtest=scores,
    )


def series_sheets(
    papers: Workpapers, name: str, study: TrendStudy, fit: Fit, source: str
) -> list[Worksheet]:
    """The annual trend, and the actual and fitted value of each period."""
    decimals = decimals_for(study)
    result = papers.sheet(f"{name}.trend", f"{study.title}: trend")
    annual = Input.method(study.annual_trend(fit), fit.description)
    result.figure("annual", "Annual trend", Unit.CHANGE, annual, decimals=4, key_result=True)
    periods = map(str, study.values)
    sheet = papers.sheet(name, study.title, periods, key_label="Period", lines_across=True)
    given = {str(period): Input.data(amount, source) for period, amount in study.values.items()}
    for cell in sheet.line("actual", "Actual", Unit.FACTOR, given, decimals=decimals):
        cell.left_out = Period.parse(cell.key) in study.excluded
    pairs = zip(map(str, study.history().periods), fit.fitted.tolist(), strict=True)
    line = {key: Input.method(x, fit.description) for key, x in pairs if math.isfinite(x)}
    sheet.line("fitted", "Fitted", Unit.FACTOR, line.get, decimals=decimals)
    return [result, sheet]
