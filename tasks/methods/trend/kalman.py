"""The Kalman filter for growth that drifts (Evans and Schmid, section 2).

    growth(t) = level(t) + coefficient(t) x regressor(t) + noise(t)
    level(t)  = level(t-1) + slope(t-1) + a shock

The slope and the coefficient are random walks. What is observed is the running total of growth,
plus any season. Without gaps that is the same model; with one, the growth across it still counts.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Mask
from tasks.methods.trend.growth_likelihood import GrowthLikelihood, StatePart

__all__ = ["Filtered", "GrowthFilter", "Likelihood", "StatePart", "gain", "steady_state_gain"]

# The states, then any seasons. _TOTAL is of the periods before; _DRIFT is the coefficient's.
_TOTAL, _NOISE, _DRIFT, _LEVEL, _SLOPE = range(5)
_DIFFUSE = 1e-10  # a forecast with less diffuse variance no longer rests on the unknown start
_ROUNDING = 1e-20
_PLACES = {StatePart.LEVEL: _LEVEL, StatePart.SLOPE: _SLOPE, StatePart.COEFFICIENT: _DRIFT}


@dataclass(frozen=True)
class Likelihood:
    """A likelihood at its peak over the noise's variance, less observations that fix the start."""

    log: float
    noise_variance: float
    observations: int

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
class _Pass:
    """A pass of the filter and back, with a row a period. Variances are in units of the noise's."""

    forecasts: NDArray[np.complex128]
    forecast_variances: Floats
    started: Mask
    predicted_covariances: Floats
    filtered: NDArray[np.complex128]
    filtered_variances: Floats
    smoothed: NDArray[np.complex128]


