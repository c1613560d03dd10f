"""Taking a series to logarithms and back, for the models that can refuse it on the way."""

import numpy as np

from schemas.wording import listed
from tasks.core.arrays import Floats
from tasks.methods.trend.model import NotApplicableError, TrendHistory

_LARGEST = 150.0  # ratios of such numbers can still be squared in floating point


def logarithms(history: TrendHistory, least: int) -> Floats:
    """The history's logarithms, NaN at the gaps. It must have `least` values, all above zero."""
    count = int(np.isfinite(history.values).sum())
    if count < least:
        raise NotApplicableError(f"it needs {least} periods with values, and has {count}")
    if len(below := np.flatnonzero(history.values <= 0)):
        periods = listed((history.start.after(int(n)) for n in below), most=4)
        raise NotApplicableError(
            f"it needs values above zero, and the series is zero or negative in {periods}"
        )
    return np.log(history.values)


def antilogarithms(logs: Floats) -> Floats:
    if (np.abs(logs) > _LARGEST).any():
        raise NotApplicableError("its forecast or its interval grows beyond any meaningful number")
    return np.exp(logs)
