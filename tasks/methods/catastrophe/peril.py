"""One peril's losses, from the rows of whichever table its model gave."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.wording import counted, dollars, listed
from schemas.worksheet import RowId
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.exceedance import AggregateCurve, OccurrenceCurve, certainty_error
from tasks.methods.catastrophe.return_periods import LossTable, ReturnPeriod, return_periods
from tasks.methods.catastrophe.year_table import YearTable, YearTotals

UNNAMED = "all"
"""The name of a file's one table, where it names no peril."""
_COMBINED = {UNNAMED, "all_perils", "combined", "total"}


@dataclass(frozen=True)
class Peril:
    """One peril's loss table. `source` says what kind it is, and `notes` what was assumed of it."""

    name: str
    source: str
    table: LossTable
    notes: Sequence[str] = ()
    totals: AggregateCurve | None = None
    """An aggregate curve that came beside an occurrence curve."""
    rows: Sequence[RowId] = ()
    certain_loss: float = 0
    """The largest loss that an occurrence curve gives probability 1. Its point is left out."""

    def events(self) -> EventTable:
        with naming(self.name):
            if isinstance(self.table, AggregateCurve):
                raise DataError(
                    "The table gives each year's total, which does not tell the size of single "
                    "events. Use an occurrence curve, an event loss table, or a year loss table "
                    "with a row and an id for each event."
                )
            return self.table if isinstance(self.table, EventTable) else self.table.events()

    def expected_loss(self, threshold: float = 0) -> float:
        """The yearly mean of the whole loss of the events above the threshold."""
        totals = self.table if isinstance(self.table, AggregateCurve) else self.totals
        if totals and not threshold:
            return totals.expected_loss
        if self.certain_loss > threshold:
            with naming(self.name):
                raise certainty_error(self.certain_loss)
        return self.events().above(threshold).expected_loss

    def return_periods(self, years: Sequence[float]) -> list[ReturnPeriod]:
        with naming(self.name):
            periods = return_periods(self.table, years)
        if not self.totals:
            return periods
        pairs = zip(periods, return_periods(self.totals, years), strict=True)
        return [replace(period, aggregate=total.aggregate) for period, total in pairs]

    def cautions(self, threshold: float) -> list[str]:
        """The notes, and how far a curve's points may fall short of the curve."""
        curve = self.totals if self.totals and not threshold else self.table
        if isinstance(curve, EventTable | YearTable | YearTotals) or not curve.loss.size:
            return list(self.notes)
        is_total = isinstance(curve, AggregateCurve)
        rate = np.diff(curve.probability, prepend=0) if is_total else self.events().rate
        highest = EventTable.of(np.append(curve.loss[0], curve.loss[:-1]), rate)
        text = (
            f"Each {'year' if is_total else 'event'} is put at the largest point of the curve that "
            f"it reaches, and none above {dollars(curve.loss[0])}. At the next point up, the "
            f"expected loss would be {dollars(highest.above(threshold).expected_loss)}."
        )
        if curve.loss[-1] > threshold:
            text += f" Nothing is counted below the smallest point, {dollars(curve.loss[-1])}."
        return [*self.notes, text]


@contextmanager
def naming(peril: str) -> Iterator[None]:
    """Put the peril's name before any DataError raised within."""
    try:
        yield
    except DataError as error:
        raise DataError(str(error) if peril == UNNAMED else f"Peril '{peril}': {error}") from None


def check_separate(names: Collection[str], mend: str) -> None:
    """Refuse a table of all perils together, which vendors often put beside those of each."""
    if len(names) > 1 and (combined := _COMBINED.intersection(names)):
        raise DataError(
            f"The peril '{min(combined)}' seems to hold the others, which would be counted twice. "
            f"{mend}"
        )


def from_event_rows(name: str, rows: pd.DataFrame) -> Peril:
    table = EventTable.of(rows["loss"], rows["rate"], _sizes(rows))
    return Peril(name, f"event loss table of {counted(len(rows), 'event')}", table)


def from_year_rows(name: str, rows: pd.DataFrame) -> Peril:
    """Read a year loss table. Rows with no event are years' totals, unless a year has several."""
    if len(counts := rows["years_simulated"].unique()) > 1:
        raise DataError(f"years_simulated is {listed(counts)}. Give one number on every row.")
    if rows["event"].isna().nunique() > 1:
        raise DataError(
            "Some rows name an event and some do not, so events and years' totals may be mixed. "
            "Give every row an event, or none."
        )
    table = YearTable.of(rows["simulated_year"], rows["loss"], int(counts[0]), _sizes(rows))
    source = f"year loss table of {counted(table.years, 'year')}"
    if rows["event"].notna().all():
        return Peril(name, source, table)
    if rows["simulated_year"].duplicated().any():
        return Peril(name, source, table, ["Years repeat, so each row is taken for one event."])
    note = "No event is named and no year repeats, so each row is taken for a year's total."
    return Peril(name, source, table.aggregate_curve(), [note])


def from_curve_rows(name: str, rows: pd.DataFrame) -> Peril:
    is_total = rows["curve"].eq("aggregate").fillna(False).astype(bool)
    given, frequency = rows["exceedance_probability"], rows["exceedance_frequency"]
    if (is_total & given.isna() & frequency.notna()).any():
        raise DataError("An aggregate curve has no frequency of events. Give its probabilities.")
    probability = given.fillna(-np.expm1(-frequency)).fillna(1 / rows["return_period"])
    notes = []
    if rows["curve"].isna().any():
        notes.append(
            "The curve is taken for an occurrence curve, of events that arrive by Poisson."
        )
    if (given.isna() & frequency.isna()).any():
        notes.append("A return period in the table is read as one over the probability.")
    totals = AggregateCurve.of(rows["loss"][is_total], probability[is_total])
    if is_total.all():
        return Peril(name, f"aggregate curve of {counted(len(rows), 'point')}", totals, notes)
    curve = OccurrenceCurve.of(rows["loss"][~is_total], probability[~is_total])
    is_certain = curve.probability >= 1
    if certain_loss := float(curve.loss[is_certain].max(initial=0)):
        notes.append(f"Points of probability 1, up to {dollars(certain_loss)}, are left out.")
    source = "occurrence and aggregate curves" if is_total.any() else "occurrence curve"
    return Peril(
        name,
        f"{source} of {counted(len(rows), 'point')}",
        OccurrenceCurve(curve.loss[~is_certain], curve.probability[~is_certain]),
        notes,
        totals if is_total.any() else None,
        certain_loss=certain_loss,
    )


def _sizes(rows: pd.DataFrame) -> "pd.Series[float]":
    sizes = rows["all_states_loss"].fillna(rows["loss"])
    if len(short := rows[sizes < rows["loss"]]):
        first = short.iloc[0]
        raise DataError(
            f"An event's all_states_loss, {dollars(first['all_states_loss'])}, is below its loss "
            f"in this state, {dollars(first['loss'])}. Correct one of them."
        )
    return sizes
