"""How miles a year are spread over drivers. Each driver keeps to one steady rate."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from tasks.classification.glm.columns import Floats


@dataclass(frozen=True)
class Buckets:
    """Groups of drivers, each at one rate. The weights add to 1."""

    miles: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        return float(np.dot(self.miles, self.weights))

    def limited_mean(self, cap: Floats) -> Floats:
        """The mean of miles a year, with none counted above the cap."""
        corners = np.unique([0, *self.miles])
        means = np.minimum.outer(corners, self.miles) @ self.weights
        return np.asarray(np.interp(cap, corners, means))

    def share_below(self, miles: Floats) -> Floats:
        order = np.argsort(self.miles)
        shares = np.cumsum([0, *np.take(self.weights, order)])
        return shares[np.searchsorted(np.take(self.miles, order), miles)]


@dataclass(frozen=True)
class Lognormal:
    mean: float
    sigma: float

    def limited_mean(self, cap: Floats) -> Floats:
        """The mean of miles a year, with none counted above the cap."""
        score = self._score(cap)
        return np.asarray(self.mean * ndtr(score - self.sigma) + cap * ndtr(-score))

    def share_below(self, miles: Floats) -> Floats:
        return np.asarray(ndtr(self._score(miles)))

    def _score(self, miles: Floats) -> Floats:
        return (np.log(miles) - math.log(self.mean)) / self.sigma + self.sigma / 2


Habits: TypeAlias = Buckets | Lognormal
