"""The Kalman filter for growth that drifts, and its likeliest variances (Evans and Schmid, 2).

    growth(t) = level(t) + coefficient(t) x regressor(t) + noise(t)
    level(t)  = level(t-1) + slope(t-1) + a shock

The slope and the coefficient are random walks. What is observed is the running total of growth,
plus any season. Without gaps that is the same model; with one, the growth across it still counts.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import product
from typing import Any

import numpy as np

from tasks.trend.model import NotApplicableError, Vector

LARGEST_Q_RATIO = 1e6
"""Stands for growth measured without noise."""

_TOTAL, _NOISE, _LEVEL = range(3)  # the first states; _TOTAL is that of the periods before
_DIFFUSE = 1e-10  # statsmodels' own test of whether an observation went to fix a starting state
_LEAST_VARIANCE = 1e-24  # keeps the likelihood finite for a series that the model fits exactly
_ROUNDING = 1e-20
_STEEPEST_AT_PEAK = 1e-2


class Part(StrEnum):
    """A state that may drift. Its Q-ratio is its shocks' variance over that of the noise."""

    LEVEL = "level"
    SLOPE = "slope"
    COEFFICIENT = "coefficient"


@dataclass(frozen=True)
class Likelihood:
    """At its peak over the noise's variance. Observations that fix the start are not counted.

    The start is prompt if those are the first ones. A gap or a flat regressor may prolong it.
    """

    log: float
    noise_variance: float
    observations: int
    prompt_start: bool

    @property
    def exact(self) -> bool:
        """Whether the errors are the arithmetic's, not the data's."""
        return self.noise_variance < _ROUNDING


@dataclass(frozen=True)
class Track:
    """A state in each period: predicted from earlier periods, filtered, and smoothed over all."""

    predicted_variance: Vector
    filtered: Vector
    filtered_variance: Vector
    smoothed: Vector


@dataclass(frozen=True)
class Filtered:
    """Each vector has a value a period, NaN where the filter has none.

    `expected` and `variance` are of each total given those before it. `growth` is free of season.
    `growth_covariance` is that of the errors in `growth` after the last observation.
    """

    states: Mapping[Part, Track]
    expected: Vector
    variance: Vector
    residuals: Vector
    growth: Vector
    growth_covariance: Vector
    season: Vector


