"""Means under a distorted distribution of total loss, so that segments' premiums add up."""

import math
from collections.abc import Callable

import numpy as np

from tasks.methods.profit.risk_load.calibration import (
    Allocation,
    calibrate,
    in_proportion,
    refuse_beyond,
)
from tasks.methods.profit.risk_load.scenarios import Array, Scenarios


class _Ranked:
    """The distinct totals from the worst down. Scenarios that tie are pooled."""

    def __init__(self, scenarios: Scenarios) -> None:
        totals, rank = np.unique(-scenarios.excess, return_inverse=True)
        probabilities = np.bincount(rank, scenarios.probabilities)
        pooled = np.zeros((len(totals), len(scenarios.segments)))
        np.add.at(pooled, rank, scenarios.probabilities[:, None] * scenarios.deviations)
        self._deviations = pooled / probabilities[:, None]
        self._survival = np.minimum(probabilities.cumsum()[:-1], 1)

    def loads(self, distort: Callable[[Array], Array]) -> Array:
        """Each segment's distorted mean less its true one."""
        weights: Array = np.diff(distort(self._survival), prepend=0, append=1)
        return weights @ self._deviations


def wang(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Survival S becomes N(N⁻¹(S) + λ). The parameter is λ, the Sharpe ratio."""
    from scipy.special import ndtr, ndtri

    refuse_beyond(scenarios.excess.max(), risk_load)
    ranked = _Ranked(scenarios)

    def loads(sharpe: float) -> Array:
        return ranked.loads(lambda survival: ndtr(ndtri(survival) + sharpe))

    sharpe = calibrate(lambda each: loads(each).sum(), risk_load)
    return in_proportion(loads(sharpe), sharpe)


def proportional_hazards(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Survival S becomes S to the power r. The parameter is r."""
    refuse_beyond(scenarios.excess.max(), risk_load)
    ranked = _Ranked(scenarios)

    def loads(aversion: float) -> Array:
        return ranked.loads(lambda survival: survival ** math.exp(-aversion))

    aversion = calibrate(lambda each: loads(each).sum(), risk_load)
    return in_proportion(loads(aversion), math.exp(-aversion))


def xtvar_tail(scenarios: Scenarios, tail_percentile: float) -> Allocation:
    """By the mean excess beyond a percentile. A scenario that straddles it counts in part."""
    tail = 1 - tail_percentile
    return in_proportion(_Ranked(scenarios).loads(lambda survival: np.minimum(survival / tail, 1)))
