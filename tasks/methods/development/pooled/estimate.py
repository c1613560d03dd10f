"""Ultimates for many companies or segments at once, each borrowing strength from its peers.

Paid and reported losses each give an estimate between the chain ladder and Bornhuetter-Ferguson,
and the two are blended. The patterns are credibility-weighted, and the expected losses are a Cape
Cod in which the peers' loss ratios stand in for the rate changes and trend that the data does not
give. An ultimate is the reported amount at the oldest age.

The constants here and in the modules this one uses were fixed on the valuations of Schedule P from
1997 to 2001. `benchmarks/ultimates.py` measures the result.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import ChainLadder
from tasks.methods.development.arrays import quotient
from tasks.methods.development.expected_losses import Amount, bornhuetter_ferguson
from tasks.methods.development.pooled.credible_pattern import (
    CrediblePattern,
    credible_pattern,
    scatter_between,
)
from tasks.methods.development.pooled.diagonals import CaseLevel, case_level
from tasks.methods.development.pooled.losses import LossArrays
from tasks.methods.development.pooled.peers import PeerGroups, find_peers, known_mean, known_median

PAID_RECENCY, REPORTED_RECENCY = 0.9, 0.6
"""The weight of a diagonal, relative to the next year's. Reserving changes faster than paying."""
DECAY = 0.85
"""The weight in a year's expected loss ratio of the year next to it."""
PAID_WEIGHT = 0.6
"""The weight on paid losses at the youngest age. It falls evenly to none at the oldest."""
PAID_WEIGHT_IN_EXPECTED = 0.1
DEVELOPMENT_NOISE = 2
"""How much the variance of development counts, against that of the loss ratios."""
LEAST_SHARE_OF_EXPECTED = 0.05
LEVEL_NOISE = 0.1
"""The variance of a group's expected loss ratio, as a share of that of one year's ratio."""
HALF_CREDIBLE_PEERS = 10
_PREMIUM_JUMP = 2


@dataclass(frozen=True)
class SelectedFigures:
    """What an actuary has selected for the first group, in place of the method's own figures."""

    case_divisor: float | None = None
    reported_over_paid: float | None = None


@dataclass(frozen=True)
class MeasureEstimate:
    """The estimate from paid or from reported losses. `losses` are as restated."""

    losses: LossArrays
    pattern: CrediblePattern
    ladder: ChainLadder
    ladder_weight: Floats
    ultimate: Floats


@dataclass(frozen=True)
class CapeCod:
    """A Cape Cod's workings. `premium` is NaN where it cannot be used, and so is `amount`."""

    premium: Floats
    year_effects: Floats
    paid_weight: Floats
    developed: Floats
    emerged: Floats
    own_ratio: Floats
    peers_ratio: Floats
    credibility: Floats

    @cached_property
    def amount(self) -> Floats:
        ratio = self.peers_ratio + self.credibility * (self.own_ratio - self.peers_ratio)
        return self.premium * self.year_effects * ratio

    @property
    def scatter(self) -> Floats:
        """By group, the mean size of the logarithm of developed over expected losses."""
        shares = quotient(self.developed, self.amount)
        return known_mean(np.abs(np.log(np.maximum(shares, LEAST_SHARE_OF_EXPECTED))))


@dataclass(frozen=True)
class PooledUltimates:
    """Ultimates and their workings, shaped (groups, origins), and NaN where there is no figure.

    The paid factors develop paid losses to reported losses at the oldest age, since they include
    each group's `reported_over_paid`. A year with no expected losses takes the chain ladders.
    """

    peers: PeerGroups
    case: CaseLevel
    paid: MeasureEstimate
    reported: MeasureEstimate
    indicated_over_paid: Floats
    reported_over_paid: Floats
    expected: CapeCod
    paid_weight: Floats

    @property
    def measures(self) -> dict[str, MeasureEstimate]:
        return {"paid": self.paid, "reported": self.reported}

    @cached_property
    def is_developed(self) -> Mask:
        return ~np.isnan(self.paid.ultimate) | ~np.isnan(self.reported.ultimate)

    @cached_property
    def ultimate(self) -> Floats:
        """The blend. A year that neither pattern develops takes the more of expected and latest.

        A year at the oldest age keeps its reported losses, though they were restated for the rest.
        """
        blend = _blend(self.paid.ultimate, self.reported.ultimate, self.paid_weight)
        blend += np.where(self.reported.losses.is_open, 0, self.case.removed)
        latest = _blend(self.paid.losses.latest, self.reported.losses.latest, 0)
        undeveloped = np.where(np.isnan(latest), np.nan, np.fmax(latest, self.expected.amount))
        return np.where(self.is_developed, blend, undeveloped)


