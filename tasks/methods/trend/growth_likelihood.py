"""The likelihood of the model in kalman.py, at many Q-ratios at once.

A search needs only the filter's one-step errors. Those are the totals, less what the unknown start
explains, whitened by the Cholesky factor of their covariance, which is linear in the Q-ratios.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.trend.model import NotApplicableError

LEAST_VARIANCE = 1e-24  # keeps the likelihood finite for a series that the model fits exactly
_LEAST_INFORMATION = 1e-8  # of a regressor whose values are about 1
_NOTHING = 1e-6  # beside the small whole numbers in a design


class StatePart(StrEnum):
    """A state that may drift. Its Q-ratio is its shocks' variance over that of the noise."""

    LEVEL = "level"
    SLOPE = "slope"
    COEFFICIENT = "coefficient"


@dataclass(frozen=True)
class Errors:
    """The one-step errors that count, net of the starting coefficient, which has `variance`.

    Each array has a row for each set of Q-ratios.
    """

    standardized: Floats
    coefficient: Floats
    variance: Floats
    noise_variance: Floats
    log_likelihood: Floats


class GrowthLikelihood:
    """`counted` marks the periods that are observed, other than those that fix the start."""

    def __init__(
        self, totals: Floats, slope: bool, regressor: Floats | None, seasons: Floats
    ) -> None:
        summed, before = np.tri(len(totals)), np.tri(len(totals), k=-1)
        level = summed.sum(axis=1)
        design = np.column_stack([level, *([before @ level] if slope else []), seasons])
        contrasts, self.counted = _contrasts(design, ~np.isnan(totals))
        self._has_regressor = regressor is not None
        self.observations = len(contrasts) - self._has_regressor
        index = np.zeros(len(totals)) if regressor is None else regressor
        noise = contrasts @ summed
        self._sides = np.column_stack([contrasts @ np.nan_to_num(totals), noise @ index])[None]
        self._noise = noise @ noise.T
        loadings = {
            StatePart.LEVEL: noise @ before,
            StatePart.SLOPE: noise @ before @ before,
            StatePart.COEFFICIENT: noise * index @ before,
        }
        self._kernels = {part: loading @ loading.T for part, loading in loadings.items()}

    def errors(self, parts: Sequence[StatePart], ratios: Floats) -> Errors:
        """`ratios` has a column for each of the parts. The noise's variance is concentrated out."""
        covariance = self._noise[None]
        for part, ratio in zip(parts, ratios.T, strict=True):
            covariance = covariance + ratio[:, None, None] * self._kernels[part]
        root = np.linalg.cholesky(covariance)
        deviations = root.diagonal(axis1=1, axis2=2)
        errors, of_index = np.linalg.solve(root, self._sides).transpose(2, 0, 1)
        log_determinant = 2 * np.log(deviations).sum(axis=1)
        coefficient = variance = np.zeros(len(root))
        if self._has_regressor:
            information = (of_index**2).sum(axis=1)
            if (information * deviations.max(axis=1) ** 2 < _LEAST_INFORMATION).any():
                raise NotApplicableError("the index moves too evenly to be told from the trend")
            coefficient, variance = (errors * of_index).sum(axis=1) / information, 1 / information
            errors = errors - coefficient[:, None] * of_index
            log_determinant += np.log(information)
        count = self.observations
        scale = np.maximum((errors**2).sum(axis=1) / count, LEAST_VARIANCE)
        log = -(count * (np.log(2 * math.pi * scale) + 1) + log_determinant) / 2
        return Errors(errors, coefficient, variance, scale, log)


def _contrasts(design: Floats, observed: Mask) -> tuple[Floats, Mask]:
    """Each observation less the mix of earlier ones that has the same design, where there is one.

    The mix is of the latest that will do, which keeps the covariance well conditioned.
    """
    contrasts, counted = np.eye(len(design)), observed.copy()
    earlier: list[int] = []
    for period in np.flatnonzero(observed).tolist():
        known, wanted = design[earlier].T, design[period]
        if is_spanned := len(earlier) == len(wanted):
            mix = np.linalg.solve(known, wanted)
        else:
            mix = np.linalg.lstsq(known, wanted)[0]
        counted[period] = is_spanned or np.abs(known @ mix - wanted).max() < _NOTHING
        if counted[period]:
            contrasts[period, earlier] = -mix
            del earlier[next(n for n, share in enumerate(mix.tolist()) if abs(share) > _NOTHING)]
        earlier.append(period)
    if len(earlier) < design.shape[1]:
        raise NotApplicableError("it cannot tell the trend from the season, for the gaps")
    return contrasts[counted], counted