class GrowthFilter:
    """The Kalman filter for one series.

    `totals` are NaN in gaps, and in any periods to forecast. A diffuse start
    loses all precision on a regressor whose first values are nearly equal, as a wage index's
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
        length = len(totals)
        self.has_regressor = regressor is not None
        self._parts = [StatePart.LEVEL, StatePart.SLOPE] if slope else [StatePart.LEVEL]
        if self.has_regressor:
            self._parts.append(StatePart.COEFFICIENT)
        self._observed = ~np.isnan(totals)
        self._seasons = np.empty((length, 0)) if seasons is None else seasons
        self._likelihood = GrowthLikelihood(totals, slope, regressor, self._seasons)
        self._first_season = _SLOPE + slope
        size = self._first_season + self._seasons.shape[1]

        self._growth_loadings = np.zeros((size, length))
        self._growth_loadings[[_NOISE, _LEVEL]] = 1
        self._growth_loadings[_DRIFT] = 0 if regressor is None else regressor
        self._running = self._growth_loadings[_DRIFT].cumsum()
        self.transition = np.eye(size)
        self.transition[_TOTAL, [_NOISE, _LEVEL]], self.transition[_NOISE] = 1, 0
        if slope:
            self.transition[_LEVEL, _SLOPE] = 1
        # So that the transition is constant, the drift's share of the total is summed by parts: the
        # drift times the running regressor, less each shock to it times what had run before.
        self.design = np.ones((length, size))
        self.design[:, _SLOPE:], self.design[:, self._first_season :] = 0, self._seasons
        self.design[:, _DRIFT] = self._running
        self.spread = np.repeat(np.eye(size)[None], length, axis=0)
        self.spread[:, _TOTAL, _DRIFT] = -self._running
        self.totals = totals + 1j * self._running
        self.is_diffuse = np.arange(size) >= _LEVEL
        self.counted = self._likelihood.counted
        self.start_length = int(np.flatnonzero(self._observed & ~self.counted)[-1]) + 1

    def variances(self, ratios: Mapping[StatePart, float]) -> Floats:
        """The variance of each state's shock, in units of the noise's."""
        variances = np.zeros(len(self.transition))
        variances[[_NOISE, *(_PLACES[part] for part in ratios)]] = [1, *ratios.values()]
        return variances

    def likelihood(self, ratios: Mapping[StatePart, float]) -> Likelihood:
        """The likelihood of equation 2.2.9, with the noise's variance concentrated out."""
        errors = self._likelihood.errors(list(ratios), np.array([list(ratios.values())]))
        log, scale = float(errors.log_likelihood[0]), float(errors.noise_variance[0])
        return Likelihood(log, scale, self._likelihood.observations)

    def log_likelihoods(self, parts: Sequence[StatePart], ratios: Floats) -> Floats:
        """The log likelihood at each row of Q-ratios, which has a column for each of the parts."""
        return self._likelihood.errors(parts, ratios).log_likelihood

    def run(self, ratios: Mapping[StatePart, float], noise_variance: float) -> Filtered:
        result, end = self._pass(ratios), int(np.flatnonzero(self._observed)[-1]) + 1
        errors = self._likelihood.errors(list(ratios), np.array([list(ratios.values())]))
        coefficient, doubt = errors.coefficient[0], errors.variance[0]

        def whole(
            filtered: NDArray[np.complex128], direct: Floats | float = 0
        ) -> tuple[Floats, Floats]:
            """An estimate with the starting coefficient's share, and its slope in that."""
            slope = direct - filtered.imag
            return filtered.real + coefficient * slope, slope

        states = {}
        for part in self._parts:
            place, direct = _PLACES[part], float(part is StatePart.COEFFICIENT)
            filtered, slope = whole(result.filtered[:, place], direct)
            states[part] = Track(
                result.predicted_covariances[:, place, place] * noise_variance,
                filtered,
                (result.filtered_variances[:, place] + doubt * slope**2) * noise_variance,
                whole(result.smoothed[:, place], direct)[0],
            )
        expected, slope = whole(result.forecasts, self._running)
        variance = result.forecast_variances + doubt * slope**2
        residuals = np.full(len(expected), np.nan)
        residuals[self.counted] = errors.standardized[0] / math.sqrt(noise_variance)
        growths = (self._growth_loadings * result.smoothed.T).sum(axis=0)
        growth, slope = whole(growths, self._growth_loadings[_DRIFT])
        covariance = self._growth_covariance(result.predicted_covariances, end)
        covariance += doubt * np.outer(slope[end:], slope[end:])
        return Filtered(
            states,
            expected=np.where(result.started, expected, np.nan),
            variance=np.where(result.started, variance * noise_variance, np.nan),
            residuals=residuals,
            growth=growth,
            growth_covariance=covariance * noise_variance,
            season=self._seasons @ whole(result.filtered[-1, self._first_season :])[0],
        )

    def _pass(self, ratios: Mapping[StatePart, float]) -> _Pass:
        """The exact diffuse filter and smoother. Variance is `finite` plus infinity x `diffuse`."""
        move, size = self.transition, len(self.transition)
        shocks = self.spread * self.variances(ratios) @ self.spread.transpose(0, 2, 1)
        state = np.zeros(size, complex)
        finite, diffuse = np.diag(self.variances({})), np.diag(self.is_diffuse.astype(float))
        unknowns, predicted, filtered, updates = size - _LEVEL, [], [], []
        for total, loading, shock in zip(self.totals.tolist(), self.design, shocks, strict=True):
            forecast, with_state = loading @ state, finite @ loading
            variance = loading @ with_state
            doubt = loading @ diffuse @ loading if unknowns else 0
            predicted.append((forecast, variance, doubt <= _DIFFUSE, state, finite, diffuse))
            error, update = total - forecast, None
            if math.isnan(total.real):
                pass
            elif doubt > _DIFFUSE:
                weights = diffuse @ loading / doubt
                rest = with_state - weights * variance
                finite = finite - weights[:, None] * with_state - rest[:, None] * weights
                unknowns -= 1
                diffuse = (diffuse - doubt * weights[:, None] * weights) * bool(unknowns)
                state, update = state + weights * error, (weights, error / doubt, rest / doubt)
            else:
                weights = with_state / variance
                finite = finite - weights[:, None] * with_state
                state, update = state + weights * error, (weights, error / variance, None)
            filtered.append((state, finite.diagonal()))
            updates.append(update)
            state, finite = move @ state, move @ finite @ move.T + shock
            diffuse = move @ diffuse @ move.T if unknowns else diffuse

        # What later errors say of each period's state, through its finite and diffuse variance.
        scores, later = np.zeros((len(updates), 2, size), complex), np.zeros((2, size), complex)
        for period, update in reversed(list(enumerate(updates))):
            later = later @ move
            if update:
                weights, scaled, correction = update
                moves = -later @ weights
                if correction is None:
                    moves = np.array([moves[0] + scaled, 0])
                else:
                    moves[1] += scaled - later[0] @ correction
                later += moves[:, None] * self.design[period]
            scores[period] = later
        forecasts, forecast_variances, started, states, finites, diffuses = map(
            np.array, zip(*predicted, strict=True)
        )
        smoothed = (
            states + (finites @ scores[:, 0, :, None] + diffuses @ scores[:, 1, :, None])[..., 0]
        )
        updated, updated_variances = map(np.array, zip(*filtered, strict=True))
        return _Pass(
            forecasts, forecast_variances, started, finites, updated, updated_variances, smoothed
        )

    def _growth_covariance(self, state_covariances: Floats, end: int) -> Floats:
        future = range(end, len(self._observed))
        covariance = np.zeros((len(future), len(future)))
        # Column i is the covariance of the current state with the growth of future period i.
        with_state = np.zeros((len(self.transition), len(future)))
        for step, period in enumerate(future):
            loading = self._growth_loadings[:, period]
            with_state[:, step] = state_covariances[period] @ loading
            covariance[step] = loading @ with_state
            with_state = self.transition @ with_state
        return covariance + np.tril(covariance, -1).T


def gain(filtered: Filtered) -> Floats:
    """The credibility that the local level model gives each period's growth: P / (P + H)."""
    return filtered.states[StatePart.LEVEL].predicted_variance / filtered.variance


def steady_state_gain(q_ratio: float) -> float:
    """What `gain` tends to in a long series."""
    predicted = (q_ratio + math.sqrt(q_ratio**2 + 4 * q_ratio)) / 2
    return predicted / (predicted + 1)
