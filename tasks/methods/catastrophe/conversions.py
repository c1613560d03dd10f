"""A peril's table in another form, with the columns of that form's data set."""

from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from schemas.errors import DataError
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.exceedance import AggregateCurve, OccurrenceCurve
from tasks.methods.catastrophe.peril import Peril
from tasks.methods.catastrophe.return_periods import return_periods
from tasks.methods.catastrophe.year_table import YearTable

Form: TypeAlias = Literal["events", "years", "occurrence", "aggregate"]

# Even steps for the common years, and ever finer ones into the tail.
_PROBABILITIES = np.union1d(np.arange(1, 500) / 500, np.logspace(-6, 0, 600, endpoint=False))[::-1]


def converted(peril: Peril, form: Form, *, years: int, random: np.random.Generator) -> pd.DataFrame:
    """The peril's table in this form. `years` and `random` are for simulating years from events."""
    if form == "events":
        events = peril.events()
        return _event_rows(events, rate=events.rate)
    if form == "years":
        table = peril.table
        if not isinstance(table, YearTable):
            table = YearTable.simulated(peril.events(), years, random)
        return _event_rows(table, simulated_year=table.year, years_simulated=table.years)
    curve = _occurrence(peril) if form == "occurrence" else _aggregate(peril)
    return pd.DataFrame(
        {"curve": form, "loss": curve.loss, "exceedance_probability": curve.probability}
    )


def _event_rows(table: EventTable | YearTable, **columns: object) -> pd.DataFrame:
    """A row for each event, numbered afresh."""
    numbers = np.arange(1, len(table.loss) + 1)
    sizes = {} if np.array_equal(table.size, table.loss) else {"all_states_loss": table.size}
    return pd.DataFrame({"event": numbers, "loss": table.loss, **sizes, **columns})


def _occurrence(peril: Peril) -> OccurrenceCurve:
    if isinstance(peril.table, YearTable):
        return peril.table.occurrence_curve()
    curve = OccurrenceCurve.from_events(peril.events())
    if (curve.probability >= 1).any():
        raise DataError(
            f"Peril '{peril.name}' has so many events a year that its exceedance probabilities "
            "round to 1, and a curve would lose them. Keep it as events or years."
        )
    return curve


def _aggregate(peril: Peril) -> AggregateCurve:
    if isinstance(peril.table, AggregateCurve):
        return peril.table
    if isinstance(peril.table, YearTable):
        return peril.table.aggregate_curve()
    if peril.totals:
        return peril.totals
    points = return_periods(peril.events(), (1 / _PROBABILITIES).tolist())
    # Neighbouring points come from different grids, which must not put them out of order.
    totals = np.maximum.accumulate([point.aggregate or 0 for point in points])
    return AggregateCurve.of(totals, _PROBABILITIES)
