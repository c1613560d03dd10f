"""Claims as their policies let them be seen: above a deductible, and up to a limit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tasks.core.arrays import Floats, Mask

DECIMALS = 6
"""Amounts are rounded so, in order that sums of cents compare equal."""


@dataclass(frozen=True, eq=False)
class LimitedClaims:
    """Each claim's ground-up `loss`, with its policy's `deductible` and `limit`.

    A policy pays min(loss − deductible, limit), and its limit is infinite if it has none. A loss
    within the deductible is never reported (truncation), and of one that exhausts the limit only
    that much is known (censoring). `source` names the data.
    """

    loss: Floats
    deductible: Floats
    limit: Floats
    source: str

    @classmethod
    def of_payments(cls, paid: Floats, deductible: Floats, limit: Floats, source: str) -> Self:
        """From amounts net of the deductible. Those with no cost are left out."""
        kept = paid > 0
        loss = np.minimum(paid, limit) + deductible
        return cls(loss[kept], deductible[kept], limit[kept], source)

    @cached_property
    def ceiling(self) -> Floats:
        """The ground-up loss at which each policy's limit is exhausted."""
        return (self.deductible + self.limit).round(DECIMALS)

    def showing(self, bottom: float, top: float) -> Mask:
        """The claims whose policies would show the whole of a layer of ground-up loss."""
        return (self.deductible <= bottom) & (self.ceiling >= top)

    def in_layer(self, bottom: float, top: float) -> Floats:
        """Each claim's loss between two ground-up amounts."""
        return np.clip(self.loss, bottom, top) - bottom


def digits(amount: float) -> str:
    """An amount in plain digits, such as 100000, by which its figures are keyed."""
    return np.format_float_positional(float(amount), precision=DECIMALS, trim="-")


def money(amount: float) -> str:
    return f"${amount:,.2f}".removesuffix(".00")
