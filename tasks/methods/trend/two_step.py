"""Trend in two steps: to a pivot at the historical trend, and on from it at the projected one.

Werner and Modlin, Basic Ratemaking (2016), chapters 5 and 6. `two_step_factor` is one formula, and
so is rounded once. `TrendSteps` prints each step, and multiplies them as they are printed.
"""

from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.worksheet import Cell, Formula, Input, Line, Unit
from tasks.methods.trend.exponential import trend_factor

_DECIMALS = 4


def two_step_factor(
    historical: Formula, projected: Formula, first: Formula, whole: Formula
) -> Formula:
    """The first years at the historical trend, and the rest of the whole at the projected one."""
    return trend_factor(historical, first) * trend_factor(projected, whole - first)


@dataclass(frozen=True)
class TrendSteps:
    """A sheet of years, trended as far as the dates in `reached` by the factors in any `first`."""

    reached: Line
    first: Line | None = None

    def to_pivot(self, pivot: Input, historical: Cell) -> "TrendSteps":
        """Add the first of two steps."""
        end = self.reached.sheet.line("pivot", "End of the first step", Unit.YEARS, lambda _: pivot)
        return TrendSteps(end, self._step("first", "First step", historical, end))

    def to_future(self, future: Cell, label: str, projected: Cell) -> Line:
        """Add the only step, or the second and the two together. `label` names the future date."""
        sheet = self.reached.sheet
        end = sheet.line("to", label, Unit.YEARS, lambda _: future)
        if self.first is None:
            return self._step("factor", "Trend factor", projected, end)
        if (pivot := next(iter(self.reached))).value > future.value:
            raise SpecError(
                f"{sheet.title}: the first step ends at {pivot.text}, which is after the "
                f"{label.lower()}, {future.text}. Correct pivot_date."
            )
        second = self._step("second", "Second step", projected, end)
        factors = {cell.key: cell * second[cell.key] for cell in self.first}
        return sheet.line(
            "factor", "Trend factor", Unit.FACTOR, factors, decimals=_DECIMALS, key_result=True
        )

    def _step(self, name: str, label: str, trend: Cell, end: Line) -> Line:
        sheet, start, decimals = end.sheet, self.reached, trend.decimals_shown
        years = sheet.line(f"{name}_years", "Years", Unit.YEARS, lambda y: end[y] - start[y])
        rate = sheet.line(
            f"{name}_trend", "Annual trend", Unit.CHANGE, lambda _: trend, decimals=decimals
        )
        factors = {year: trend_factor(rate[year], years[year]) for year in sheet.keys}
        return sheet.line(name, label, Unit.FACTOR, factors, decimals=_DECIMALS)
