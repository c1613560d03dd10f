"""The Q-ratios of a state space model, by maximum likelihood."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.kalman import GrowthFilter, StatePart

LARGEST_Q_RATIO = 1e6
"""Stands for growth measured without noise."""

_STEEPEST_AT_PEAK = 1e-2
_FLAT = 1e-4
_NUDGE = 1e-6


@dataclass(frozen=True)
class QRatios:
    ratios: Mapping[StatePart, float]
    converged: bool


def estimate_ratios(
    model: GrowthFilter,
    free: Sequence[StatePart],
    given: Mapping[StatePart, float],
    max_iterations: int,
    *,
    is_rival: bool = False,
) -> QRatios:
    """The likeliest Q-ratios: the best point of a grid, then a climb from it.

    The likelihood of a short series often has two peaks, one at zero, so the grid comes first. If
    the climb does not converge, the grid's best point stands. A rival, which is only compared and
    never filed, takes a faster likelihood, whose peak is the same to about seven digits.
    """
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

    log_likelihoods: Callable[[Sequence[StatePart], Floats], Floats] = model.log_likelihoods
    if not is_rival:
        from tasks.methods.trend.replayable_likelihood import ReplayableLikelihood  # slow to import

        log_likelihoods = ReplayableLikelihood(model)

    def ratios_at(points: Floats) -> Floats:
        fixed = np.full((len(points), len(given)), list(given.values()))
        return np.hstack([fixed, np.minimum(least * np.expm1(points), LARGEST_Q_RATIO)])

    def misfits(points: Floats) -> Floats:
        return -log_likelihoods(list(steady), ratios_at(points))

    def misfit_and_slope(point: Floats) -> tuple[float, Floats]:
        nudged = point + np.diag(np.where(point + _NUDGE > tops, -_NUDGE, _NUDGE))
        found = misfits(np.vstack([point, nudged]))
        return found[0], (found[1:] - found[0]) / (nudged.diagonal() - point)

    def steepness(point: Floats, slope: Floats) -> float:
        return float(np.abs(np.clip(point - slope, 0, tops) - point).max())

    steps = {1: 8, 2: 5}.get(len(free), 4)
    grid = np.array([*product(*(np.linspace(0, math.log1p(10 / floor), steps) for floor in least))])
    best, converged = grid[misfits(grid).argmin()], True
    if steepness(best, misfit_and_slope(best)[1]) > _FLAT:
        from scipy.optimize import minimize  # slow to import

        climb = minimize(
            misfit_and_slope,
            best,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, top) for top in tops],
            options={"maxiter": max_iterations, "gtol": _FLAT, "ftol": 1e-10},
        )
        converged = steepness(climb.x, climb.jac) < _STEEPEST_AT_PEAK
        best = climb.x if converged else best
    return QRatios(dict(zip(steady, ratios_at(best[None])[0].tolist(), strict=True)), converged)
