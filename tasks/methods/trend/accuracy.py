"""Cummins and Powell's (1980) measures of a forecast, as fractions.

A period whose actual value is NaN is passed over.
"""

import math

import numpy as np

from schemas.errors import DataError
from tasks.core.arrays import Floats
from tasks.methods.trend.curves import four_quarter_averages
from tasks.methods.trend.model import TrendHistory

_YEARS_BEFORE = 3


def tpce(forecast: Floats, actual: Floats, latest: float) -> float:
    """Total predicted change error, equation 13: the final error over the last known value."""
    if not latest > 0 or np.isnan(actual[-1]):
        raise DataError("TPCE needs a last known value above zero, and an actual value at the end")
    return float(forecast[-1] - actual[-1]) / latest


def mape(forecast: Floats, actual: Floats) -> float:
    """Mean absolute percentage error, equation 14 divided by the number of periods."""
    return float(np.mean(np.abs(_relative_errors(forecast, actual))))


def rmspe(forecast: Floats, actual: Floats) -> float:
    """Root mean square percentage error, equation 15 with a mean for its sum."""
    return math.sqrt(np.mean(_relative_errors(forecast, actual) ** 2))


def shift_index(history: TrendHistory, known: int, horizon: int) -> float | None:
    """Growth over the horizon after `known` periods, over growth in the three years before.

    Both are geometric rates of the four-quarter averages. Far from 1, the past was a poor guide.
    None where an average is unknown or not above zero, or there was no growth before.
    """
    before = _YEARS_BEFORE * history.per_year
    if known <= before or known + horizon > len(history.values):
        return None
    averages = four_quarter_averages(history.values, history.per_year)
    first, origin, last = averages[[known - 1 - before, known - 1, known - 1 + horizon]]
    if not (first > 0 and origin > 0 and last > 0) or math.isclose(first, origin):
        return None
    return float(((last / origin) ** (1 / horizon) - 1) / ((origin / first) ** (1 / before) - 1))


def _relative_errors(forecast: Floats, actual: Floats) -> Floats:
    seen = np.isfinite(actual)
    if not seen.any() or (actual[seen] == 0).any():
        raise DataError("a percentage error needs actual values, none of them zero")
    return np.asarray(forecast[seen] / actual[seen] - 1)
