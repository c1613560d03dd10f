"""How miles a year are spread over drivers. Each driver keeps to one steady rate."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy

from tasks.core.arrays import Floats
from tasks.core.normal import normal_below
from tasks.core.reuse import reusable

_LOG_STEP, _STEPS = 2e-4, 125_000  # the table's caps, from 1 mile a year to 70 billion


@dataclass(frozen=True)
class Buckets:
    """Groups of drivers, each at one rate. The weights add to 1."""

    miles: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        return float(np.dot(self.miles, self.weights))

    def limited_means(self, cap: Floats) -> tuple[Floats, Floats]:
        """Means of miles a year, with a rate A above the cap taken as the cap, and as cap² / A."""
        order = np.argsort(self.miles)
        miles, weights = np.take(self.miles, order), np.take(self.weights, order)
        at = np.searchsorted(miles, cap)
        below = np.cumsum([0, *(weights * miles)])[at]
        above, inverse = (np.cumsum([0, *x[::-1]])[::-1][at] for x in (weights, weights / miles))
        return below + cap * above, below + cap**2 * inverse

    def share_below(self, miles: Floats) -> Floats:
        order = np.argsort(self.miles)
        shares = np.cumsum([0, *np.take(self.weights, order)])
        return shares[np.searchsorted(np.take(self.miles, order), miles)]


@dataclass(frozen=True)
class LognormalMiles:
    """Lognormal miles a year. Its means are tabled to seven digits, which is far faster."""

    mean: float
    sigma: float

    def limited_means(self, cap: Floats) -> tuple[Floats, Floats]:
        """Means of miles a year, with a rate A above the cap taken as the cap, and as cap² / A."""
        steps = (np.log(cap) / _LOG_STEP).clip(0, _STEPS)
        step = steps.astype(np.intp)
        part = steps - step
        first, first_rise, second, second_rise = self._table.take(step, axis=0).T
        return np.minimum(first + first_rise * part, cap), second + second_rise * part

    def share_below(self, miles: Floats) -> Floats:
        return np.asarray(np.vectorize(normal_below, [float])(self._score(miles)))

    @cached_property
    def _table(self) -> Floats:
        return self._tabulate()

    @reusable
    def _tabulate(self) -> Floats:
        """A row a cap: each mean, and its rise to the next row."""
        cap = np.exp(np.arange(_STEPS + 2) * _LOG_STEP)
        score = self._score(cap)
        below = self.mean * scipy.special.ndtr(score - self.sigma)
        inverse_above = (
            math.exp(self.sigma**2) / self.mean * scipy.special.ndtr(-score - self.sigma)
        )
        means = below + cap * scipy.special.ndtr(-score), below + cap**2 * inverse_above
        return np.column_stack([part for mean in means for part in (mean[:-1], np.diff(mean))])

    def _score(self, miles: Floats) -> Floats:
        return (np.log(miles) - math.log(self.mean)) / self.sigma + self.sigma / 2


Habits: TypeAlias = Buckets | LognormalMiles
