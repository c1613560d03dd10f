"""One measure of losses, such as paid, as the pooled method reads it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import (
    ChainLadder,
    LinkArrays,
    factors_to_ultimate,
)
from tasks.methods.development.arrays import at_position, latest_amounts, latest_position


@dataclass(frozen=True)
class LossArrays:
    """Many groups' links, shaped (groups, origins, intervals), and their latest amounts.

    The links' two ends are held apart, since a bureau's are of the carriers present at both. They
    are NaN where there is no link. `position` is each origin's among the ages, or -1.
    """

    earlier: Floats
    later: Floats
    latest: Floats
    position: NDArray[np.intp]
    excluded: Mask
    selected: Floats
    """The link ratios that take the method's place, by group and interval; NaN for none."""
    to_position: Floats
    """The factor from the latest amount to the age at its position: 1 if it is of that age."""

    @classmethod
    def of(cls, cumulative: Floats) -> "LossArrays":
        """The losses of plain triangles, shaped (groups, origins, ages)."""
        earlier, later = cumulative[..., :-1], cumulative[..., 1:]
        unknown = np.isnan(earlier + later)
        return cls(
            np.where(unknown, np.nan, earlier),
            np.where(unknown, np.nan, later),
            latest_amounts(cumulative),
            latest_position(cumulative),
            excluded=np.zeros_like(unknown),
            selected=np.full((len(cumulative), unknown.shape[-1]), np.nan),
            to_position=np.ones(cumulative.shape[:-1]),
        )

    @property
    def links(self) -> LinkArrays:
        """The links that count."""
        used = ~np.isnan(self.earlier) & ~self.excluded
        return LinkArrays(np.where(used, self.earlier, 0), np.where(used, self.later, 0), used)

    @property
    def ratios(self) -> Floats:
        """The ratio of each link that counts and starts above zero."""
        return self.later / np.where((self.earlier > 0) & ~self.excluded, self.earlier, np.nan)

    @property
    def is_open(self) -> Mask:
        """Whether each origin has yet to reach the oldest age."""
        is_young: Mask = self.position < self.earlier.shape[-1]
        return is_young | np.not_equal(self.to_position, 1)

    def at_own_age(self, by_age: Floats) -> Floats:
        """Each origin's figure, from figures shaped (groups, ages)."""
        return at_position(by_age[:, None], self.position)

    def developed(self, link_ratios: Floats) -> ChainLadder:
        factors = self.to_position * self.at_own_age(factors_to_ultimate(link_ratios))
        return ChainLadder(link_ratios, self.latest, factors)


def stacked(groups: Sequence[LossArrays]) -> LossArrays:
    """The groups of several sets of arrays, which have the same origins and ages."""
    return LossArrays(*map(np.concatenate, zip(*map(astuple, groups), strict=True)))
