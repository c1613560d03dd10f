"""Arrays of floats that know how far they can be from the exact figures.

Each exact figure is within `relative * |float| + absolute` of its float. Both bounds are single
numbers for the whole array, so carrying them costs almost nothing. Rounding and comparing are the
only operations in which a small error can become a large one. There, one of two things is done:

- If the exact figures are known to be whole numbers of 1/`bottom`, and the error is under a quarter
  of that, those whole numbers are recovered and the operation is exact. This is the usual case
  where a manual rounds at each step, and where exact halves are therefore common.
- Otherwise the rows that come within the error of the turning point are reported as in doubt, to
  be rated again in exact fractions.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from schemas.manual.steps import RoundingRule
from tasks.core.arrays import Floats, Mask
from tasks.methods.rating.exact import (
    Positions,
    Ratios,
    in_units,
    places_in_groups,
    rounded_quotient,
)

_STEP = 2.0**-51
"""Four times the most that one operation rounds by, which also covers the bounds' own rounding."""
_MOST_WHOLE = 2**50


@dataclass(slots=True, eq=False)
class Bounded:
    """An array of one stands for the same figure in every row. The array is never altered."""

    values: Floats
    relative: float
    absolute: float
    bottom: int | None
    """A denominator that every exact figure has, if a small one is known."""

    @classmethod
    def of(cls, exact: Ratios) -> Self:
        bottom = None
        if exact.shares_bottom:
            bottom = _small(exact.bottoms // math.gcd(exact.bottoms, *exact.tops))
        return cls(exact.floats(), _STEP, 0.0, bottom)

    def floats(self) -> Floats:
        """The floats nearest to the exact figures, wherever those can be recovered."""
        wholes = self._wholes()
        return self.values if wholes is None or not self.bottom else wholes / self.bottom

    def spread(self, size: int) -> "Bounded":
        return self._with(np.broadcast_to(self.values, size))

    def take(self, rows: Positions) -> "Bounded":
        return self._with(self.values.take(rows))

    def times(self, other: "Bounded") -> "Bounded":
        if other._is_one():
            return self
        relative = self.relative + other.relative + self.relative * other.relative
        absolute = self.absolute * other.absolute
        for one, another in ((self, other), (other, self)):
            if one.absolute:
                absolute += one.absolute * another._largest() * (1 + another.relative)
        bottom = _small(self.bottom * other.bottom) if self.bottom and other.bottom else None
        return Bounded(self.values * other.values, _grown(relative), absolute * (1 + _STEP), bottom)

    def over(self, other: "Bounded") -> "Bounded":
        """The quotient, by figures whose `signs` are not zero."""
        share = other.relative + other.absolute / np.abs(other.values).min(initial=np.inf)
        relative = _grown(share / (1 - share)) if share < 1 else np.inf
        return self.times(Bounded(1 / other.values, relative, 0.0, None))

    def plus(self, other: "Bounded") -> "Bounded":
        error = (self._error() + other._error()) * (1 + _STEP)
        return Bounded(self.values + other.values, _STEP, error, self._common(other))

    def minus(self, other: "Bounded") -> "Bounded":
        return self.plus(other._with(-other.values))

    def at_least(self, other: "Bounded") -> "Bounded":
        return self._either(other, np.maximum(self.values, other.values))

    def at_most(self, other: "Bounded") -> "Bounded":
        return self._either(other, np.minimum(self.values, other.values))

    def where(self, keep: Mask, other: "Bounded") -> "Bounded":
        """These where `keep` is true, and elsewhere the others."""
        return self._either(other, np.where(keep, self.values, other.values))

    def sums(self, groups: Positions, size: int) -> "Bounded":
        most = int(np.bincount(groups).max(initial=0))
        error = most * (self._error() + most * _STEP * self._largest())
        return Bounded(
            np.bincount(groups, self.values, size).astype(float), 0.0, error, self.bottom
        )

    def rounded(self, decimals: int, rule: RoundingRule) -> tuple["Bounded", Mask | None]:
        up, down = in_units(decimals)
        wholes, doubts = self._wholes(up * down), None
        if wholes is not None and self.bottom:
            units = rounded_quotient(wholes * up, self.bottom * down, rule)
        else:
            size = np.abs(self.values) * (up / down)
            error = size * (self.relative + 2 * _STEP) + self.absolute * 2 * up / down
            units = np.rint(size)
            distance = np.abs(size - units)
            if rule in ("up", "down"):
                units = np.ceil(size) if rule == "up" else np.floor(size)
            else:
                distance = 0.5 - distance
            doubts = ~(distance >= error)  # so that an overflow is in doubt too
            units = np.copysign(units, self.values) + 0.0
        return Bounded(units * float(down) / up, _STEP, 0.0, up), doubts

    def signs(self) -> tuple[Positions, Mask | None]:
        """-1, 0 or 1. A sign that is in doubt is given as 0."""
        if (wholes := self._wholes()) is not None:
            return np.sign(wholes), None
        size = np.abs(self.values)
        doubts = ~(size >= 2 * (size * self.relative + self.absolute))
        return np.where(doubts, 0, np.sign(self.values)).astype(np.int8), doubts

    def highest(self, groups: Positions, counts: Positions) -> tuple[Mask, Mask | None]:
        """Which are among the highest `counts` of their groups. Of equals, the first is higher."""
        wholes = self._wholes()
        order = np.lexsort((-(self.values if wholes is None else wholes), groups))
        places = places_in_groups(groups)
        kept, doubts = np.zeros(len(groups), bool), np.zeros(len(groups), bool)
        kept[order] = places < counts[groups]
        if wholes is None:
            first_out = np.flatnonzero((places == counts[groups]) & (places > 0))
            gaps = self.values[order[first_out - 1]] - self.values[order[first_out]]
            doubts[order[first_out]] = ~(gaps > 3 * self._error())
        return kept, doubts

    def _wholes(self, room: int = 1) -> Positions | None:
        """The exact numerators over `bottom`, if certain, and if `room` times them fits."""
        if self.bottom is None:
            return None
        largest = self._largest()
        error = largest * (self.relative + _STEP) + self.absolute
        if error * self.bottom < 0.25 and max(largest, 1) * self.bottom * room < 2**60:
            return np.rint(self.values * self.bottom).astype(np.int64)
        return None

    def _is_one(self) -> bool:
        return len(self.values) == 1 and self.values[0] == self.bottom == 1 and self._error() < 0.5

    def _largest(self) -> float:
        return float(max(self.values.max(initial=0), -self.values.min(initial=0)))

    def _error(self) -> float:
        return self.relative * self._largest() + self.absolute

    def _with(self, values: Floats) -> "Bounded":
        return Bounded(values, self.relative, self.absolute, self.bottom)

    def _either(self, other: "Bounded", values: Floats) -> "Bounded":
        relative, absolute = max(self.relative, other.relative), max(self.absolute, other.absolute)
        return Bounded(values, relative, absolute, self._common(other))

    def _common(self, other: "Bounded") -> int | None:
        return _small(math.lcm(self.bottom, other.bottom)) if self.bottom and other.bottom else None


def _small(bottom: int) -> int | None:
    return bottom if bottom < _MOST_WHOLE else None


def _grown(relative: float) -> float:
    """A relative bound, after one more operation has rounded."""
    return relative * (1 + _STEP) + _STEP
