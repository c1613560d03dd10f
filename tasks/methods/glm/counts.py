"""The negative binomial and generalized Poisson distributions of a count y with mean mu.

Equation numbers are those of Ismail and Jemain (2007). `excess` is their a, but a - 1 for the
linear generalized Poisson, so that each distribution is the Poisson at zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from schemas.spec.models import Family
from tasks.core.arrays import Floats
from tasks.methods.glm.observations import Observations


@dataclass(frozen=True)
class CountDistribution(ABC):
    """Restates a distribution of counts for the solver, which works in rates."""

    excess: float

    @abstractmethod
    def count_variance(self, mu: Floats) -> Floats: ...

    @abstractmethod
    def log_probability(self, y: Floats, mu: Floats) -> Floats: ...

    @abstractmethod
    def in_mean(self, y: Floats, mu: Floats) -> tuple[Floats, Floats]:
        """The log-probability's slope in mu, and minus its second derivative."""

    @abstractmethod
    def in_excess(self, y: Floats, mu: Floats) -> Floats:
        """The log-probability's slope in the excess."""

    @staticmethod
    def least_excess(y: Floats, mu: Floats) -> float:
        return 0.0

    def variance(self, rows: Observations, mean: Floats) -> Floats:
        return self.count_variance(mean * rows.exposure) / rows.exposure

    def loss(self, rows: Observations, mean: Floats) -> Floats:
        return -self.log_probability(rows.amount, mean * rows.exposure) / rows.exposure

    def derivatives(self, rows: Observations, mean: Floats) -> tuple[Floats, Floats]:
        slope, curvature = self.in_mean(rows.amount, mean * rows.exposure)
        return slope, curvature * rows.exposure

    def deviance(self, rows: Observations, mean: Floats) -> Floats:
        """Each row's deviance (equation 3.2), with the same excess in the saturated model."""
        saturated, some = np.zeros(len(rows)), rows.amount > 0
        saturated[some] = self.log_probability(rows.amount[some], rows.amount[some])
        return 2 * (saturated / rows.exposure + self.loss(rows, mean))

    def log_likelihood(self, rows: Observations, mean: Floats, scale: float) -> float:
        return float(-rows.weight @ self.loss(rows, mean))


class NegativeBinomialQuadratic(CountDistribution):
    """The paper's Negative Binomial I, elsewhere NB2: equations 2.4 to 2.6."""

    def count_variance(self, mu: Floats) -> Floats:
        return mu * (1 + self.excess * mu)

    def log_probability(self, y: Floats, mu: Floats) -> Floats:
        return _negative_binomial(y, np.full(len(y), 1 / self.excess), self.excess * mu)

    def in_mean(self, y: Floats, mu: Floats) -> tuple[Floats, Floats]:
        a, spread = self.excess, 1 + self.excess * mu
        return (y - mu) / (mu * spread), y / mu**2 - a * (1 + a * y) / spread**2

    def in_excess(self, y: Floats, mu: Floats) -> Floats:
        a = self.excess
        if a == 0:
            return ((y - mu) ** 2 - y) / 2
        rise = scipy.special.digamma(y + 1 / a) - scipy.special.digamma(1 / a)
        return np.asarray((np.log1p(a * mu) - rise) / a**2 + (y - mu) / (a * (1 + a * mu)))


class NegativeBinomialLinear(CountDistribution):
    """The paper's Negative Binomial II, elsewhere NB1: equations 2.8 to 2.10."""

    def count_variance(self, mu: Floats) -> Floats:
        return mu * (1 + self.excess)

    def log_probability(self, y: Floats, mu: Floats) -> Floats:
        return _negative_binomial(y, mu / self.excess, np.full(len(y), self.excess))

    def in_mean(self, y: Floats, mu: Floats) -> tuple[Floats, Floats]:
        a, some = self.excess, y > 0
        size = mu[some] / a
        rise, bend = np.zeros(len(y)), np.zeros(len(y))
        rise[some] = scipy.special.digamma(y[some] + size) - scipy.special.digamma(size)
        bend[some] = scipy.special.polygamma(1, size) - scipy.special.polygamma(1, y[some] + size)
        return (rise - np.log1p(a)) / a, bend / a**2

    def in_excess(self, y: Floats, mu: Floats) -> Floats:
        a = self.excess
        if a == 0:
            return ((y - mu) ** 2 - y) / (2 * mu)
        return (y - mu) / (a * (1 + a)) - mu * self.in_mean(y, mu)[0] / a


