"""Refunds, and the contracts that stay in force (Kerper and Bowron, section 11)."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.exposure import Limit


def refund_share(contract: Limit, elapsed: Floats, driven: Floats) -> Floats:
    """The share of premium refunded: the smaller of the unused shares of time and of miles."""
    used: Floats = np.maximum(elapsed / contract.years, driven / contract.miles)
    return np.asarray(1 - used.clip(max=1))


def mean_refund_share(contract: Limit, habits: Habits, elapsed: Floats) -> Floats:
    """`refund_share` averaged over drivers, among them those who have no miles left.

    With u and x the used shares of time and miles, the share is 1 - u + min(x, u) - min(x, 1).
    """
    used: Floats = np.minimum(elapsed / contract.years, 1)
    at_pace = Limit(contract.years, contract.miles * used).driven(habits, elapsed)
    return 1 - used + (at_pace - contract.driven(habits, elapsed)) / contract.miles


@dataclass(frozen=True)
class CancellationRates:
    """Cancellations for each year that a contract is in force."""

    first_year: float
    later_years: float

    def staying(self, since: Floats, until: Floats) -> Floats:
        """The share of contracts in force at one age that is not cancelled by another."""
        first = np.minimum(until, 1) - np.minimum(since, 1)
        later = until - since - first
        return np.asarray(np.exp(-self.first_year * first - self.later_years * later))
