"""Hayne's lognormal model of development, as Wacek sets it out in "The Path of the Ultimate Loss
Ratio Estimate" (2007), with the log-t distribution for the error in its parameters.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean, stdev

from schemas.errors import DataError
from tasks.methods.trend.student import t_quantile

LEAST_FREEDOM = 3
"""Below this, Student's t has no variance (section 4.1)."""


@dataclass(frozen=True)
class LognormalFactor:
    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    def quantile(self, probability: float) -> float:
        return math.exp(self.mu + self.sigma * NormalDist().inv_cdf(probability))


@dataclass(frozen=True)
class LinkRatio(LognormalFactor):
    """The next link ratio of an interval, from the `count` that have been seen."""

    count: int

    @property
    def degrees_of_freedom(self) -> int:
        return max(self.count - 1, LEAST_FREEDOM)

    @property
    def log_t_scale(self) -> float:
        return self.sigma * math.sqrt((self.count + 1) / self.count)

    def t_quantile(self, probability: float) -> float:
        return t_quantile(self.degrees_of_freedom, probability)

    def log_t_quantile(self, probability: float) -> float:
        """A quantile, with mu and sigma as uncertain as their sample leaves them (section 4.1)."""
        return math.exp(self.mu + self.log_t_scale * self.t_quantile(probability))

    def revised(self, new: int = 1) -> "LinkRatio":
        """The interval's average ratio, once `new` more are in it (sections 3.3 and 3.5)."""
        sigma = self.sigma * math.sqrt(new) / (self.count + new)
        return LinkRatio(self.mu + (self.sigma**2 - sigma**2) / 2, sigma, self.count + new)


def fit_link_ratios(ratios: Mapping[str, Sequence[float]]) -> dict[str, LinkRatio]:
    """The mean and standard deviation of each interval's logarithms, from ratios above zero.

    An interval with one ratio takes the standard deviation of the one before it.
    """
    fitted: dict[str, LinkRatio] = {}
    sigma = None
    for interval, seen in ratios.items():
        if not seen:
            raise DataError(f"there is no {interval} link ratio above zero")
        logs = [math.log(ratio) for ratio in seen]
        sigma = stdev(logs) if len(logs) > 1 else sigma
        if sigma is None:
            raise DataError(f"there is one {interval} link ratio, and a variance needs two")
        fitted[interval] = LinkRatio(fmean(logs), sigma, len(logs))
    return fitted


def compound(factors: Iterable[LognormalFactor]) -> LognormalFactor:
    """The product of independent factors."""
    parts = list(factors)
    return LognormalFactor(math.fsum(f.mu for f in parts), math.hypot(*(f.sigma for f in parts)))
