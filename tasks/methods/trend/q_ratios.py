"""The Q-ratios of a state space model, by maximum likelihood."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.kalman import GrowthFilter, StatePart

LARGEST_Q_RATIO = 1e6
"""Stands for growth measured without noise."""

_STEEPEST_AT_PEAK = 1e-2


@dataclass(frozen=True)
class QRatios:
    ratios: Mapping[StatePart, float]
    converged: bool


def estimate_ratios(
    model: GrowthFilter,
    free: Sequence[StatePart],
    given: Mapping[StatePart, float],
    max_iterations: int,
) -> QRatios:
    """The likeliest Q-ratios: the best point of a grid, then a climb from it.

    The likelihood of a short series often has two peaks, one at zero, so the grid comes first. If
    the climb does not converge, the grid's best point stands.
    """
    from scipy.optimize import minimize

    steady = {**given, **dict.fromkeys(free, 0.0)}
    at_rest = model.likelihood(steady)
    if not free or at_rest.exact:
        return QRatios(steady, converged=True)
    # The search is over ln(1 + ratio / least), where `least` is about the smallest ratio that a
    # series of this length can detect. So zero is reached exactly, and large ratios quickly.
    length = at_rest.observations
    least = np.array(
        [10 / length**4 if part is StatePart.SLOPE else 2 / length**2 for part in free]
    )
    tops = np.log1p(LARGEST_Q_RATIO / least)

    def ratios_at(point: Sequence[float] | Floats) -> dict[StatePart, float]:
        ratios = np.minimum(least * np.expm1(point), LARGEST_Q_RATIO)
        return {**given, **dict(zip(free, ratios.tolist(), strict=True))}

    def misfit(point: Sequence[float] | Floats) -> float:
        if at_rest.plain_start:
            return -model.quick_log_likelihood(ratios_at(point))
        return -model.likelihood(ratios_at(point)).log

    steps = {1: 8, 2: 5}.get(len(free), 4)
    axes = [np.linspace(0, math.log1p(10 / floor), steps) for floor in least]
    start = min(product(*axes), key=misfit)
    climb = minimize(
        misfit,
        start,
        method="L-BFGS-B",
        bounds=[(0, top) for top in tops],
        options={"maxiter": max_iterations, "eps": 1e-6, "gtol": 1e-4, "ftol": 1e-10},
    )
    uphill = np.clip(climb.x - climb.jac, 0, tops) - climb.x
    converged = bool(np.abs(uphill).max() < _STEEPEST_AT_PEAK)
    return QRatios(ratios_at(climb.x if converged else start), converged)
