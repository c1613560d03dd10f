"""A 90% interval for each group's total, as wide as such estimates have missed in hindsight.

Mack's error takes the future to be like the past, and so falls short. A share of the unpaid losses
is added to it for changes in inflation, claims handling and law, which no triangle foretells.
"""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.arrays import latest_position, quotient
from tasks.methods.development.mack import mack
from tasks.methods.development.pooled.estimate import PooledUltimates

_UNPAID_SHARE = 0.10
_UNPAID_SHARE_ALONE = 0.16
_RESTATED_SHARE = 0.5
_SCALES_BELOW, _SCALES_ABOVE = 1.7, 2.7
_WIDENING_ALONE = 0.15
_CLAIM_SHARE_OF_A_YEAR = 0.5
_SCALES_ABOVE_WITH_ZEROS = 3.6


@dataclass(frozen=True)
class Interval:
    """The bounds by group. A sparse triangle has reported losses of 0 or less, or no Mack error."""

    low: Floats
    high: Floats
    is_sparse: Mask


def interval90(reported: Floats, pooled: PooledUltimates) -> Interval:
    """A 90% interval for each group's total ultimate.

    A sparse triangle's few claims hide its risk, so its error is at least its peers'. One with
    zeros can also be moved by a single late claim, and further up than down.
    """
    ultimate = pooled.ultimate
    total = np.nansum(ultimate, axis=1)
    is_open = latest_position(reported) < reported.shape[-1] - 1
    unpaid, unreported = (
        np.abs(ultimate - ladder.latest) for ladder in (pooled.paid.ladder, pooled.reported.ladder)
    )
    at_risk = np.nansum(np.where(is_open, np.fmax(unpaid, unreported), 0), axis=1)

    error = mack(reported, link_ratios=pooled.reported.ladder.link_ratios).total_standard_error
    has_zeros = (reported <= 0).any(axis=(1, 2))
    is_sparse = np.isnan(error) | has_zeros
    variance_per_dollar = pooled.peers.median(quotient(error**2, np.abs(total)))
    error = np.where(is_sparse, np.fmax(error, np.sqrt(variance_per_dollar * np.abs(total))), error)
    scale = np.where(
        np.isnan(error),
        _UNPAID_SHARE_ALONE * at_risk,
        np.hypot(error, _UNPAID_SHARE * at_risk),
    )
    scale = np.hypot(scale, _RESTATED_SHARE * pooled.case.removed.sum(axis=1))
    usual_year = quotient(
        np.nansum(np.abs(ultimate), axis=1), (np.abs(ultimate) > 0).sum(axis=1), 0
    )
    can_move = (is_open & ~np.isnan(ultimate)).any(axis=1)
    scale = np.hypot(scale, np.where(has_zeros & can_move, _CLAIM_SHARE_OF_A_YEAR * usual_year, 0))
    scale *= 1 + _WIDENING_ALONE / (pooled.peers.members >= 0).sum(axis=1)
    low = total - _SCALES_BELOW * scale
    low = np.where(total >= 0, np.maximum(low, 0), low)
    above = np.where(has_zeros, _SCALES_ABOVE_WITH_ZEROS, _SCALES_ABOVE)
    return Interval(low, total + above * scale, is_sparse)
