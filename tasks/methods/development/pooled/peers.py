"""Each triangle's peers: those that pay and reserve most like it.

So several lines of business can share a file without being told apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats
from tasks.methods.development.array_chain_ladder import factors_to_ultimate
from tasks.methods.development.arrays import quotient
from tasks.methods.development.pooled.losses import LossArrays

MOST_PEERS = 30
_EARLY_SHARE_OF_AGES = 0.4


@dataclass(frozen=True)
class PeerGroups:
    """Each group's peers, as a row of positions: its own first, and -1 for an empty place."""

    members: NDArray[np.intp]

    def of(self, values: Floats) -> Floats:
        """The peers' values: (groups, ...) becomes (groups, peers, ...), NaN in empty places."""
        return np.concatenate([values, np.full_like(values[:1], np.nan)])[self.members]

    def median(self, values: Floats) -> Floats:
        """The median among each group's peers and itself; where none has a value, among all."""
        near = known_median(self.of(values))
        return np.where(np.isnan(near), known_median(values[None]), near)


def find_peers(paid: LossArrays, reported: LossArrays) -> PeerGroups:
    """The nearest groups by two shares at the early ages: of reported paid, and of the last paid.

    A group with too few losses to have either share is no one's peer, and is taken as typical.
    """
    sums = _sums_by_age(paid, reported)
    pattern = paid if paid.links.used.any() else reported
    emerged = quotient(1, factors_to_ultimate(pattern.links.average))
    early = max(round(_EARLY_SHARE_OF_AGES * emerged.shape[-1]), 1)
    shares = np.hstack([quotient(*sums)[:, :early], emerged[:, : max(early - 1, 1)]])
    typical = np.where(
        np.isnan(shares).all(axis=1, keepdims=True), known_median(shares[None]), shares
    )
    members = np.full((len(shares), min(MOST_PEERS, len(shares))), -1)
    for group, own in enumerate(typical):
        distance = known_mean(np.abs(shares - own))
        distance[group] = -1
        nearest = np.argsort(distance, kind="stable")[:MOST_PEERS]
        members[group] = np.where(np.isnan(distance[nearest]), -1, nearest)
    return PeerGroups(members)


def _sums_by_age(*measures: LossArrays) -> list[Floats]:
    """Each measure's amounts at each age, added over the origins that have all the measures."""
    amounts = []
    for losses in measures:
        starts = np.pad(losses.earlier, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        is_latest = losses.position[..., None] == np.arange(starts.shape[-1])
        amounts.append(np.where(is_latest, losses.latest[..., None], starts))
    return [np.where(np.isnan(sum(amounts)), 0, own).sum(axis=1) for own in amounts]


def known_median(values: Floats) -> Floats:
    """The median along the second axis of the values that are not NaN; NaN if there are none."""
    if not values.shape[1]:
        return known_mean(values)
    ordered, count = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis=1) for at in ((count - 1) // 2, count // 2))
    return np.asarray((low + high)[:, 0] / 2)


def known_mean(values: Floats) -> Floats:
    """The mean along the second axis of the values that are not NaN; NaN if there are none."""
    return quotient(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))
