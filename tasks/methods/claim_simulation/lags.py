"""The distribution of a lag in days, and the calendar on which lags are measured."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from schemas.spec.simulation import LagFamily
from tasks.core.arrays import Floats

DAYS_A_YEAR = 365.25
_EPOCH = date(1970, 1, 1)


def start_of(day: date) -> float:
    """The moment at which a day begins, in days from 1970."""
    return float((day - _EPOCH).days)


def end_of(day: date) -> float:
    return start_of(day) + 1


def starts_of(dates: "pd.Series[pd.Timestamp]") -> Floats:
    """The moment at which each day begins; NaN where it is blank."""
    return np.asarray((dates - pd.Timestamp(_EPOCH)) / pd.Timedelta(days=1), dtype=np.float64)


def middays(first: date, last: date) -> Floats:
    """The middle of every day of a period."""
    return np.arange(start_of(first) + 0.5, end_of(last)).astype(np.float64)


@dataclass(frozen=True)
class Lag:
    """A lag's distribution, with the parameters of `LagModel`. Some families ignore `shape`."""

    family: LagFamily
    scale_days: float
    shape: float = 1.0

    def cdf(self, days: ArrayLike) -> Floats:
        if self.family is LagFamily.LOGNORMAL:
            return np.asarray(scipy.special.ndtr(self._normal_score(days)))
        return -np.expm1(-self._hazard(days))

    def survival(self, days: ArrayLike) -> Floats:
        if self.family is LagFamily.LOGNORMAL:
            return np.asarray(scipy.special.ndtr(-self._normal_score(days)))
        return np.exp(-self._hazard(days))

    def both_tails(self, days: Floats) -> tuple[Floats, Floats]:
        """`cdf` and `survival`, for little more than the work of one."""
        if self.family is LagFamily.LOGNORMAL:
            score = self._normal_score(days)
            return scipy.special.ndtr(score), scipy.special.ndtr(-score)
        log_survival = -self._hazard(days)
        return -np.expm1(log_survival), np.exp(log_survival)

    def density(self, days: Floats) -> Floats:
        if self.family is LagFamily.LOGNORMAL:
            height = np.exp(-(self._normal_score(days) ** 2) / 2) / math.sqrt(2 * math.pi)
            return height / (self.shape * days)
        return self._weibull[1] * self._hazard(days) / days * self.survival(days)

    def exceeded_with(self, probability: ArrayLike) -> Floats:
        """The inverse of `survival`."""
        probability = np.maximum(probability, np.finfo(float).tiny)
        if self.family is LagFamily.LOGNORMAL:
            return np.asarray(
                self.scale_days * np.exp(-self.shape * scipy.special.ndtri(probability))
            )
        scale, shape = self._weibull
        return np.asarray(scale * np.abs(np.log(probability)) ** (1 / shape))

    @property
    def mean_days(self) -> float:
        if self.family is LagFamily.LOGNORMAL:
            return self.scale_days * math.exp(self.shape**2 / 2)
        scale, shape = self._weibull
        return scale * math.gamma(1 + 1 / shape)

    @property
    def _weibull(self) -> tuple[float, float]:
        """The scale and shape. The exponential and the Rayleigh are Weibulls of shape 1 and 2."""
        if self.family is LagFamily.RAYLEIGH:
            return self.scale_days * math.sqrt(2), 2.0
        return self.scale_days, self.shape if self.family.has_shape else 1.0

    def _hazard(self, days: ArrayLike) -> Floats:
        scale, shape = self._weibull
        return np.asarray((np.maximum(days, 0.0) / scale) ** shape)

    def _normal_score(self, days: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(days, 0.0) / self.scale_days) / self.shape)
