"""The event loss table: events that arrive independently, each at its own Poisson rate."""

from dataclasses import dataclass
from math import fsum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from schemas.errors import DataError
from tasks.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class EventTable:
    """Events, each with its loss and its `rate`, the expected number of times a year it happens.

    `size` is its loss over all states, by which thresholds judge it; `loss` is the part that
    falls on the book being priced.
    """

    loss: Floats
    rate: Floats
    size: Floats

    @classmethod
    def of(cls, loss: ArrayLike, rate: ArrayLike, size: ArrayLike | None = None) -> Self:
        losses = amounts(loss, "loss")
        rates = amounts(rate, "rate", len(losses))
        return cls(losses, rates, losses if size is None else amounts(size, "size", len(losses)))

    def above(self, threshold: float) -> Self:
        """The events strictly above the threshold, each with its whole loss (Daley, table B.2)."""
        kept = self.size > threshold
        return type(self)(self.loss[kept], self.rate[kept], self.size[kept])

    def expected(self, amount: Floats) -> float:
        """The yearly mean of an amount that each event brings."""
        return fsum(self.rate * amount)

    @property
    def expected_loss(self) -> float:
        """The average annual loss."""
        return self.expected(self.loss)

    @property
    def frequency(self) -> float:
        return fsum(self.rate)

    def excess(self, threshold: float) -> Floats:
        """The part of each loss that would be missing if events were capped, not removed."""
        over = np.maximum(self.size - threshold, 0)
        return over * np.divide(self.loss, self.size, out=np.zeros_like(over), where=over > 0)


def amounts(values: ArrayLike, name: str, count: int | None = None) -> Floats:
    """A column of figures that are finite and not negative."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or count not in (None, len(array)):
        raise DataError(f"Give one {name} for each row.")
    if (bad := array[~(np.isfinite(array) & (array >= 0))]).size:
        raise DataError(f"Each {name} must be a number, zero or more, and one is {bad[0]:g}.")
    return array
