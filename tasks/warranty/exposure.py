"""Exposed miles under the basic, the power train and no manufacturer's warranty.

Each warranty ends at its time or its miles, whichever comes first (Kerper and Bowron, section 4).
The miles that a driver at rate A covers within a limit by time t are min(A min(t, T), M), whose
mean over drivers is a limited mean. So no bucket or draw is ever laid out contract by contract.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tasks.classification.glm.columns import Floats
from tasks.warranty.driving import Habits

Positions: TypeAlias = NDArray[np.intp]

COVERS = {"basic": "Basic", "power_train": "Power train", "none": "None"}
"""The manufacturer's warranty that is in force, in the order in which they follow one another."""
BASIC, POWER_TRAIN, NONE = range(len(COVERS))
NO_LIMIT = 1e12
"""Miles. It is finite, so that a share of zero times it is zero."""

_BATCH = 100_000  # contracts at a time, which keeps the working arrays small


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
        years = np.minimum(elapsed, self.years)
        at = np.flatnonzero((years > 0) & (self.miles > 0))
        miles = np.zeros(len(years))
        miles[at] = years[at] * habits.limited_mean(self.miles[at] / years[at])
        return miles


@dataclass(frozen=True)
class Terms:
    """Build it with `of`, which ends the manufacturer's warranties when the contract ends."""

    contract: Limit
    basic: Limit
    power_train: Limit

    @classmethod
    def of(cls, contract: Limit, basic: Limit, power_train: Limit) -> Self:
        return cls(contract, basic.within(contract), power_train.within(contract))

    def __getitem__(self, at: Positions) -> "Terms":
        return Terms(self.contract[at], self.basic[at], self.power_train[at])


def exposed_miles(terms: Terms, habits: Habits, elapsed: Floats) -> Floats:
    """Mean miles by so many years from the sale: a row for each of `COVERS`."""
    basic, train = terms.basic, terms.power_train
    under_basic = basic.driven(habits, elapsed)
    under_either = train.driven(habits, elapsed)
    # Where the basic warranty can outlast the other, add the miles that it alone covers.
    at = np.flatnonzero((basic.years > train.years) | (basic.miles > train.miles))
    under_either[at] += under_basic[at] - basic[at].within(train[at]).driven(habits, elapsed[at])
    whole = terms.contract.driven(habits, elapsed)
    return np.array([under_basic, under_either - under_basic, whole - under_either])


@dataclass(frozen=True)
class Span:
    """Some contracts' time within one contract year, which counts from 0, and their miles in it."""

    year: int
    at: Positions
    start: Floats
    end: Floats
    miles: Floats

    @property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2


def contract_years(terms: Terms, habits: Habits, start: Floats, end: Floats) -> Iterator[Span]:
    """Each contract's exposure from `start` to `end`, in years from its sale, a year at a time."""
    end = np.minimum(end, terms.contract.years)
    exposed = np.flatnonzero(end > start)
    for first in range(0, len(exposed), _BATCH):
        batch = exposed[first : first + _BATCH]
        own, since, until = terms[batch], start[batch], end[batch]
        reached = exposed_miles(own, habits, since)
        for year in range(int(since.min()), math.ceil(until.max())):
            at = np.flatnonzero((since < year + 1) & (until > year))
            high = np.minimum(until[at], year + 1)
            miles = exposed_miles(own[at], habits, high)
            gained = np.maximum(miles - reached[:, at], 0)
            reached[:, at] = miles
            yield Span(year, batch[at], np.maximum(since[at], year), high, gained)


def cover_at(terms: Terms, elapsed: Floats, driven: Floats) -> Positions:
    """Which of `COVERS` a vehicle is under, so many years and miles after the sale."""
    inside = [(elapsed < w.years) & (driven < w.miles) for w in (terms.basic, terms.power_train)]
    return np.select(inside, [BASIC, POWER_TRAIN], NONE)
