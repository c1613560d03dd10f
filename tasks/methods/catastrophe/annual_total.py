"""The distribution of a year's total loss from an event table, by Fourier transform."""

import numpy as np

from tasks.methods.catastrophe.event_table import EventTable, Floats

_POINTS = 2**15
# Damping the grid by exp(-20) from end to end keeps totals beyond it from wrapping round to its
# start. Undoing that magnifies rounding error toward the far end, so only the first half is read.
_TILT = np.exp(-20 * np.arange(_POINTS) / _POINTS)
_READ = _POINTS // 2


def annual_total(events: EventTable, probability: float, largest_event: float) -> float:
    """The total that a year reaches with this probability, to four digits.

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
