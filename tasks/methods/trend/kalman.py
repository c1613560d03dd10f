"""The Kalman filter for growth that drifts (Evans and Schmid, section 2).

    growth(t) = level(t) + coefficient(t) x regressor(t) + noise(t)
    level(t)  = level(t-1) + slope(t-1) + a shock

The slope and the coefficient are random walks. What is observed is the running total of growth,
plus any season. Without gaps that is the same model; with one, the growth across it still counts.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats
from tasks.methods.trend.model import NotApplicableError

if TYPE_CHECKING:
    from statsmodels.tsa.statespace.kalman_filter import FilterResults

# The states, then any seasons. _TOTAL is of the periods before; _DRIFT is the coefficient's.
_TOTAL, _NOISE, _DRIFT, _LEVEL, _SLOPE = range(5)
_DIFFUSE = 1e-10  # statsmodels' own test of whether an observation went to fix a starting state
_LEAST_VARIANCE = 1e-24  # keeps the likelihood finite for a series that the model fits exactly
_ROUNDING = 1e-20
_LEAST_INFORMATION = 1e-8  # of a regressor whose values are about 1


class StatePart(StrEnum):
    """A state that may drift. Its Q-ratio is its shocks' variance over that of the noise."""

    LEVEL = "level"
    SLOPE = "slope"
    COEFFICIENT = "coefficient"


_PLACES = {StatePart.LEVEL: _LEVEL, StatePart.SLOPE: _SLOPE, StatePart.COEFFICIENT: _DRIFT}


@dataclass(frozen=True)
class Likelihood:
    """A likelihood at its peak over the noise's variance, less observations that fix the start.

    The start is plain if those are the first ones, as gaps may prevent, and there is no regressor.
    """

    log: float
    noise_variance: float
    observations: int
    plain_start: bool

    @property
    def exact(self) -> bool:
        """Whether the errors are the arithmetic's, not the data's."""
        return self.noise_variance < _ROUNDING


@dataclass(frozen=True)
class Track:
    """A state in each period: predicted from earlier periods, filtered, and smoothed over all."""

    predicted_variance: Floats
    filtered: Floats
    filtered_variance: Floats
    smoothed: Floats


@dataclass(frozen=True)
class Filtered:
    """The filter's results. Each vector has a value a period, NaN where the filter has none.

    `expected` and `variance` are of each total given those before it. `growth` is free of season.
    `growth_covariance` is that of the errors in `growth` after the last observation.
    """

    states: Mapping[StatePart, Track]
    expected: Floats
    variance: Floats
    residuals: Floats
    growth: Floats
    growth_covariance: Floats
    season: Floats


@dataclass(frozen=True)
class _Errors:
    """The one-step errors that count, net of the starting coefficient, which has `variance`."""

    counted: NDArray[np.bool_]
    standardized: Floats
    log_determinant: float
    coefficient: float = 0.0
    variance: float = 0.0


