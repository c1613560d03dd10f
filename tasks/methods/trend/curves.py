"""Exponential curves through a series, and through its four-quarter averages."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from schemas.spec.trend_regression import FourQuarterOptions
from tasks.core.arrays import Floats
from tasks.methods.trend.least_squares import least_squares, margin, r_squared, straight_line
from tasks.methods.trend.logarithms import antilogarithms, logarithms
from tasks.methods.trend.model import LEAST_POINTS, Fit, NotApplicableError, TrendHistory

_DEFAULTS = FourQuarterOptions()


def fit_exponential_trend(history: TrendHistory, horizon: int) -> Fit:
    """Least squares of the logarithms on time, over the whole history."""
    logs = logarithms(history, LEAST_POINTS)
    count, seen = len(logs), np.isfinite(logs)
    years = np.arange(1 - count, horizon + 1) / history.per_year
    design = straight_line(years)
    line = least_squares(design[:count][seen], logs[seen])
    curve, ahead = design @ line.coefficients, design[count:]
    variance = line.variance + np.sum(ahead @ line.covariance * ahead, axis=1)
    width = margin(variance, line.degrees_of_freedom)
    return Fit(
        description=f"Exponential trend on {history.start} to {history.last}",
        fitted=antilogarithms(curve[:count]),
        forecast=antilogarithms(curve[count:]),
        low=antilogarithms(curve[count:] - width),
        high=antilogarithms(curve[count:] + width),
        path=antilogarithms(curve[count - 1 :]),
        growth_covariance=line.covariance[1, 1] * np.outer(years[count:], years[count:]),
        degrees_of_freedom=line.degrees_of_freedom,
        parameters=[
            line.parameter(0, f"Logarithm at {history.last}"),
            line.parameter(1, "Slope of the logarithm, a year"),
        ],
        diagnostics=r_squared(line.response, line.residuals),
    )


def latest_values(history: TrendHistory, count: int) -> TrendHistory:
    """The end of the history that holds its latest `count` values, not counting gaps."""
    first = int(np.flatnonzero(np.isfinite(history.values))[-count:][0])
    return TrendHistory(history.start.after(first), history.values[first:], history.index)


def four_quarter_averages(values: Floats, per_year: int = 4) -> Floats:
    """The mean of the year that ends at each period; NaN where part of that year is missing."""
    padded = np.concatenate([np.full(per_year - 1, np.nan), values])
    return np.asarray(sliding_window_view(padded, per_year).mean(axis=1))


def fit_four_quarter_trend(
    history: TrendHistory, horizon: int, options: FourQuarterOptions = _DEFAULTS
) -> Fit:
    """The rating bureau's method in Cummins and Powell (1980), equations 1 and 2.

    ln(average) = a + b t over quarters t = 1 to 12, and the forecast k quarters on is the latest
    value x (1 + b) ^ k. Each average is of a year's periods, however long they are.
    """
    per_year, step = history.per_year, 4 / history.per_year
    points = max(math.ceil(options.quarters * per_year / 4), LEAST_POINTS)
    skipped = max(len(history.values) - (points + per_year - 1), 0)
    recent = TrendHistory(history.start.after(skipped), history.values[skipped:])
    logs = logarithms(recent, LEAST_POINTS)
    averages = four_quarter_averages(recent.values, per_year)
    seen, least = np.isfinite(averages), max(per_year + 1, LEAST_POINTS)
    if seen.sum() < least:
        raise NotApplicableError(f"it needs {least} four-quarter averages, and has {seen.sum()}")

    design = straight_line(step * (points + np.arange(1.0 - len(logs), 1)))
    line = least_squares(design[seen], np.log(averages[seen]))
    slope, quarters = float(line.coefficients[1]), step * np.arange(horizon + 1.0)
    if slope <= -1:
        raise NotApplicableError("its slope is a fall of 100% or more a quarter")
    growth, curve = quarters * math.log1p(slope), design @ line.coefficients
    forecast = logs[-1] + growth[1:]

    # Averages overlap, so the regression's own standard error is too small. The slope is close to
    # a weighted sum of the single periods' logarithms, whose scatter about a line gives its error.
    by_average = np.zeros(len(logs))
    by_average[seen] = (line.inverse_moments @ line.design.T)[1]
    weights = np.convolve(by_average, np.full(per_year, 1 / per_year))[per_year - 1 :]
    scatter = least_squares(design[np.isfinite(logs)], logs[np.isfinite(logs)])
    covariance = scatter.variance * (weights @ weights) * np.outer(quarters[1:], quarters[1:])
    variance = np.diag(covariance) + 2 * scatter.variance * (1 + quarters[1:] * weights[-1])
    width = margin(variance, scatter.degrees_of_freedom)

    notes = ["The forecast is the latest value, grown by the slope each quarter."]
    if seen.sum() < points:
        notes.append(f"Only {seen.sum()} of the latest {points} averages are known.")
    centring = slope * step * (per_year - 1) / 2  # an average lags its last quarter
    return Fit(
        description="Exponential trend on four-quarter averages",
        fitted=np.concatenate([np.full(skipped, np.nan), antilogarithms(curve + centring)]),
        forecast=antilogarithms(forecast),
        low=antilogarithms(forecast - width),
        high=antilogarithms(forecast + width),
        path=antilogarithms(curve[-1] + centring + growth),
        growth_covariance=covariance,
        degrees_of_freedom=scatter.degrees_of_freedom,
        parameters=[line.parameter(0, "Constant"), line.parameter(1, "Slope, a quarter")],
        diagnostics=r_squared(line.response, line.residuals),
        notes=notes,
        rule=f"The level is multiplied by {1 + slope:.6f} each quarter: 1 plus the quarterly "
        f"least-squares slope of the logarithms of the latest {points} averages.",
    )
