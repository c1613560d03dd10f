"""Exponential trend: least squares on the logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import correlation, fmean, linear_regression

from schemas.errors import DataError
from schemas.worksheet import Formula, Term

_LEAST_POINTS = 2


@dataclass(frozen=True)
class ExponentialFit:
    """value = level x (1 + annual_trend) ^ (time - centre), with time in years."""

    annual_trend: float
    centre: float
    level: float
    r_squared: float | None
    """Of the logarithms. A flat series has none."""

    def at(self, time: float) -> float:
        return self.level * math.pow(1 + self.annual_trend, time - self.centre)


def fit_exponential(times: Sequence[float], values: Sequence[float]) -> ExponentialFit:
    if len(set(times)) < _LEAST_POINTS:
        raise DataError(f"a trend needs {_LEAST_POINTS} periods, and there is {len(set(times))}")
    if min(values) <= 0:
        raise DataError(f"an exponential trend needs values above zero, and one is {min(values):g}")
    logs = [math.log(value) for value in values]
    slope = linear_regression(times, logs).slope
    r_squared = correlation(times, logs) ** 2 if len(set(logs)) > 1 else None
    return ExponentialFit(math.expm1(slope), fmean(times), math.exp(fmean(logs)), r_squared)


def trend_factor(annual_trend: Formula, years: Term) -> Formula:
    """Forward for positive years, back for negative."""
    return (1 + annual_trend) ** years
