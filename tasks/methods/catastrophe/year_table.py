"""The year loss table: a model's simulated years, of which those without a loss have no row."""

from dataclasses import dataclass
from math import fsum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from schemas.errors import DataError, UsageError
from tasks.core.arrays import Floats
from tasks.methods.catastrophe.event_table import EventTable, amounts
from tasks.methods.catastrophe.exceedance import AggregateCurve, OccurrenceCurve

_MOST_SIMULATED_EVENTS = 20_000_000


@dataclass(frozen=True, eq=False)
class YearTotals(AggregateCurve):
    """An aggregate curve with a point for every simulated year, and so nothing between them."""

    years: int


@dataclass(frozen=True, eq=False)
class YearTable:
    """Simulated years, with a row for each event. `years` counts them all, with a row or not."""

    year: NDArray[np.int64]
    loss: Floats
    size: Floats
    years: int

    @classmethod
    def of(
        cls, year: ArrayLike, loss: ArrayLike, years: int, size: ArrayLike | None = None
    ) -> Self:
        losses = amounts(loss, "loss")
        labels = amounts(year, "year", len(losses)).astype(np.int64)
        if years < (span := int(np.ptp(labels)) + 1 if labels.size else 1):
            raise DataError(
                f"The table's years span {span:,}, which is more than the {years:,} said to be "
                "simulated. Give the number of years simulated, with and without a loss."
            )
        sizes = losses if size is None else amounts(size, "size", len(losses))
        return cls(labels, losses, sizes, years)

    @classmethod
    def simulated(cls, events: EventTable, years: int, random: np.random.Generator) -> Self:
        """Simulate years: each event happens a Poisson number of times, in years drawn evenly."""
        if not 0 < years * max(events.frequency, 1) <= _MOST_SIMULATED_EVENTS:
            most = int(_MOST_SIMULATED_EVENTS / max(events.frequency, 1))
            raise UsageError(f"Simulate from 1 to {most:,} years of this table, not {years:,}.")
        drawn = np.repeat(np.arange(len(events.rate)), random.poisson(events.rate * years))
        year = random.integers(1, years, len(drawn), endpoint=True)
        order = np.argsort(year, kind="stable")
        return cls(year[order], events.loss[drawn[order]], events.size[drawn[order]], years)

    @property
    def expected_loss(self) -> float:
        return fsum(self.loss) / self.years

    def events(self) -> EventTable:
        """Each row as an event that happens once in all the years. Clustering is lost."""
        return EventTable(self.loss, np.full(len(self.loss), 1 / self.years), self.size)

    def occurrence_curve(self) -> OccurrenceCurve:
        """The curve of each year's largest event, with no assumption on how events arrive."""
        labels, position = np.unique(self.year, return_inverse=True)
        largest = np.zeros(len(labels))
        np.maximum.at(largest, position, self.loss)
        return OccurrenceCurve.of(*self._ranked(largest))

    def aggregate_curve(self) -> YearTotals:
        _, position = np.unique(self.year, return_inverse=True)
        totals = np.bincount(position, self.loss).astype(np.float64)
        curve = AggregateCurve.of(*self._ranked(totals))
        return YearTotals(curve.loss, curve.probability, self.years)

    def _ranked(self, by_year: Floats) -> tuple[Floats, Floats]:
        return np.sort(by_year)[::-1], np.arange(1.0, len(by_year) + 1) / self.years
