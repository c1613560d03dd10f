"""The kinds of lost-time injury: what they cost, and how they are reported, reserved and paid."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ratefiling.demo.synthetic.days import Floats


@dataclass(frozen=True)
class InjuryCost:
    mean: float
    sigma: float

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self.mean * random.lognormal(-(self.sigma**2) / 2, self.sigma, count)

    def excess(self, limit: Floats) -> Floats:
        """E[max(X - limit, 0)]."""
        upper = np.log(self.mean / limit) / self.sigma + self.sigma / 2
        return np.asarray(self.mean * ndtr(upper) - limit * ndtr(upper - self.sigma))


@dataclass(frozen=True)
class CappedPareto:
    least: float
    shape: float
    most: float

    @property
    def mean(self) -> float:
        return float(self.excess(np.zeros(1))[0])

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return np.minimum(self.least * (1 + random.pareto(self.shape, count)), self.most)

    def excess(self, limit: Floats) -> Floats:
        """E[max(X - limit, 0)]: the survival function's integral from the limit to the cap."""
        start, power = np.clip(limit, self.least, self.most), 1 - self.shape
        curve = self.least**self.shape * (self.most**power - start**power) / power
        return np.asarray(np.maximum(self.least - limit, 0) + curve)


@dataclass(frozen=True)
class Injury:
    size: InjuryCost | CappedPareto
    """Indemnity and medical together, in the base year's dollars."""
    indemnity_share: float
    mean_years_open: float

    def draw_years_open(self, random: np.random.Generator, count: int) -> Floats:
        return np.minimum(random.gamma(3, self.mean_years_open / 3, count), 40)


TEMPORARY = Injury(InjuryCost(14_000, 1.0), indemnity_share=0.42, mean_years_open=0.8)
PERMANENT = Injury(InjuryCost(70_000, 0.9), indemnity_share=0.52, mean_years_open=4)
# The cap keeps every single claim below the $50M at which it would be a catastrophe.
LIFETIME = Injury(CappedPareto(250_000, 1.6, 25e6), indemnity_share=0.35, mean_years_open=19)
INJURIES = (TEMPORARY, PERMANENT, LIFETIME)

HAZARD_GROUPS = {
    "A": (0.36, 0.54, 0.10),
    "B": (0.32, 0.54, 0.14),
    "C": (0.29, 0.54, 0.17),
    "D": (0.26, 0.53, 0.21),
    "E": (0.22, 0.52, 0.26),
    "F": (0.18, 0.50, 0.32),
    "G": (0.14, 0.46, 0.40),
}
"""How each group's losses divide among the injuries, in the base year."""
COUNTRYWIDE_HAZARD_MIX = np.array([0.05, 0.12, 0.24, 0.12, 0.21, 0.19, 0.07])


def claims_per_dollar(hazard_mix: Floats) -> Floats:
    """Expected claims for a base year dollar of losses, by hazard group (rows) and injury."""
    losses = hazard_mix[:, None] * np.array(list(HAZARD_GROUPS.values()))
    return np.asarray(losses / [injury.size.mean for injury in INJURIES])


def draw_report_lag_years(random: np.random.Generator, count: int) -> Floats:
    """Most claims are known within weeks; one in twenty takes about a year."""
    return random.exponential(np.where(random.random(count) < 0.05, 1.0, 0.06))


def draw_reserve_error(random: np.random.Generator, count: int) -> Floats:
    return InjuryCost(1, 0.25).draw(random, count)


def paid_share(years_known: Floats, years_open: Floats) -> Floats:
    return np.asarray(np.clip(years_known / years_open, 0, 1) ** 0.7)


def reserve_adequacy(years_known: Floats) -> Floats:
    """Case reserves over what is still to be paid. They stay short, so that there is a tail."""
    return 0.8 - 0.2 * np.exp(-np.maximum(years_known, 0) / 2)
