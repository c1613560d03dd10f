"""Exceedance curves (Daley 2007, appendix B).

An occurrence curve gives the chance that a year has an event of at least a size. An aggregate
curve gives the chance that a year's events add up to at least that. They are separate types,
since only the first says anything about single events.
"""

from dataclasses import dataclass
from math import fsum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from schemas.errors import DataError
from tasks.core.arrays import Floats
from tasks.methods.catastrophe.event_table import EventTable, amounts


@dataclass(frozen=True, eq=False)
class _Curve:
    """Distinct losses above zero from the largest down, and the chance of reaching each."""

    loss: Floats
    probability: Floats

    @classmethod
    def of(cls, loss: ArrayLike, probability: ArrayLike) -> Self:
        """A curve from points in any order. A loss listed twice takes its greater chance."""
        losses = amounts(loss, "loss")
        chances = amounts(probability, "exceedance probability", len(losses))
        if (chances > 1).any():
            raise DataError(f"An exceedance probability of {chances.max():g} is above 1.")
        order = np.lexsort((chances, -losses))
        losses, chances = losses[order], chances[order]
        if (falls := np.flatnonzero(np.diff(chances) < 0)).size:
            at = falls[0]
            raise DataError(
                f"A loss of {losses[at]:,.15g} is exceeded with probability {chances[at]:.6g}, and "
                f"the smaller {losses[at + 1]:,.15g} with only {chances[at + 1]:.6g}. A curve must "
                "fall as the loss rises. If these are single events' frequencies, head the column "
                "rate; if they are several curves, tell them apart by peril."
            )
        kept = np.diff(losses, append=0) < 0
        return cls(losses[kept], chances[kept])


class AggregateCurve(_Curve):
    @property
    def expected_loss(self) -> float:
        """The average annual loss, with each year put at the largest point that it reaches."""
        return fsum(self.loss * np.diff(self.probability, prepend=0))


class OccurrenceCurve(_Curve):
    @classmethod
    def from_events(cls, events: EventTable) -> Self:
        """The curve of an event table: probability = 1 - exp(-frequency of events as large)."""
        loss, frequency = exceedance_frequencies(events)
        return cls(loss, -np.expm1(-frequency))

    @property
    def frequency(self) -> Floats:
        """Events a year that are at least as large: -ln(1 - probability)."""
        if (certain := self.loss[self.probability >= 1]).size:
            raise certainty_error(certain[0])
        return -np.log1p(-self.probability)

    @property
    def return_period(self) -> Floats:
        """The mean years between events that are at least as large."""
        with np.errstate(divide="ignore"):
            return 1 / self.frequency

    @property
    def severity_distribution(self) -> Floats:
        """The share of events that are no larger."""
        frequency = self.frequency
        larger: Floats = np.append(0, frequency[:-1]) / frequency[-1]
        return 1 - larger

    def events(self) -> EventTable:
        """One event at each point, whose rate is the step in frequency there."""
        return EventTable(self.loss, np.diff(self.frequency, prepend=0), self.loss)


def certainty_error(loss: float) -> DataError:
    return DataError(
        f"A loss of {loss:,.15g} is exceeded with probability 1, which would take infinitely many "
        "events a year. Give the probability more digits, or leave the point out."
    )


def exceedance_frequencies(events: EventTable) -> tuple[Floats, Floats]:
    """Distinct losses above zero from the largest down, and the events a year that reach each."""
    order = np.argsort(-events.loss, kind="stable")
    loss, frequency = events.loss[order], np.cumsum(events.rate[order])
    kept = (np.diff(loss, append=0) < 0) & (frequency > 0)
    return loss[kept], frequency[kept]