def pool(
    paid: LossArrays,
    reported: LossArrays,
    premium: Floats,
    origin_years: Floats,
    age_years: Floats,
    selected: SelectedFigures | None = None,
) -> PooledUltimates:
    """Estimate every group's ultimates. Origins and ages are in years, and need not be whole."""
    valued = origin_years[:, None] + age_years
    premium = np.where(is_usable_premium(premium), premium, np.nan)
    selected = selected or SelectedFigures()
    case = case_level(paid, reported, premium, valued, selected.case_divisor)
    reported = case.restated(reported)

    peers = find_peers(paid, reported)
    paid_pattern = credible_pattern(paid, valued, PAID_RECENCY, peers)
    reported_pattern = credible_pattern(reported, valued, REPORTED_RECENCY, peers)
    by_reported = reported.developed(reported_pattern.link_ratios)
    by_paid = paid.developed(paid_pattern.link_ratios)
    indicated = _reported_over_paid(by_paid, by_reported, peers)
    reported_over_paid = np.append(selected.reported_over_paid or indicated[0], indicated[1:])
    by_paid = replace(by_paid, to_ultimate=by_paid.to_ultimate * reported_over_paid[:, None])

    odds = paid_pattern.diagonals.latest_reliance / reported_pattern.diagonals.latest_reliance
    odds = odds[:, None]
    weight = relied_on(np.array(PAID_WEIGHT_IN_EXPECTED), odds)
    expected = _expected_losses(by_paid, by_reported, weight, premium, origin_years, peers)
    from_paid = _estimate(paid, paid_pattern, by_paid, expected)
    from_reported = _estimate(reported, reported_pattern, by_reported, expected)

    intervals = len(age_years) - 1
    weight = relied_on(PAID_WEIGHT * (intervals - reported.position) / max(intervals, 1), odds)
    weight = np.where(np.isnan(from_paid.ultimate), 0, weight)
    weight = np.where(np.isnan(from_reported.ultimate), 1, weight)
    return PooledUltimates(
        peers, case, from_paid, from_reported, indicated, reported_over_paid, expected, weight
    )


def relied_on(paid_weight: Amount, odds: Amount) -> Amount:
    """A weight on paid losses, moved by the reliance on their latest diagonal over reported's."""
    return paid_weight * odds / (paid_weight * odds + 1 - paid_weight)


def between_methods(
    latest: Amount, to_ultimate: Amount, expected: Amount, ladder_weight: Amount
) -> Amount:
    """The weighted mean of the chain ladder and Bornhuetter-Ferguson."""
    leaning = bornhuetter_ferguson(latest, to_ultimate, expected)
    return ladder_weight * latest * to_ultimate + (1 - ladder_weight) * leaning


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
    alone = 1 if np.isnan(reported.latest).all() else np.nan
    return np.nan_to_num(np.where(np.isnan(ratio), peers.median(ratio), ratio), nan=alone)


def _estimate(
    losses: LossArrays, pattern: CrediblePattern, ladder: ChainLadder, expected: CapeCod
) -> MeasureEstimate:
    """The chain ladder has weight as far as development is steadier than the loss ratios are."""
    signal = expected.scatter[:, None] ** 2
    noise = DEVELOPMENT_NOISE * losses.at_own_age(pattern.variance_to_ultimate)
    weight = np.nan_to_num(quotient(signal, signal + noise))
    weight = np.where(np.isnan(expected.amount), 1, weight)
    amount = np.nan_to_num(expected.amount)
    ultimate = between_methods(ladder.latest, ladder.to_ultimate, amount, weight)
    return MeasureEstimate(losses, pattern, ladder, weight, ultimate)


def _expected_losses(
    paid: ChainLadder,
    reported: ChainLadder,
    paid_weight: Floats,
    premium: Floats,
    origin_years: Floats,
    peers: PeerGroups,
) -> CapeCod:
    developed = _blend(paid.ultimate, reported.ultimate, paid_weight)
    emerged = np.minimum(_blend(1 / paid.to_ultimate, 1 / reported.to_ultimate, 0.5), 1)
    effects = _year_effects(developed, premium, peers)
    base = premium * effects
    counts = ~np.isnan(developed + base)
    nearness = DECAY ** np.abs(origin_years[:, None] - origin_years)

    def pooled(amounts: Floats) -> Floats:
        return np.where(counts, amounts * emerged, 0) @ nearness

    own = np.maximum(quotient(pooled(developed), pooled(base)), 0)
    within = known_mean(np.abs(developed / base - own))[:, None] ** 2
    between = scatter_between(own, peers) ** 2
    credibility = quotient(between, between + LEVEL_NOISE * within, otherwise=1)
    return CapeCod(
        premium, effects, paid_weight, developed, emerged, own, peers.median(own), credibility
    )


def _year_effects(developed: Floats, premium: Floats, peers: PeerGroups) -> Floats:
    """How each year's loss ratio stands to all years', at the median of the other peers."""
    counts = ~np.isnan(developed + premium)
    sums = (np.where(counts, amount, 0).sum(axis=1) for amount in (developed, premium))
    overall = quotient(*sums)
    relative = quotient(developed / premium, overall[:, None])
    others = peers.of(np.where(relative > 0, relative, np.nan))
    others[:, 0] = np.nan
    count = (~np.isnan(others)).sum(axis=1)
    credibility: Floats = count / (count + HALF_CREDIBLE_PEERS)
    return np.power(np.nan_to_num(known_median(others), nan=1), credibility)


def _blend(paid: Floats, reported: Floats, paid_weight: Floats | float) -> Floats:
    """The weighted mean, or the one of the two that is known."""
    both = paid_weight * paid + (1 - paid_weight) * reported
    return np.where(np.isnan(paid), reported, np.where(np.isnan(reported), paid, both))