def _negative_binomial(y: Floats, size: Floats, odds: Floats) -> Floats:
    ways, some = np.zeros(len(y)), y > 0
    ways[some] = (
        scipy.special.gammaln(y[some] + size[some])
        - scipy.special.gammaln(size[some])
        - scipy.special.gammaln(y[some] + 1)
    )
    return np.asarray(ways + scipy.special.xlogy(y, odds) - (y + size) * np.log1p(odds))


class GeneralizedPoissonCubic(CountDistribution):
    """The paper's Generalized Poisson I: equations 2.14 to 2.16."""

    def count_variance(self, mu: Floats) -> Floats:
        return mu * (1 + self.excess * mu) ** 2

    def log_probability(self, y: Floats, mu: Floats) -> Floats:
        a, damped = self.excess, mu / (1 + self.excess * mu)
        kernel = y * np.log(damped) - damped * (1 + a * y)
        return np.asarray(kernel + (y - 1) * np.log1p(a * y) - scipy.special.gammaln(y + 1))

    def in_mean(self, y: Floats, mu: Floats) -> tuple[Floats, Floats]:
        a, variance = self.excess, self.count_variance(mu)
        slope = (y - mu) / variance
        return slope, 1 / variance + slope * (1 / mu + 2 * a / (1 + a * mu))

    def in_excess(self, y: Floats, mu: Floats) -> Floats:
        a, spread = self.excess, 1 + self.excess * mu
        return y * (y - 1) / (1 + a * y) - y * mu / spread - mu * (y - mu) / spread**2

    @staticmethod
    def least_excess(y: Floats, mu: Floats) -> float:
        """The least excess allowed: the larger of section 4.3's two bounds, which binds."""
        return -1 / float(max(y.max(), mu.max()))


class GeneralizedPoissonLinear(CountDistribution):
    """The paper's Generalized Poisson II: equations 2.19 to 2.21."""

    def count_variance(self, mu: Floats) -> Floats:
        return mu * (1 + self.excess) ** 2

    def log_probability(self, y: Floats, mu: Floats) -> Floats:
        a, shifted = 1 + self.excess, mu + self.excess * y
        kernel = np.log(mu) + (y - 1) * np.log(shifted) - shifted / a
        return np.asarray(kernel - y * np.log(a) - scipy.special.gammaln(y + 1))

    def in_mean(self, y: Floats, mu: Floats) -> tuple[Floats, Floats]:
        a, shifted = 1 + self.excess, mu + self.excess * y
        return 1 / mu - 1 / a + (y - 1) / shifted, 1 / mu**2 + (y - 1) / shifted**2

    def in_excess(self, y: Floats, mu: Floats) -> Floats:
        a = 1 + self.excess
        return y * (y - 1) / (mu + self.excess * y) - y / a + (mu - y) / a**2

    @staticmethod
    def least_excess(y: Floats, mu: Floats) -> float:
        """The least excess allowed, by the bounds under equation 2.18."""
        return -min(0.5, float((mu / np.maximum(y, 4)).min()))


COUNT_DISTRIBUTIONS: dict[Family, type[CountDistribution]] = {
    Family.NEGATIVE_BINOMIAL_LINEAR: NegativeBinomialLinear,
    Family.NEGATIVE_BINOMIAL_QUADRATIC: NegativeBinomialQuadratic,
    Family.GENERALIZED_POISSON_LINEAR: GeneralizedPoissonLinear,
    Family.GENERALIZED_POISSON_CUBIC: GeneralizedPoissonCubic,
}
