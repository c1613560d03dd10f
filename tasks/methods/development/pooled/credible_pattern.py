"""Link ratios that lean on the peers' as far as a triangle's own are noisy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import LinkArrays
from tasks.methods.development.arrays import quotient
from tasks.methods.development.pooled.diagonals import DiagonalWeights, judge_diagonals
from tasks.methods.development.pooled.losses import LossArrays
from tasks.methods.development.pooled.peers import PeerGroups, known_mean, known_median

MOST_NOISE = 1.5
"""The most links that half credibility can take."""
_MOST_MEDIAN_DISTANCES = 4


@dataclass(frozen=True)
class CrediblePattern:
    """Each group's own link ratios, its peers', and the credibility between them.

    Arrays have the shape (groups, intervals). `own` is NaN where there is no ratio above zero.
    Where no group has one, `assumed` marks the intervals taken as 1. The others have no links, or
    grew from nothing, which no factor describes, and stay NaN.
    """

    diagonals: DiagonalWeights
    own: Floats
    peers: Floats
    count: Floats
    within: Floats
    """The standard deviation of one of the group's own ratios."""
    between: Floats
    """The mean distance of the peers' averages from their median."""
    assumed: Mask
    selected: Floats

    @cached_property
    def half_credibility(self) -> Floats:
        """By group, the links for half credibility. One age has too few, so all are used."""
        is_measured = ~np.isnan(self.within + self.between)
        own, peers = (np.where(is_measured, s, 0).sum(axis=1) for s in (self.within, self.between))
        return np.minimum(quotient(own, peers, otherwise=1), MOST_NOISE)

    @cached_property
    def credibility(self) -> Floats:
        share = quotient(self.count, self.count + self.half_credibility[:, None])
        return np.where(np.isnan(self.own), 0, share)

    @cached_property
    def link_ratios(self) -> Floats:
        weighted = self.peers + self.credibility * np.nan_to_num(self.own - self.peers)
        return np.where(np.isnan(self.selected), weighted, self.selected)

    @cached_property
    def variance_to_ultimate(self) -> Floats:
        """The relative variance of the development from each age, the last included.

        A ratio with no measure of scatter takes its distance from 1, or the scatter at the age
        before if that is less.
        """
        ratios = self.link_ratios
        before = np.pad(self.within, [(0, 0), (1, 0)], constant_values=np.nan)[:, :-1]
        scatter = np.where(np.isnan(self.within), np.fmin(np.abs(ratios - 1), before), self.within)
        squares = np.pad(quotient(scatter, ratios) ** 2, [(0, 0), (0, 1)])
        return np.cumsum(squares[:, ::-1], axis=1)[:, ::-1]


def credible_pattern(
    losses: LossArrays, valued: Floats, decay: float, peers: PeerGroups
) -> CrediblePattern:
    """Average each group's link ratios, by volume and by diagonal, and set them beside its peers'.

    n links have the credibility n / (n + k), where k grows with the scatter of the triangle's own
    ratios from origin to origin, over the scatter of its peers' averages.
    """
    links, diagonals = losses.links, judge_diagonals(losses, valued, decay)
    weights = diagonals.link_weights
    earlier, later = ((weights * end).sum(axis=1) for end in (links.earlier, links.later))
    own = np.where((earlier > 0) & (later > 0), quotient(later, earlier), np.nan)
    count = (links.earlier != 0).sum(axis=1)
    assumed = (np.isnan(own) & (later <= earlier)).all(axis=0) & links.used.any(axis=(0, 1))
    return CrediblePattern(
        diagonals,
        own,
        np.where(assumed, 1, peers.median(own)),
        count,
        _scatter_within(links, own, count),
        scatter_between(own, peers),
        assumed,
        losses.selected,
    )


def scatter_between(values: Floats, peers: PeerGroups) -> Floats:
    """The peers' mean distance from their median, capped so that one wild peer cannot set it."""
    distance = np.abs(peers.of(values) - peers.median(values)[:, None])
    cap = _MOST_MEDIAN_DISTANCES * known_median(np.where(distance > 0, distance, np.nan))
    return known_mean(np.minimum(distance, np.nan_to_num(cap)[:, None]))


def _scatter_within(links: LinkArrays, average: Floats, count: Floats) -> Floats:
    """The standard deviation of a link ratio of average volume, in Mack's model."""
    volume = np.abs(links.earlier)
    squares = quotient((links.later - average[:, None] * links.earlier) ** 2, volume, 0)
    sigma_squared = quotient(squares.sum(axis=1), np.maximum(count - 1, 0))
    return np.sqrt(quotient(sigma_squared * count, volume.sum(axis=1)))
