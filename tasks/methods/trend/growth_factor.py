"""The factor along a fit's path over a fractional horizon (Evans and Schmid, section 3)."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from schemas.errors import UsageError
from tasks.core.arrays import Floats
from tasks.methods.trend.model import COVERAGE, Fit
from tasks.methods.trend.student import t_quantile

NORMAL_BOUND = NormalDist().inv_cdf((1 + COVERAGE) / 2)


@dataclass(frozen=True)
class GrowthFactor:
    """A trend factor, with bounds of probability COVERAGE where the fit has a covariance."""

    factor: float
    low: float | None = None
    high: float | None = None


def growth_factor(fit: Fit, periods: float) -> GrowthFactor:
    """The growth from the history's last period. A part period counts pro rata in the logarithm."""
    horizon = len(fit.path) - 1
    if not 0 <= periods <= horizon:
        raise UsageError(f"The fit reaches from 0 to {horizon} periods ahead, not {periods:g}.")
    # The whole periods on either side share the weight. The one at zero has no growth or error.
    weights = np.maximum(1 - np.abs(np.arange(1, horizon + 1) - periods), 0)
    used = np.flatnonzero(weights)
    growth = float(weights[used] @ np.log(fit.path[used + 1] / fit.path[0]))
    if fit.growth_covariance is None:
        return GrowthFactor(math.exp(growth))
    freedom = fit.degrees_of_freedom
    bound = t_quantile(freedom, (1 + COVERAGE) / 2) if freedom else NORMAL_BOUND
    margin = bound * math.sqrt(max(weights @ fit.growth_covariance @ weights, 0))
    return GrowthFactor(math.exp(growth), math.exp(growth - margin), math.exp(growth + margin))


def widened(covariance: Floats, degrees_of_freedom: int) -> Floats:
    """The covariance of Student's t, since the errors' scale is itself estimated.

    Normal bounds on it are close to those of t, so a factor's interval needs nothing else.
    """
    return covariance * degrees_of_freedom / (degrees_of_freedom - 2)
