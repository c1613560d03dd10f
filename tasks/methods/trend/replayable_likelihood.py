"""The likelihood of the model in kalman.py, in statsmodels' arithmetic.

Where a search for Q-ratios stops depends, from about the eighth digit, on the last bits of the
likelihood. Stored runs were searched on this one, so a trend that is filed must be too.
"""

import math
from collections.abc import Sequence

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from tasks.core.arrays import Floats
from tasks.methods.trend.growth_likelihood import LEAST_VARIANCE, StatePart
from tasks.methods.trend.kalman import GrowthFilter


class ReplayableLikelihood:
    def __init__(self, model: GrowthFilter) -> None:
        self._model, size = model, len(model.transition)
        known = int((~model.is_diffuse).sum())
        start, at_rest = Initialization(size), np.diag(model.variances({})[:known])
        start.set((0, known), "known", constant=np.zeros(known), stationary_cov=at_rest)
        start.set((known, size), "diffuse")
        self._filter = KalmanSmoother(1, size, tolerance=0)
        self._filter.bind((model.totals if model.has_regressor else model.totals.real).copy())
        self._filter["design"] = model.design.T[None]
        self._filter["transition"] = model.transition
        self._filter["selection"] = model.spread.transpose(1, 2, 0)
        self._filter.initialize(start)
        # statsmodels can concentrate out the noise only if the first observations fix the start.
        is_plain = not (model.has_regressor or model.counted[: model.start_length].any())
        self._filter.filter_concentrated = is_plain

    def __call__(self, parts: Sequence[StatePart], ratios: Floats) -> Floats:
        """The log likelihood, but for a constant, at each row of Q-ratios."""
        return np.array([self._at(dict(zip(parts, row, strict=True))) for row in ratios])

    def _at(self, ratios: dict[StatePart, float]) -> float:
        self._filter["state_cov"] = np.diag(self._model.variances(ratios))
        if self._filter.filter_concentrated:
            return float(self._filter.loglike())
        result, counted = self._filter.filter(), self._model.counted
        variances = result.forecasts_error_cov[0, 0, counted].real
        errors = result.forecasts_error[0, counted] / np.sqrt(variances)
        log_determinant = float(np.log(variances).sum())
        if self._model.has_regressor:
            information = float(errors.imag @ errors.imag)
            errors = errors.real - float(errors.real @ errors.imag) / information * errors.imag
            log_determinant += math.log(information)
        count = len(errors) - self._model.has_regressor
        scale = max(float(errors @ errors) / count, LEAST_VARIANCE)
        return -(count * (math.log(2 * math.pi * scale) + 1) + log_determinant) / 2
