"""How far each year is trended."""

from dataclasses import dataclass

from schemas.worksheet import Cell, Formula, Input, Key, Line, Unit, larger
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates
from tasks.methods.trend.exponential import trend_factor
from tasks.methods.trend.two_step import two_step_factor


@dataclass(frozen=True)
class Lengths:
    """The years of trend: the `whole`, and any `first_step` of it at the historical trend."""

    accident_time: Line
    whole: Line
    first_step: Line | None

    def factor(self, year: Key, projected: Cell, historical: Cell | None) -> Formula:
        """The factor from the year to the proposed period, at these annual trends."""
        if historical and self.first_step:
            return two_step_factor(historical, projected, self.first_step[year], self.whole[year])
        return trend_factor(projected, self.whole[year])


def trend_lengths(
    context: LossCostContext, call: Call, calendar: AverageDates, pivot: Cell | None
) -> Lengths:
    """How far a call's years are trended. A first step ends at `pivot`, or at its latest year."""
    sheet = context.papers.sheet(
        f"trend.{call.basis}.lengths",
        f"{call.basis.label} trend lengths",
        call.years,
        key_label=call.basis.label,
        lines_across=True,
    )
    delay = calendar.accident_delay(call.basis)
    start = sheet.line(
        "start", "Start of the year", Unit.YEARS, lambda y: Input.method(int(y), "1 January")
    )
    past = sheet.line("from", "Average accident date", Unit.YEARS, lambda y: start[y] + delay)
    label = "Average accident date under the proposed loss costs"
    future = sheet.line("to", label, Unit.YEARS, lambda _: calendar.future_accident_time)
    whole = sheet.line("length", "Years of trend", Unit.YEARS, lambda y: future[y] - past[y])
    sheet.notes.append("Dates are in years: 2025.500 is 1 July 2025.")
    if not context.spec.trend.two_step:
        return Lengths(past, whole, None)
    end, label = pivot or past[call.years[-1]], "Of which at the historical trend"
    first = sheet.line("first_step", label, Unit.YEARS, lambda y: larger(end - past[y], 0))
    return Lengths(past, whole, first)
