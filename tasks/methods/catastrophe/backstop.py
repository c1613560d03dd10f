"""What the federal terrorism backstop takes from each event (Daley 2007, section 3.8)."""

from dataclasses import dataclass

import numpy as np

from tasks.methods.catastrophe.event_table import EventTable


@dataclass(frozen=True)
class BackstopLayers:
    """Expected annual losses by layer. Insurers keep the rest, and their share of `shared`."""

    above_cap: float
    shared: float


def backstop_layers(
    events: EventTable, *, deductible: float, trigger: float = 0, cap: float | None = None
) -> BackstopLayers:
    """The expected losses above the cap, and between the deductible and the cap.

    The trigger and the cap judge an event over all states, and the cap cuts it pro rata. The law
    adds up a calendar year's events. Taking each alone, as here, differs only in a year with two.
    """
    above_cap = np.zeros_like(events.loss) if cap is None else events.excess(cap)
    shared = np.maximum(events.loss - above_cap - deductible, 0) * (events.size > trigger)
    return BackstopLayers(events.expected(above_cap), events.expected(shared))
