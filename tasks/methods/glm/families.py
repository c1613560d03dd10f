"""What the solver asks of a family, and the families whose variance is a power of the mean."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from tasks.core.arrays import Floats
from tasks.methods.glm.observations import Observations, is_whole


class Distribution(Protocol):
    """A family as the solver sees it. Figures are per unit of weight, at a fitted rate `mean`."""

    def variance(self, rows: Observations, mean: Floats) -> Floats: ...

    def loss(self, rows: Observations, mean: Floats) -> Floats:
        """Minus the log-likelihood, up to a constant. It vanishes with the rate and the mean."""

    def derivatives(self, rows: Observations, mean: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's slope in the mean, and minus its second derivative."""

    def deviance(self, rows: Observations, mean: Floats) -> Floats: ...

    def log_likelihood(self, rows: Observations, mean: Floats, scale: float) -> float:
        """The log-likelihood of all the rows, weighted; NaN where there is no such density."""


@dataclass(frozen=True)
class PowerVariance:
    """Variance in proportion to mean^power: normal 0, Poisson 1, gamma 2, Tweedie between those."""

    power: float

    def variance(self, rows: Observations, mean: Floats) -> Floats:
        return mean**self.power

    def loss(self, rows: Observations, mean: Floats) -> Floats:
        rate, power = rows.rate, self.power
        if power == 0:
            return (rate - mean) ** 2 / 2
        if power == 1:
            return mean - rate * np.log(mean)
        if power == 2:
            return rate / mean + np.log(mean)
        return mean ** (1 - power) * (mean / (2 - power) + rate / (power - 1))

    def derivatives(self, rows: Observations, mean: Floats) -> tuple[Floats, Floats]:
        if self.power == 0:
            return rows.rate - mean, np.ones(len(mean))
        precision = mean**-self.power
        slope = (rows.rate - mean) * precision
        return slope, precision + self.power * slope / mean

    def deviance(self, rows: Observations, mean: Floats) -> Floats:
        rate, power = rows.rate, self.power
        if power == 0:
            return (rate - mean) ** 2
        if power == 1:
            return np.asarray(2 * (scipy.special.xlogy(rate, rate / mean) - rate + mean))
        if power == 2:
            return 2 * (rate / mean - 1 - np.log(rate / mean))
        return 2 * (self.loss(rows, mean) - rate ** (2 - power) / ((2 - power) * (power - 1)))

    def log_likelihood(self, rows: Observations, mean: Floats, scale: float) -> float:
        """The log-likelihood of the counts for Poisson, and of the rates otherwise."""
        rate, precision = rows.rate, rows.weight / scale
        if self.power == 0:
            density = (np.log(precision / (2 * np.pi)) - precision * (rate - mean) ** 2) / 2
        elif self.power == 1:
            count, expected = rows.amount, mean * rows.exposure
            density = (
                scipy.special.xlogy(count, expected) - expected - scipy.special.gammaln(count + 1)
            )
            density = np.where(is_whole(count), density * rows.weight / rows.exposure, np.nan)
        elif self.power == 2:
            scaled = precision * rate / mean
            density = (
                precision * np.log(scaled)
                - scaled
                - np.log(rate)
                - scipy.special.gammaln(precision)
            )
        else:
            density = -precision * self.loss(rows, mean)
            paid = rate > 0
            density[paid] += _tweedie_series(rate[paid], precision[paid], self.power)
        return float(density.sum())


def _tweedie_series(rate: Floats, precision: Floats, power: float) -> Floats:
    """The logarithm of the sum, over numbers of claims, in the compound Poisson-gamma density."""
    shape = (2 - power) / (power - 1)
    argument = (rate / (power - 1)) ** shape * precision ** (1 + shape) / (2 - power)
    return np.asarray(scipy.special.log_wright_bessel(shape, 0, argument) - np.log(rate))
