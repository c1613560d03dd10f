"""Ultimates for many companies or segments at once, each borrowing strength from its peers.

The estimate blends Bornhuetter-Ferguson on paid and on reported losses. The patterns are
credibility-weighted, and the expected losses are a Cape Cod in which the peers' loss ratios stand
in for the rate changes and trend that the data does not give. An ultimate is the reported amount
at the oldest age.

The constants here and in the modules this one uses were fixed on accident years 1988 to 1997 of
Schedule P. `benchmarks/ultimates.py` measures the result.
"""

from dataclasses import dataclass, replace

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import ChainLadder, chain_ladder
from tasks.methods.development.arrays import latest_position, quotient
from tasks.methods.development.expected_losses import bornhuetter_ferguson
from tasks.methods.development.pooled.credible_pattern import (
    CrediblePattern,
    credible_pattern,
    scatter_between,
)
from tasks.methods.development.pooled.peers import PeerGroups, find_peers, known_mean, known_median

DECAY = 0.8
"""The weight in a year's expected loss ratio of the year next to it."""
PAID_WEIGHT = 0.5
"""The weight on paid losses at the youngest age. It falls evenly to none at the oldest."""
_PAID_WEIGHT_IN_EXPECTED = 0.25
_HALF_CREDIBLE_PEERS = 3
_LEVEL_NOISE = 0.25
"""The variance of a group's expected loss ratio, as a share of that of one year's ratio."""
_PREMIUM_JUMP = 2


@dataclass(frozen=True)
class PooledUltimates:
    """Ultimates and their workings, shaped (groups, origins), and NaN where there is no figure.

    The paid factors develop paid losses to reported losses at the oldest age, since they include
    each group's `reported_over_paid`. `premium` and `expected` are NaN for a year with no usable
    premium, whose two estimates are then the chain ladder's.
    """

    peers: PeerGroups
    paid_pattern: CrediblePattern
    reported_pattern: CrediblePattern
    paid: ChainLadder
    reported: ChainLadder
    reported_over_paid: Floats
    premium: Floats
    expected: Floats
    from_paid: Floats
    from_reported: Floats
    paid_weight: Floats

    @property
    def is_developed(self) -> Mask:
        return ~np.isnan(self.from_paid) | ~np.isnan(self.from_reported)

    @property
    def ultimate(self) -> Floats:
        """The blend. A year that neither pattern develops takes the more of expected and latest."""
        blend = _blend(self.from_paid, self.from_reported, self.paid_weight)
        latest = np.where(np.isnan(self.reported.latest), self.paid.latest, self.reported.latest)
        undeveloped = np.where(np.isnan(latest), np.nan, np.fmax(latest, self.expected))
        return np.where(self.is_developed, blend, undeveloped)


def pooled_ultimates(
    paid: Floats, reported: Floats, premium: Floats, origin_years: Floats
) -> PooledUltimates:
    """Estimate ultimates from (groups, origins, ages) triangles of the `origin_years`."""
    peers = find_peers(paid, reported)
    paid_pattern = credible_pattern(paid, origin_years, peers)
    reported_pattern = credible_pattern(reported, origin_years, peers)
    by_reported = chain_ladder(reported, reported_pattern.link_ratios)
    by_paid = chain_ladder(paid, paid_pattern.link_ratios)
    reported_over_paid = _reported_over_paid(by_paid, by_reported, peers)
    by_paid = replace(by_paid, to_ultimate=by_paid.to_ultimate * reported_over_paid[:, None])
    usable = np.where(is_usable_premium(premium), premium, np.nan)
    expected = _expected_losses(by_paid, by_reported, usable, origin_years, peers)

    def estimate(ladder: ChainLadder) -> Floats:
        leaning = bornhuetter_ferguson(ladder.latest, ladder.to_ultimate, expected)
        return np.where(np.isnan(expected), ladder.ultimate, leaning)

    from_paid, from_reported = estimate(by_paid), estimate(by_reported)
    intervals = max(reported.shape[-1] - 1, 1)
    to_go = (reported.shape[-1] - 1 - latest_position(reported)) / intervals
    weight = PAID_WEIGHT * to_go
    weight = np.where(np.isnan(from_reported), 1, np.where(np.isnan(from_paid), 0, weight))
    return PooledUltimates(
        peers,
        paid_pattern,
        reported_pattern,
        by_paid,
        by_reported,
        reported_over_paid,
        usable,
        expected,
        from_paid,
        from_reported,
        weight,
    )


