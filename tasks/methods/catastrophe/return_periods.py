"""The loss at a return period, in each of the term's three senses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from schemas.errors import UsageError
from tasks.core.arrays import Floats
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.exceedance import (
    AggregateCurve,
    OccurrenceCurve,
    exceedance_frequencies,
)
from tasks.methods.catastrophe.year_table import YearTable, YearTotals

LossTable: TypeAlias = EventTable | YearTable | OccurrenceCurve | AggregateCurve

USUAL_PERIODS = (5, 10, 20, 50, 100, 250, 500, 1000)
_ARITHMETIC = 1e-9
_PRINTED = 1e-4  # a curve's probabilities are rounded: 0.00995 stands for once in 100 years
_POINTS = 2**15
# Damping the grid by exp(-20) from end to end keeps totals beyond it from wrapping round to its
# start. Undoing that magnifies rounding error toward the far end, so only the first half is read.
_TILT = np.exp(-20 * np.arange(_POINTS) / _POINTS)
_READ = _POINTS // 2


@dataclass(frozen=True)
class ReturnPeriod:
    """Losses at a return period of so many years. None where the table does not tell."""

    years: float
    event: float | None
    """Events at least this large come that many years apart, on average (Daley's sense)."""
    occurrence: float | None
    """One year in that many has an event at least this large."""
    aggregate: float | None
    """One year in that many has at least this total."""


def return_periods(table: LossTable, years: Sequence[float] = USUAL_PERIODS) -> list[ReturnPeriod]:
    """At each period, the largest loss reached at least that often. Nothing is interpolated."""
    if bad := [period for period in years if not 1 < period <= 1e6 * (1 + _ARITHMETIC)]:
        raise UsageError(f"A return period is above 1 year and up to a million, not {bad[0]:g}.")
    chances = [1 / period for period in years]
    untold: list[float | None] = [None] * len(years)
    columns: Sequence[Sequence[float | None]]
    match table:
        case EventTable():
            columns = _of_events(table, chances)
        case YearTable():
            columns = _of_years(table, chances)
        case OccurrenceCurve():
            columns = (
                [_on_curve(table.loss, table.frequency, chance) for chance in chances],
                [_on_curve(table.loss, table.probability, chance) for chance in chances],
                untold,
            )
        case YearTotals():
            columns = (
                untold,
                untold,
                _simulated(table.loss, table.probability, chances, table.years),
            )
        case AggregateCurve():
            totals = [_on_curve(table.loss, table.probability, chance) for chance in chances]
            columns = untold, untold, totals
    return [ReturnPeriod(*row) for row in zip(years, *columns, strict=True)]


def _of_events(events: EventTable, chances: Sequence[float]) -> list[list[float]]:
    loss, frequency = exceedance_frequencies(events)
    largest = [_reached(loss, -np.expm1(-frequency), chance) for chance in chances]
    return [
        [_reached(loss, frequency, chance) for chance in chances],
        largest,
        [annual_total(events, *pair) for pair in zip(chances, largest, strict=True)],
    ]


def _of_years(table: YearTable, chances: Sequence[float]) -> list[list[float | None]]:
    largest, totals = table.occurrence_curve(), table.aggregate_curve()
    curves = (
        exceedance_frequencies(table.events()),
        (largest.loss, largest.probability),
        (totals.loss, totals.probability),
    )
    return [_simulated(*curve, chances, table.years) for curve in curves]


def _simulated(
    loss: Floats, often: Floats, chances: Sequence[float], years: int
) -> list[float | None]:
    return [_reached(loss, often, chance) if chance >= 1 / years else None for chance in chances]


def _reached(loss: Floats, often: Floats, chance: float, slack: float = _ARITHMETIC) -> float:
    at = int(np.searchsorted(often, chance * (1 - slack)))
    return float(loss[at]) if at < len(loss) else 0.0


def _on_curve(loss: Floats, often: Floats, chance: float) -> float | None:
    """The loss reached with this chance. A curve is a sample, and says nothing beyond its ends."""
    if not loss.size or chance * (1 - _PRINTED) > often[-1]:
        return None
    # The rarest point also answers for its own return period in the other sense.
    if -np.log1p(-chance) * (1 + _PRINTED) < often[0]:
        return None
    return _reached(loss, often, chance, _PRINTED)


def annual_total(events: EventTable, probability: float, largest_event: float) -> float:
    """The total that a year reaches with this probability, by Fourier transform, to four digits.

    `largest_event` is the occurrence loss at the same probability, and so the least answer. Each
    probability gets a grid of its own, so that a remote event does not blur the common years.
    """
    if largest_event <= 0:
        return 0.0
    top = 2 * largest_event
    while True:
        step = top / _READ
        if (beyond := np.flatnonzero(_survival(events, step) < probability)).size:
            return max(float(f"{beyond[0] * step:.4g}"), largest_event)
        top *= 2


def _survival(events: EventTable, step: float) -> Floats:
    """The chance that the total is above each multiple of the step."""
    # An event is split between the two points around it, which keeps its mean.
    position = np.minimum(events.loss / step, _READ + 1)
    below = position.astype(np.int64)
    upper = events.rate * (position - below)
    rates = np.bincount(below, events.rate - upper, _POINTS)
    rates += np.bincount(below + 1, upper, _POINTS)
    density = np.fft.irfft(np.exp(np.fft.rfft(rates * _TILT) - rates.sum())) / _TILT
    return 1 - np.cumsum(density[:_READ])