class GrowthFilter:
    """`totals` are NaN in gaps, and in any periods to forecast. One thread uses one filter."""

    def __init__(
        self,
        totals: Vector,
        *,
        slope: bool = False,
        regressor: Vector | None = None,
        seasons: Vector | None = None,
    ) -> None:
        from statsmodels.tsa.statespace.initialization import Initialization
        from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

        length = len(totals)
        parts = [Part.LEVEL, *[Part.SLOPE] * slope, *[Part.COEFFICIENT] * (regressor is not None)]
        self._places = {part: place for place, part in enumerate(parts, _LEVEL)}
        self._observed = ~np.isnan(totals)
        self._seasons = np.empty((length, 0)) if seasons is None else seasons
        self._first_season = _LEVEL + len(parts)
        size = self._first_season + self._seasons.shape[1]

        self._growth_loadings = np.zeros((size, length))
        self._growth_loadings[[_NOISE, _LEVEL]] = 1
        if regressor is not None:
            self._growth_loadings[self._places[Part.COEFFICIENT]] = regressor
        design = self._growth_loadings.copy()
        design[_TOTAL] = 1
        self._transition = np.repeat(np.eye(size)[:, :, None], length, axis=2)
        self._transition[_TOTAL], self._transition[_NOISE] = design, 0
        if slope:
            self._transition[_LEVEL, self._places[Part.SLOPE]] = 1
        design[self._first_season :] = self._seasons.T

        start = Initialization(size)
        start.set((0, _LEVEL), "known", constant=np.zeros(2), stationary_cov=np.diag([0.0, 1.0]))
        start.set((_LEVEL, size), "diffuse")
        self._model = KalmanSmoother(1, size, tolerance=0, smoother_output=SMOOTHER_STATE)
        self._model.bind(np.array(totals, dtype=float))
        self._model["design"] = design[None]
        self._model["transition"] = self._transition
        self._model["selection"] = np.eye(size)
        self._model.initialize(start)
        self._unknowns = size - _LEVEL

    def likelihood(self, ratios: Mapping[Part, float]) -> Likelihood:
        """Equation 2.2.9, with the noise's variance concentrated out."""
        self._set(ratios)
        result = self._model.filter()
        counted = self._counted(result)
        errors, variances = result.forecasts_error[0, counted], result.forecasts_error_cov[0, 0]
        count, variances = len(errors), variances[counted]
        scale = max(float(errors**2 @ (1 / variances)) / count, _LEAST_VARIANCE)
        log = -(count * (math.log(2 * math.pi * scale) + 1) + np.log(variances).sum()) / 2
        prompt = not counted[: result.nobs_diffuse].any()
        return Likelihood(float(log), scale, count, prompt)

    def quick_log_likelihood(self, ratios: Mapping[Part, float]) -> float:
        """statsmodels' own concentration, which builds no results and differs by a constant.

        It miscounts the observations unless the start is prompt.
        """
        self._set(ratios)
        self._model.filter_concentrated = True
        try:
            return float(self._model.loglike())
        finally:
            self._model.filter_concentrated = False

    def run(self, ratios: Mapping[Part, float], noise_variance: float) -> Filtered:
        self._set(ratios)
        result = self._model.smooth()
        counted = self._counted(result)
        started = result.forecasts_error_diffuse_cov[0, 0] <= _DIFFUSE
        variance = np.where(started, result.forecasts_error_cov[0, 0] * noise_variance, np.nan)
        states = {
            part: Track(
                result.predicted_state_cov[place, place, :-1] * noise_variance,
                result.filtered_state[place],
                result.filtered_state_cov[place, place] * noise_variance,
                result.smoothed_state[place],
            )
            for part, place in self._places.items()
        }
        return Filtered(
            states,
            expected=np.where(started, result.forecasts[0], np.nan),
            variance=variance,
            residuals=np.where(counted, result.forecasts_error[0] / np.sqrt(variance), np.nan),
            growth=(self._growth_loadings * result.smoothed_state).sum(axis=0),
            growth_covariance=self._growth_covariance(result.predicted_state_cov) * noise_variance,
            season=self._seasons @ result.filtered_state[self._first_season :, -1],
        )

    def _set(self, ratios: Mapping[Part, float]) -> None:
        variances = np.zeros(self._model.k_states)
        variances[_NOISE] = 1
        for part, ratio in ratios.items():
            variances[self._places[part]] = ratio
        self._model["state_cov"] = np.diag(variances)

    def _counted(self, result: Any) -> Any:
        """Which observations test the model, the others having fixed its starting states."""
        starting = self._observed & (result.forecasts_error_diffuse_cov[0, 0] > _DIFFUSE)
        if starting.sum() != self._unknowns:
            raise NotApplicableError(
                "its values cannot tell the trend from the season or the index: a quarter is "
                "never seen, or the index moves too evenly"
            )
        return self._observed & ~starting

    def _growth_covariance(self, state_covariances: Vector) -> Vector:
        future = range(np.flatnonzero(self._observed)[-1] + 1, len(self._observed))
        covariance = np.zeros((len(future), len(future)))
        # Column i is the covariance of the current state with the growth of future period i.
        with_state = np.zeros((self._model.k_states, len(future)))
        for step, period in enumerate(future):
            loading = self._growth_loadings[:, period]
            with_state[:, step] = state_covariances[:, :, period] @ loading
            covariance[step] = loading @ with_state
            with_state = self._transition[:, :, period] @ with_state
        return covariance + np.tril(covariance, -1).T


def gain(filtered: Filtered) -> Vector:
    """The credibility that the local level model gives each period's growth: P / (P + H)."""
    return filtered.states[Part.LEVEL].predicted_variance / filtered.variance


def steady_state_gain(q_ratio: float) -> float:
    """What `gain` tends to in a long series."""
    predicted = (q_ratio + math.sqrt(q_ratio**2 + 4 * q_ratio)) / 2
    return predicted / (predicted + 1)


@dataclass(frozen=True)
class Estimate:
    ratios: Mapping[Part, float]
    converged: bool


def estimate_ratios(
    model: GrowthFilter, free: Sequence[Part], given: Mapping[Part, float], max_iterations: int
) -> Estimate:
    """The likeliest Q-ratios: the best point of a grid, then a climb from it.

    The likelihood of a short series often has two peaks, one at zero, so the grid comes first. If
    the climb does not converge, the grid's best point stands.
    """
    from scipy.optimize import minimize

    steady = {**given, **dict.fromkeys(free, 0.0)}
    at_rest = model.likelihood(steady)
    if not free or at_rest.exact:
        return Estimate(steady, converged=True)
    # The search is over ln(1 + ratio / least), where `least` is about the smallest ratio that a
    # series of this length can detect. So zero is reached exactly, and large ratios quickly.
    length = at_rest.observations
    least = np.array([10 / length**4 if part is Part.SLOPE else 2 / length**2 for part in free])
    tops = np.log1p(LARGEST_Q_RATIO / least)

    def ratios_at(point: Sequence[float] | Vector) -> dict[Part, float]:
        ratios = np.minimum(least * np.expm1(point), LARGEST_Q_RATIO)
        return {**given, **dict(zip(free, ratios.tolist(), strict=True))}

    def misfit(point: Sequence[float] | Vector) -> float:
        if at_rest.prompt_start:
            return -model.quick_log_likelihood(ratios_at(point))
        return -model.likelihood(ratios_at(point)).log

    steps = {1: 8, 2: 5}.get(len(free), 4)
    axes = [np.linspace(0, math.log1p(10 / each), steps) for each in least]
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
    return Estimate(ratios_at(climb.x if converged else start), converged)
