"""Severity from a lagged price index (Faust, section III).

    forecast(X) = actual(X - 1) x line(index(X - 1)) / line(index(X - 2))

The line is that of severity on the index a year before. A quarter follows the same quarter of the
year before, which allows for season.
"""

import math
from dataclasses import dataclass

import numpy as np

from schemas.spec.trend_models import LaggedIndexOptions
from schemas.wording import counted
from tasks.core.arrays import Floats
from tasks.methods.trend.econometric.index_path import index_over, index_path
from tasks.methods.trend.least_squares import least_squares, margin, r_squared, straight_line
from tasks.methods.trend.logarithms import antilogarithms, logarithms
from tasks.methods.trend.model import Fit, NotApplicableError, Statistic, TrendHistory, in_terms
from tasks.methods.trend.seasons import season_terms

_DEFAULTS = LaggedIndexOptions()
_SPARE_OBSERVATIONS = 2


@dataclass(frozen=True)
class IndexLine:
    """Severity as a straight line in the lagged index."""

    slope: float
    intercept: float
    parameters: list[Statistic]
    diagnostics: list[Statistic]


def index_line(history: TrendHistory, lagged: Floats, options: LaggedIndexOptions) -> IndexLine:
    """The line given, or that of least squares over the periods that have a lagged index."""
    if options.slope is not None and options.intercept is not None:
        given = [Statistic("Intercept, given", options.intercept)]
        given.append(Statistic("Slope on the lagged index, given", options.slope))
        return IndexLine(options.slope, options.intercept, given, [])
    seen = np.isfinite(history.values + lagged)
    design = np.hstack([straight_line(lagged), season_terms(history, 0)])[seen]
    if len(design) < (least := design.shape[1] + _SPARE_OBSERVATIONS):
        raise NotApplicableError(
            f"it needs {least} periods with both a value and a lagged index, and has {len(design)}"
        )
    line = least_squares(design, history.values[seen])
    parameters = [line.parameter(0, "Intercept"), line.parameter(1, "Slope on the lagged index")]
    intercept, slope = line.coefficients[:2].tolist()
    return IndexLine(slope, intercept, parameters, r_squared(line.response, line.residuals))


def fit_lagged_index(
    history: TrendHistory, horizon: int, options: LaggedIndexOptions = _DEFAULTS
) -> Fit:
    """Forecast along a line in the lagged index.

    The intervals take each year's miss as independent, and as large as those of the past.
    """
    step, length = history.per_year, len(history.values)
    logs = logarithms(history, step + _SPARE_OBSERVATIONS)
    lagged, index_covariance, notes = _lagged(history, horizon, options)
    line = index_line(history, lagged[:length], options)
    on_line = line.intercept + line.slope * lagged
    if (on_line <= 0).any():
        period = history.start.after(int(np.argmax(on_line <= 0)))
        raise NotApplicableError(f"its line on the index is not above zero at {period}")

    departures = logs - np.log(on_line[:length])
    misses = departures[step:] - departures[:-step]
    latest, misses = departures[-step:], misses[np.isfinite(misses)]
    freedom = len(misses) - (options.slope is None)
    if not np.isfinite(latest).all() or freedom < 1:
        raise NotApplicableError(
            "it needs a value and a lagged index throughout the latest year, and in two pairs of "
            "periods a year apart"
        )
    variance = float(misses @ misses) / freedom
    ahead = np.arange(1, horizon + 1)
    forecast = np.log(on_line[length:]) + np.resize(latest, horizon)
    response = line.slope / on_line[length:]
    from_index = index_covariance * np.outer(response, response)
    width = margin(variance * np.ceil(ahead / step) + np.diag(from_index), freedom)
    lag = counted(options.lag_years, "year")
    earlier = np.concatenate([np.full(step, np.nan), departures[:-step]])
    return Fit(
        description=f"Lagged index: the year before, moved with the index {lag} earlier",
        fitted=on_line[:length] * np.exp(earlier),
        forecast=antilogarithms(forecast),
        low=antilogarithms(forecast - width),
        high=antilogarithms(forecast + width),
        path=on_line[length - 1 :] * math.exp(latest.mean()),
        growth_covariance=variance * np.minimum.outer(ahead, ahead) / step + from_index,
        degrees_of_freedom=freedom,
        parameters=line.parameters,
        diagnostics=[
            *line.diagnostics,
            Statistic("Standard error of the logarithm, a year ahead", math.sqrt(variance)),
        ],
        notes=notes,
        rule="The base is the latest value. The level then moves in proportion to "
        f"{in_terms({'': line.intercept, 'the lagged index': line.slope})}.",
        inputs={f"Index, lagged {lag}": lagged},
    )


def _lagged(
    history: TrendHistory, horizon: int, options: LaggedIndexOptions
) -> tuple[Floats, Floats, list[str]]:
    """The index that each period follows; the covariance of the future ones; notes on those."""
    index, _ = index_over(history)
    lag = options.lag_years * history.per_year
    periods = [*history.periods, *history.future(horizon)]
    values = np.array([index.actual.get(period.after(-lag), np.nan) for period in periods])
    covariance = np.zeros((horizon, horizon))
    notes: list[str] = []
    if (beyond := horizon - lag) > 0:
        path = index_path(history, beyond, options.index_years)
        values[-beyond:], covariance[lag:, lag:] = path.values[-beyond:], path.covariance
        notes += path.notes
    if len(missing := np.flatnonzero(np.isnan(values[-horizon:]))):
        period = history.last.after(int(missing[0]) + 1 - lag)
        raise NotApplicableError(f"the index, {index.name}, has no actual value for {period}")
    return values, covariance, notes