def is_usable_premium(premium: Floats) -> Mask:
    """Whether premium is above zero, and neither under half nor over twice both its neighbours'."""
    beside = np.pad(
        np.where(premium > 0, premium, np.nan), [(0, 0), (1, 1)], constant_values=np.nan
    )
    before, after = beside[:, :-2], beside[:, 2:]
    is_dip = premium * _PREMIUM_JUMP < np.minimum(before, after)
    is_spike = premium > _PREMIUM_JUMP * np.maximum(before, after)
    return np.asarray((premium > 0) & ~is_dip & ~is_spike)


def _reported_over_paid(paid: ChainLadder, reported: ChainLadder, peers: PeerGroups) -> Floats:
    """For the case reserves that remain at the oldest age, as the older half of the years show."""
    both = ~np.isnan(paid.ultimate + reported.ultimate)
    older = both & (2 * both.cumsum(axis=1) <= both.sum(axis=1, keepdims=True) + 1)
    above, below = (np.where(older, ladder.ultimate, 0).sum(axis=1) for ladder in (reported, paid))
    ratio = np.where((above > 0) & (below > 0), quotient(above, below), np.nan)
    return np.where(np.isnan(ratio), peers.median(ratio), ratio)


def _expected_losses(
    paid: ChainLadder,
    reported: ChainLadder,
    premium: Floats,
    origin_years: Floats,
    peers: PeerGroups,
) -> Floats:
    developed = _blend(paid.ultimate, reported.ultimate, _PAID_WEIGHT_IN_EXPECTED)
    emerged = np.minimum(_blend(1 / paid.to_ultimate, 1 / reported.to_ultimate, 0.5), 1)
    base = premium * _year_effects(developed, premium, peers)
    counts = ~np.isnan(developed + base)
    nearness = DECAY ** np.abs(origin_years[:, None] - origin_years)

    def pooled(amounts: Floats) -> Floats:
        return np.where(counts, amounts * emerged, 0) @ nearness

    own = np.maximum(quotient(pooled(developed), pooled(base)), 0)
    within = known_mean(np.abs(developed / base - own))[:, None] ** 2
    between = scatter_between(own, peers) ** 2
    credibility = quotient(between, between + _LEVEL_NOISE * within, otherwise=1)
    return base * (credibility * own + (1 - credibility) * peers.median(own))


def _year_effects(developed: Floats, premium: Floats, peers: PeerGroups) -> Floats:
    """How each year's loss ratio stands to all years', at the median of the other peers."""
    counts = ~np.isnan(developed + premium)
    sums = (np.where(counts, amount, 0).sum(axis=1) for amount in (developed, premium))
    overall = quotient(*sums)
    relative = quotient(developed / premium, overall[:, None])
    others = peers.of(np.where(relative > 0, relative, np.nan))
    others[:, 0] = np.nan
    count = (~np.isnan(others)).sum(axis=1)
    credibility: Floats = count / (count + _HALF_CREDIBLE_PEERS)
    return np.power(np.nan_to_num(known_median(others), nan=1), credibility)


def _blend(paid: Floats, reported: Floats, paid_weight: Floats | float) -> Floats:
    """The weighted mean, or the one of the two that is known."""
    both = paid_weight * paid + (1 - paid_weight) * reported
    return np.where(np.isnan(paid), reported, np.where(np.isnan(reported), paid, both))
