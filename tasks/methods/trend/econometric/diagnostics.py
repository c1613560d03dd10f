"""Tests of a regression's residuals. Each gives nothing where it cannot be made."""

import numpy as np
from numpy.typing import NDArray

from tasks.methods.trend.least_squares import LeastSquares, least_squares
from tasks.methods.trend.model import NotApplicableError, Statistic

_LEAST_FREEDOM = 3  # with fewer, the ratio of two variances has no finite mean
_CENTRAL_ROWS = 6


def durbin_watson(regression: LeastSquares, rows: NDArray[np.intp]) -> list[Statistic]:
    """The Durbin-Watson statistic, near 2 without autocorrelation. It is scaled up for any gaps."""
    steps = np.diff(regression.residuals)[np.diff(rows) == 1]
    if regression.exact or not len(steps):
        return []
    total = float(np.mean(steps**2)) * (len(rows) - 1)
    return [Statistic("Durbin-Watson", total / regression.squared_error)]


def durbin(regression: LeastSquares, rows: NDArray[np.intp]) -> list[Statistic]:
    """Durbin's (1970) test of autocorrelation, which stays valid beside a lagged response.

    It is the t-ratio of the previous residual, taken as zero where there is none, when the
    residuals are regressed on it and on the equation's terms.
    """
    if regression.exact:
        return []
    previous = np.r_[0, regression.residuals[:-1] * (np.diff(rows) == 1)]
    try:
        auxiliary = least_squares(
            np.column_stack([regression.design, previous]), regression.residuals
        )
    except NotApplicableError:
        return []
    slope = auxiliary.parameter(-1, "Previous residual")
    if slope.standard_error is None:
        return []
    return [Statistic("Durbin's t", slope.value / slope.standard_error, p_value=slope.p_value)]


def goldfeld_quandt(regression: LeastSquares) -> list[Statistic]:
    """Goldfeld and Quandt's (1965) test that the errors have grown.

    The earlier and later rows are fitted apart, leaving out six or seven between them, and the
    later squared error is divided by the earlier.
    """
    design, response = regression.design, regression.response
    half = (len(response) - _CENTRAL_ROWS) // 2
    freedom = half - design.shape[1]
    if freedom < _LEAST_FREEDOM:
        return []
    try:
        early = least_squares(design[:half], response[:half])
        late = least_squares(design[-half:], response[-half:])
    except NotApplicableError:
        return []
    if early.exact:
        return []
    from scipy.special import fdtrc  # slow to import

    ratio = late.squared_error / early.squared_error
    return [
        Statistic("Goldfeld-Quandt", ratio, p_value=float(fdtrc(freedom, freedom, ratio))),
        Statistic("Goldfeld-Quandt degrees of freedom", freedom),
    ]
