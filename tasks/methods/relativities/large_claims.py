"""Capping large claims and spreading the excess back: Huang and Query (2007), section 3b.

One large claim can make a class look bad, so it is capped. Spread in proportion to capped losses,
the excess leaves the relativities alone. But only a costly vehicle can have a large claim, so the
paper would have the excess follow the sum insured.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.errors import DataError, UsageError
from tasks.core.arrays import Floats


@dataclass(frozen=True)
class CappedLosses:
    """Each policy's capped losses and its share of the excess, which keep the total as it was."""

    claims_capped: int
    excess: float
    capped: Floats
    spread: Floats

    @property
    def loaded(self) -> Floats:
        return self.capped + self.spread


def threshold_for_share(losses: ArrayLike, share: float) -> float:
    """The smallest claim that no more than this share of the claims above zero exceed."""
    if not 0 < share < 1:
        raise UsageError(f"The share of claims to cap must be between 0 and 1, not {share:g}.")
    amounts = np.asarray(losses, float)
    paid = np.sort(amounts[amounts > 0])
    if not len(paid):
        raise DataError("There are no claims above zero to set a cap from.")
    above = min(int(share * len(paid) + 1e-9), len(paid) - 1)
    return float(paid[-1 - above])


def cap_large_claims(
    losses: ArrayLike,
    threshold: ArrayLike,
    *,
    owners: ArrayLike | None = None,
    policies: int = 0,
    basis: ArrayLike | None = None,
) -> CappedLosses:
    """Cap each claim, and spread the excess over the policies.

    `owners` gives each claim's position among so many `policies`; without it each claim is a
    policy. The excess follows `basis`, such as each policy's earned sum insured, or else its
    capped losses.
    """
    amounts, limit = np.asarray(losses, float), np.asarray(threshold, float)
    if not (np.isfinite(limit) & (limit > 0)).all():
        raise UsageError("The cap on claims must be an amount above zero.")
    limited = np.minimum(amounts, limit)
    capped = limited if owners is None else np.bincount(np.asarray(owners, int), limited, policies)
    shares = np.maximum(capped, 0) if basis is None else np.asarray(basis, float)
    if shares.shape != capped.shape:
        raise UsageError(f"The basis has {shares.size:,} values for {capped.size:,} policies.")
    excess = float((amounts - limited).sum())
    if not (shares >= 0).all() or (excess and not shares.any()):
        raise DataError(
            "The excess of large claims cannot be spread: the sums insured must be zero or more, "
            "and not all zero."
        )
    spread = excess * shares / shares.sum() if excess else np.zeros(len(capped))
    return CappedLosses(int((amounts > limit).sum()), excess, np.asarray(capped, float), spread)
