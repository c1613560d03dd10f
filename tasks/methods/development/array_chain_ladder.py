"""The volume-weighted chain ladder, on any number of triangles."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.arrays import at_position, latest_position, quotient


@dataclass(frozen=True)
class LinkArrays:
    """The two ends of each link, shaped (..., origins, intervals), and zero where not `used`."""

    earlier: Floats
    later: Floats
    used: Mask

    @property
    def average(self) -> Floats:
        """The volume-weighted ratios, with any growth from zero. NaN where there is no volume."""
        return quotient(self.later.sum(axis=-2), self.earlier.sum(axis=-2))


@dataclass(frozen=True)
class ChainLadder:
    """A chain ladder projection. `link_ratios` is by interval; the rest are by origin."""

    link_ratios: Floats
    latest: Floats
    to_ultimate: Floats

    @property
    def ultimate(self) -> Floats:
        return self.latest * self.to_ultimate

    @property
    def reserve(self) -> Floats:
        return self.ultimate - self.latest


def links_of(cumulative: Floats, used: Mask | None = None) -> LinkArrays:
    """The links with both ends known, and of those the ones marked `used`."""
    earlier, later = cumulative[..., :-1], cumulative[..., 1:]
    known = ~np.isnan(earlier + later)
    if used is not None:
        known = known & used
    return LinkArrays(np.where(known, earlier, 0), np.where(known, later, 0), known)


def factors_to_ultimate(link_ratios: Floats, tail: float = 1.0) -> Floats:
    """The factor from each age, the last included."""
    closed = np.concatenate([link_ratios, np.full((*link_ratios.shape[:-1], 1), tail)], axis=-1)
    return np.cumprod(closed[..., ::-1], axis=-1)[..., ::-1]


def chain_ladder(
    cumulative: Floats, link_ratios: Floats | None = None, *, tail: float = 1.0
) -> ChainLadder:
    """Develop each origin's latest amount, by the link ratios given or else the triangle's own.

    An origin that needs an undefined link ratio has a NaN ultimate.
    """
    ratios = links_of(cumulative).average if link_ratios is None else link_ratios
    position = latest_position(cumulative)
    factors = factors_to_ultimate(ratios, tail)[..., None, :]
    return ChainLadder(ratios, at_position(cumulative, position), at_position(factors, position))


def completed(cumulative: Floats, link_ratios: Floats) -> Floats:
    """The triangles with their future cells projected. Holes in the past stay."""
    square, position = cumulative.copy(), latest_position(cumulative)
    for age in range(1, square.shape[-1]):
        projected = square[..., age - 1] * link_ratios[..., None, age - 1]
        square[..., age] = np.where(position < age, projected, square[..., age])
    return square
