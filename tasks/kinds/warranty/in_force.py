"""Contracts that have not been cancelled, and how many of them still have miles.

A driver whose miles have run out has nothing to cancel. So the time in which a contract could be
cancelled is shorter than its months, and those left uncancelled hold more than their share of such
drivers. If S(t) would stay by age t were everyone able to cancel, and U(t) are seen to stay, the
mean miles of all drivers overstate those of the U(t) by U(t) / S(t).
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.core.arrays import Floats, Mask
from tasks.kinds.warranty.contracts import Contracts
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.exposure import Positions
from tasks.kinds.warranty.refunds import CancellationRates

_STEPS_A_YEAR = 96
_ROUNDS = 4
_DIGITS = 3  # of a limit of miles, so that the tables do not grow with the book
_FEWEST_YEARS = 50
"""Contract-years in force, below which a rate of cancellation means nothing."""


@dataclass(frozen=True)
class CancellationPhase:
    """Contracts' first year, or their later years: those cancelled in it, and the time in force."""

    is_cancelled: Mask
    years: float

    @property
    def rate(self) -> float | None:
        return self.is_cancelled.sum() / self.years if self.years >= _FEWEST_YEARS else None


class ContractsInForce:
    """The time in force and the weights S / U, tabled by limit of miles and step of age."""

    def __init__(self, contracts: Contracts, habits: Habits) -> None:
        limit = contracts.terms.contract
        scale = 10 ** (np.floor(np.log10(limit.miles)) + 1 - _DIGITS)
        self._row, miles = pd.factorize(np.rint(limit.miles / scale) * scale)
        ages = np.arange(math.ceil(limit.years.max()) * _STEPS_A_YEAR + 2) / _STEPS_A_YEAR
        has_miles = habits.share_below(miles[:, None] / (ages[1:] - 0.5 / _STEPS_A_YEAR))
        years = self._years_uncancelled(contracts, has_miles.shape) * has_miles
        cancelled_at = contracts.cancelled_at
        in_term = cancelled_at <= limit.years + 1e-9
        is_first = (cancelled_at < 1) | (limit.years <= 1)
        self._weights = np.ones((len(miles), len(ages)))
        for _ in range(_ROUNDS):  # the time in force needs the weights, which need the rates
            by_step = (years * (self._weights[:, :-1] + self._weights[:, 1:]) / 2).sum(axis=0)
            self.periods = (
                CancellationPhase(in_term & is_first, by_step[:_STEPS_A_YEAR].sum()),
                CancellationPhase(in_term & ~is_first, by_step[_STEPS_A_YEAR:].sum()),
            )
            rates = CancellationRates(*(phase.rate or 0 for phase in self.periods))
            staying = rates.staying(np.zeros(len(ages)), ages)
            seen = staying + _summed(-np.diff(staying) * (1 - has_miles))
            np.divide(staying, seen, out=self._weights, where=seen > 0)

    def weight(self, at: Positions, age: Floats) -> Floats:
        """S / U, by which to multiply the mean miles of contracts not cancelled at these ages."""
        step, part = _in_steps(age)
        cell = self._row[at] * self._weights.shape[1] + step
        before = self._weights.take(cell)
        return np.asarray(before + (self._weights.take(cell + 1) - before) * part)

    def _years_uncancelled(self, contracts: Contracts, shape: tuple[int, ...]) -> Floats:
        step, part = _in_steps(np.minimum(contracts.elapsed, contracts.end))
        ending, last_parts = (
            np.bincount(self._row * shape[1] + step, weights, math.prod(shape)).reshape(shape)
            for weights in (None, part)
        )
        whole_steps = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
        return np.asarray((whole_steps + last_parts) / _STEPS_A_YEAR)


def _in_steps(age: Floats) -> tuple[Positions, Floats]:
    steps = age * _STEPS_A_YEAR
    whole = steps.astype(np.intp)
    return whole, steps - whole


def _summed(steps: Floats) -> Floats:
    """Running totals, from age zero to each step's end."""
    return np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
