"""Arrays of exact fractions: whole numbers of any size, over their denominators."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from schemas.manual.steps import RoundingRule
from tasks.core.arrays import Floats, Mask

Positions: TypeAlias = NDArray[np.integer]
Wholes: TypeAlias = Any
"""A whole number, or an array of them: Python's own, or 64-bit ones that cannot overflow."""


def rounded_quotient(top: Wholes, bottom: Wholes, rule: RoundingRule) -> Wholes:
    """top / bottom as a whole number, for a positive bottom. Up is away from zero."""
    size = abs(top)
    if rule == "down":
        whole = size // bottom
    elif rule == "up":
        whole = (size + bottom - 1) // bottom
    else:
        whole = (2 * size + bottom) // (2 * bottom)
        if rule == "half_even":
            whole = whole - (2 * (size % bottom) == bottom) * (whole % 2)
    return whole - 2 * whole * (top < 0)


def in_units(decimals: int) -> tuple[int, int]:
    """The fraction by which an amount is multiplied to count units of its last decimal."""
    return (10**decimals, 1) if decimals >= 0 else (1, 10**-decimals)


def places_in_groups(groups: Positions) -> Positions:
    """Each item's place in its group, from zero. The groups are in order."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


@dataclass(frozen=True, eq=False)
class Ratios:
    """Fractions, which are not reduced. An array of one stands for the same figure in every row.

    The methods are those of `Bounded`. Where that says which rows are in doubt, this says None.
    """

    tops: NDArray[np.object_]
    bottoms: Wholes
    """Positive: one for all, as decimals have until they are divided, or one for each."""

    @classmethod
    def of(cls, figures: Sequence[Decimal | Fraction | int]) -> Self:
        pairs = [figure.as_integer_ratio() for figure in figures]
        common = math.lcm(*{bottom for _, bottom in pairs})
        return cls(np.array([top * (common // bottom) for top, bottom in pairs], object), common)

    @property
    def shares_bottom(self) -> bool:
        return isinstance(self.bottoms, int)

    def fractions(self) -> list[Fraction]:
        return list(map(Fraction, *np.broadcast_arrays(self.tops, np.array(self.bottoms, object))))

    def floats(self) -> Floats:
        """The nearest floats, or infinity for a figure that is beyond them."""
        try:
            return np.asarray(self.tops / self.bottoms, float)
        except OverflowError:
            return np.array([float(x) if abs(x) < 10**308 else np.inf for x in self.fractions()])

    def spread(self, size: int) -> "Ratios":
        bottoms = self.bottoms if self.shares_bottom else np.broadcast_to(self.bottoms, size)
        return Ratios(np.broadcast_to(self.tops, size), bottoms)

    def take(self, rows: Positions) -> "Ratios":
        return Ratios(self.tops[rows], self.bottoms if self.shares_bottom else self.bottoms[rows])

    def times(self, other: "Ratios") -> "Ratios":
        return _ratios(self.tops * other.tops, self.bottoms * other.bottoms)

    def over(self, other: "Ratios") -> "Ratios":
        tops = self.tops * other.bottoms
        return _ratios(np.where(other.tops < 0, -tops, tops), self.bottoms * abs(other.tops))

    def plus(self, other: "Ratios") -> "Ratios":
        mine, theirs, bottoms = self._beside(other)
        return _ratios(mine + theirs, bottoms)

    def minus(self, other: "Ratios") -> "Ratios":
        mine, theirs, bottoms = self._beside(other)
        return _ratios(mine - theirs, bottoms)

    def at_least(self, other: "Ratios") -> "Ratios":
        return self.where(self.minus(other).tops >= 0, other)

    def at_most(self, other: "Ratios") -> "Ratios":
        return self.where(self.minus(other).tops <= 0, other)

    def where(self, keep: Mask, other: "Ratios") -> "Ratios":
        """These where `keep` is true, and elsewhere the others."""
        if self.shares_bottom and other.shares_bottom:
            mine, theirs, common = self._beside(other)
            return Ratios(np.asarray(np.where(keep, mine, theirs), object), common)
        bottoms = np.where(keep, np.array(self.bottoms, object), np.array(other.bottoms, object))
        return _ratios(np.where(keep, self.tops, other.tops), bottoms)

    def sums(self, groups: Positions, size: int) -> "Ratios":
        tops, common = self.tops, self.bottoms
        if not self.shares_bottom:
            common = np.ones(size, object)
            np.lcm.at(common, groups, self.bottoms)
            tops = tops * (common[groups] // self.bottoms)
        totals = np.zeros(size, object)
        np.add.at(totals, groups, tops)
        return Ratios(totals, common)

    def rounded(self, decimals: int, rule: RoundingRule) -> tuple["Ratios", None]:
        up, down = in_units(decimals)
        return Ratios(rounded_quotient(self.tops * up, self.bottoms * down, rule) * down, up), None

    def signs(self) -> tuple[Positions, None]:
        return np.sign(self.tops).astype(np.int8), None

    def highest(self, groups: Positions, counts: Positions) -> tuple[Mask, None]:
        """Which are among the highest `counts` of their groups. Of equals, the first is higher."""
        figures, owners = self.fractions(), groups.tolist()
        order = sorted(range(len(owners)), key=lambda row: (owners[row], -figures[row]))
        kept = np.zeros(len(groups), bool)
        kept[order] = places_in_groups(groups) < counts[groups]
        return kept, None

    def _beside(self, other: "Ratios") -> tuple[Wholes, Wholes, Wholes]:
        """Both numerators over their least common denominator, and that."""
        if self.shares_bottom and other.shares_bottom:
            common = math.lcm(self.bottoms, other.bottoms)
        else:
            common = np.lcm(np.array(self.bottoms, object), np.array(other.bottoms, object))
        return self.tops * (common // self.bottoms), other.tops * (common // other.bottoms), common


def _ratios(tops: NDArray[np.object_], bottoms: Wholes) -> Ratios:
    return (
        Ratios(tops, bottoms)
        if isinstance(bottoms, int)
        else Ratios(*np.broadcast_arrays(tops, bottoms))
    )