class GrowthFilter:
    """The Kalman filter for one series.

    `totals` are NaN in gaps, and in any periods to forecast. One thread uses one filter. A diffuse
    start loses all precision on a regressor whose first values are nearly equal, as a wage index's
    changes often are. So the coefficient's starting value is found by generalized least squares,
    from the errors of the totals and of the running regressor under one filter (Durbin and
    Koopman's augmented filter). The filter is linear, so one run serves both: the regressor rides
    as the imaginary part.
    """

    def __init__(
        self,
        totals: Floats,
        *,
        slope: bool = False,
        regressor: Floats | None = None,
        seasons: Floats | None = None,
    ) -> None:
        from statsmodels.tsa.statespace.initialization import Initialization
        from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

        length = len(totals)
        self._has_regressor = regressor is not None
        self._parts = [StatePart.LEVEL, StatePart.SLOPE] if slope else [StatePart.LEVEL]
        if self._has_regressor:
            self._parts.append(StatePart.COEFFICIENT)
        self._observed = ~np.isnan(totals)
        self._seasons = np.empty((length, 0)) if seasons is None else seasons
        self._first_season = _SLOPE + slope
        size = self._first_season + self._seasons.shape[1]

        self._growth_loadings = np.zeros((size, length))
        self._growth_loadings[[_NOISE, _LEVEL]] = 1
        self._growth_loadings[_DRIFT] = 0 if regressor is None else regressor
        self._running = self._growth_loadings[_DRIFT].cumsum()
        self._transition = np.eye(size)
        self._transition[_TOTAL, [_NOISE, _LEVEL]], self._transition[_NOISE] = 1, 0
        if slope:
            self._transition[_LEVEL, _SLOPE] = 1
        design = np.ones((size, length))
        design[_SLOPE:], design[self._first_season :] = 0, self._seasons.T
        # statsmodels' diffuse smoother is wrong where the transition varies, so the drift's share
        # of the total is summed by parts: the drift times the running regressor, less each shock
        # to it times what had run before.
        selection = np.repeat(np.eye(size)[:, :, None], length, axis=2)
        design[_DRIFT], selection[_TOTAL, _DRIFT] = self._running, -self._running

        start = Initialization(size)
        start.set((0, _LEVEL), "known", constant=np.zeros(3), stationary_cov=np.diag([0, 1.0, 0]))
        start.set((_LEVEL, size), "diffuse")
        self._model = KalmanSmoother(1, size, tolerance=0, smoother_output=SMOOTHER_STATE)
        self._model.bind(totals + 1j * self._running if self._has_regressor else totals.copy())
        self._model["design"] = design[None]
        self._model["transition"] = self._transition
        self._model["selection"] = selection
        self._model.initialize(start)

    def likelihood(self, ratios: Mapping[StatePart, float]) -> Likelihood:
        """The likelihood of equation 2.2.9, with the noise's variance concentrated out."""
        self._set(ratios)
        result = self._model.filter()
        errors = self._errors(result)
        count = len(errors.standardized) - self._has_regressor
        scale = max(float(errors.standardized @ errors.standardized) / count, _LEAST_VARIANCE)
        log = -(count * (math.log(2 * math.pi * scale) + 1) + errors.log_determinant) / 2
        plain = not (self._has_regressor or errors.counted[: result.nobs_diffuse].any())
        return Likelihood(log, scale, count, plain)

    def quick_log_likelihood(self, ratios: Mapping[StatePart, float]) -> float:
        """The log likelihood but for a constant, by statsmodels' concentration, with no results.

        It is right only for a plain start.
        """
        self._set(ratios)
        self._model.filter_concentrated = True
        try:
            return float(self._model.loglike())
        finally:
            self._model.filter_concentrated = False

    def run(self, ratios: Mapping[StatePart, float], noise_variance: float) -> Filtered:
        self._set(ratios)
        result = self._model.smooth()
        errors, end = self._errors(result), int(np.flatnonzero(self._observed)[-1]) + 1

        def whole(
            filtered: NDArray[np.complex128], direct: Floats | float = 0
        ) -> tuple[Floats, Floats]:
            """An estimate with the starting coefficient's share, and its slope in that."""
            slope = direct - filtered.imag
            return filtered.real + errors.coefficient * slope, slope

        states = {}
        for part in self._parts:
            place, direct = _PLACES[part], float(part is StatePart.COEFFICIENT)
            filtered, slope = whole(result.filtered_state[place], direct)
            variance = result.filtered_state_cov[place, place].real + errors.variance * slope**2
            states[part] = Track(
                result.predicted_state_cov[place, place, :-1].real * noise_variance,
                filtered,
                variance * noise_variance,
                whole(result.smoothed_state[place], direct)[0],
            )
        started = result.forecasts_error_diffuse_cov[0, 0].real <= _DIFFUSE
        expected, slope = whole(result.forecasts[0], self._running)
        variance = result.forecasts_error_cov[0, 0].real + errors.variance * slope**2
        residuals = np.full(len(expected), np.nan)
        residuals[errors.counted] = errors.standardized / math.sqrt(noise_variance)
        growths = (self._growth_loadings * result.smoothed_state).sum(axis=0)
        growth, slope = whole(growths, self._growth_loadings[_DRIFT])
        covariance = self._growth_covariance(result.predicted_state_cov.real, end)
        covariance += errors.variance * np.outer(slope[end:], slope[end:])
        return Filtered(
            states,
            expected=np.where(started, expected, np.nan),
            variance=np.where(started, variance * noise_variance, np.nan),
            residuals=residuals,
            growth=growth,
            growth_covariance=covariance * noise_variance,
            season=self._seasons @ whole(result.filtered_state[self._first_season :, -1])[0],
        )

    def _set(self, ratios: Mapping[StatePart, float]) -> None:
        variances = np.zeros(self._model.k_states)
        variances[_NOISE] = 1
        for part, ratio in ratios.items():
            variances[_PLACES[part]] = ratio
        self._model["state_cov"] = np.diag(variances)

    def _errors(self, result: "FilterResults") -> _Errors:
        starting = self._observed & (result.forecasts_error_diffuse_cov[0, 0].real > _DIFFUSE)
        if starting.sum() != self._model.k_states - _LEVEL:
            raise NotApplicableError("it cannot tell the trend from the season, for the gaps")
        counted = self._observed & ~starting
        variances = result.forecasts_error_cov[0, 0, counted].real
        errors = result.forecasts_error[0, counted] / np.sqrt(variances)
        log_determinant = float(np.log(variances).sum())
        if not self._has_regressor:
            return _Errors(counted, errors, log_determinant)
        information = float(errors.imag @ errors.imag)
        if information * variances.max() < _LEAST_INFORMATION:
            raise NotApplicableError("the index moves too evenly to be told from the trend")
        coefficient = float(errors.real @ errors.imag) / information
        left = errors.real - coefficient * errors.imag
        return _Errors(
            counted, left, log_determinant + math.log(information), coefficient, 1 / information
        )

    def _growth_covariance(self, state_covariances: Floats, end: int) -> Floats:
        future = range(end, len(self._observed))
        covariance = np.zeros((len(future), len(future)))
        # Column i is the covariance of the current state with the growth of future period i.
        with_state = np.zeros((self._model.k_states, len(future)))
        for step, period in enumerate(future):
            loading = self._growth_loadings[:, period]
            with_state[:, step] = state_covariances[:, :, period] @ loading
            covariance[step] = loading @ with_state
            with_state = self._transition @ with_state
        return covariance + np.tril(covariance, -1).T


def gain(filtered: Filtered) -> Floats:
    """The credibility that the local level model gives each period's growth: P / (P + H)."""
    return filtered.states[StatePart.LEVEL].predicted_variance / filtered.variance


def steady_state_gain(q_ratio: float) -> float:
    """What `gain` tends to in a long series."""
    predicted = (q_ratio + math.sqrt(q_ratio**2 + 4 * q_ratio)) / 2
    return predicted / (predicted + 1)
