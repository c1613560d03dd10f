"""Link ratios that lean on the peers' as far as a triangle's own are noisy."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import LinkArrays, links_of
from tasks.methods.development.arrays import quotient
from tasks.methods.development.pooled.peers import PeerGroups, known_mean, known_median

RECENCY = 0.65
"""The weight of a link, relative to that of the origin a year younger."""
_NOISE_WEIGHT = 2
_MOST_MEDIAN_DISTANCES = 4


@dataclass(frozen=True)
class CrediblePattern:
    """Each group's own link ratios, its peers', and the credibility between them.

    Arrays have the shape (groups, intervals). `own` is NaN where there is no ratio above zero.
    Where no group has one, `assumed` marks the intervals taken as 1. The others have no links, or
    grew from nothing, which no factor describes, and stay NaN.
    """

    own: Floats
    peers: Floats
    credibility: Floats
    assumed: Mask

    @property
    def link_ratios(self) -> Floats:
        return self.peers + self.credibility * np.nan_to_num(self.own - self.peers)


def credible_pattern(
    cumulative: Floats, origin_years: Floats, peers: PeerGroups
) -> CrediblePattern:
    """Weight each group's link ratios with its peers'. n links have the credibility n / (n + k).

    k is in proportion to the scatter of the triangle's own ratios from origin to origin, over the
    scatter of its peers' averages. Both are added up over the ages, since one age has few links.
    """
    links = links_of(cumulative)
    weights = (RECENCY ** (origin_years.max() - origin_years))[:, None]
    earlier, later = ((weights * end).sum(axis=1) for end in (links.earlier, links.later))
    own = np.where((earlier > 0) & (later > 0), quotient(later, earlier), np.nan)

    count = (links.earlier != 0).sum(axis=1)
    within, between = _scatter_within(links, own, count), scatter_between(own, peers)
    is_measured = ~np.isnan(within + between)
    within, between = (np.where(is_measured, spread, 0).sum(axis=1) for spread in (within, between))
    noise = quotient(within, between, otherwise=1)[:, None]
    credibility = np.where(np.isnan(own), 0, quotient(count, count + _NOISE_WEIGHT * noise))
    assumed = (np.isnan(own) & (later <= earlier)).all(axis=0) & links.used.any(axis=(0, 1))
    return CrediblePattern(own, np.where(assumed, 1, peers.median(own)), credibility, assumed)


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
