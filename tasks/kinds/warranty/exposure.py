"""Exposed miles under the basic, the power train and no manufacturer's warranty.

Each warranty ends at its time or its miles, whichever comes first (Kerper and Bowron, section 4).
The miles that a driver at rate A covers within a limit by time t are min(A min(t, T), M), whose
mean over drivers is a limited mean. So no bucket or draw is ever laid out contract by contract.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats
from tasks.kinds.warranty.driving import Habits

Positions: TypeAlias = NDArray[np.intp]

COVERS = {"basic": "Basic", "power_train": "Power train", "none": "None"}
"""The manufacturer's warranty that is in force, in the order in which they follow one another."""
BASIC, POWER_TRAIN, NONE = range(len(COVERS))
NO_LIMIT = 1e12
"""Miles. It is finite, so that a share of zero times it is zero."""

_BY_COVER = np.array([[1.0, 0, 0, 0], [0, 1, -1, 0], [-1, -1, 1, 1]])
"""From miles within the basic warranty, the power train one, both of them, and the contract."""
_BATCH = 25_000  # contracts at a time, which keeps the working arrays in the processor's cache


@dataclass(frozen=True)
class Limit:
    """The years and miles that each contract's warranty has left at the sale."""

    years: Floats
    miles: Floats

    def __getitem__(self, at: Positions) -> "Limit":
        return Limit(self.years[at], self.miles[at])

    def within(self, other: "Limit") -> "Limit":
        return Limit(np.minimum(self.years, other.years), np.minimum(self.miles, other.miles))

    def driven(self, habits: Habits, elapsed: Floats) -> Floats:
        """The mean miles driven inside the limit by so many years from the sale."""
        return self.dated(habits, elapsed)[0]

    def dated(self, habits: Habits, elapsed: Floats) -> tuple[Floats, Floats]:
        """The mean miles, and the sum of their times from the sale: A min(t, T, M / A)² / 2."""
        years = np.minimum(elapsed, self.years) * (self.miles > 0)
        cap = np.divide(self.miles, years, out=np.ones(len(years)), where=years > 0)
        first, second = habits.limited_means(cap)
        return years * first, years**2 / 2 * second


@dataclass(frozen=True)
class WarrantyTerms:
    """The limits of contracts and of their manufacturer's warranties, which `of` ends with them."""

    contract: Limit
    basic: Limit
    power_train: Limit

    @classmethod
    def of(cls, contract: Limit, basic: Limit, power_train: Limit) -> Self:
        return cls(contract, basic.within(contract), power_train.within(contract))

    def __getitem__(self, at: Positions) -> "WarrantyTerms":
        return WarrantyTerms(self.contract[at], self.basic[at], self.power_train[at])


def _limits(terms: WarrantyTerms) -> tuple[Limit, ...]:
    """The four limits from which `_BY_COVER` makes the covers."""
    return terms.basic, terms.power_train, terms.basic.within(terms.power_train), terms.contract


def exposed_miles(terms: WarrantyTerms, habits: Habits, elapsed: Floats) -> Floats:
    """Mean miles by so many years from the sale: a row for each of `COVERS`."""
    return np.asarray(_BY_COVER @ [limit.driven(habits, elapsed) for limit in _limits(terms)])


@dataclass(frozen=True)
class ContractSpan:
    """Some contracts' time within one contract year, which counts from 0, and their miles in it.

    `mile_years` has those miles, each times its years from the sale. A cover's miles bunch at one
    end of a year, so dating them at its middle would flatten the trends.
    """

    year: int
    at: Positions
    start: Floats
    end: Floats
    miles: Floats
    mile_years: Floats

    @cached_property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2


def contract_years(
    terms: WarrantyTerms, habits: Habits, start: Floats, end: Floats
) -> Iterator[ContractSpan]:
    """Each contract's exposure from `start` to `end`, in years from its sale, a year at a time."""
    end = np.minimum(end, terms.contract.years)
    exposed = np.flatnonzero(end > start)
    for first in range(0, len(exposed), _BATCH):
        batch = exposed[first : first + _BATCH]
        since, until = start[batch], end[batch]
        odometers = _Odometers(terms[batch], habits, since)
        for year in range(int(since.min()), math.ceil(until.max())):
            at = np.flatnonzero((since < year + 1) & (until > year))
            low, high = np.maximum(since[at], year), np.minimum(until[at], year + 1)
            miles, mile_years = odometers.drive(at, low, high)
            miles = np.maximum(miles, 0)
            mile_years = np.minimum(np.maximum(mile_years, miles * low), miles * high)
            yield ContractSpan(year, batch[at], low, high, miles, mile_years)


class _Odometers:
    """The mean miles and mile-years that some contracts have reached inside each limit."""

    def __init__(self, terms: WarrantyTerms, habits: Habits, elapsed: Floats) -> None:
        self._habits, self._limits = habits, _limits(terms)
        self._reached = np.zeros((len(self._limits), 2, len(elapsed)))
        if elapsed.any():
            self.drive(np.arange(len(elapsed)), np.zeros(len(elapsed)), elapsed)

    def drive(self, at: Positions, start: Floats, end: Floats) -> Floats:
        """The miles and the mile-years that these contracts gain, by cover."""
        gained = np.zeros((2, len(self._limits), len(at)))
        for n, limit in enumerate(self._limits):
            running = np.flatnonzero(limit.years[at] > start)
            own = at[running]
            dated = limit[own].dated(self._habits, end[running])
            for gain, reached, now in zip(gained[:, n], self._reached[n], dated, strict=True):
                gain[running] = now - reached[own]
                reached[own] = now
        return np.asarray(_BY_COVER @ gained)


def cover_at(terms: WarrantyTerms, at: Positions, elapsed: Floats, driven: Floats) -> Positions:
    """Which of `COVERS` these contracts are under, so many years and miles after their sale."""
    warranties = (terms.basic, terms.power_train)
    inside = [(elapsed < limit.years[at]) & (driven < limit.miles[at]) for limit in warranties]
    return np.select(inside, [BASIC, POWER_TRAIN], NONE)
