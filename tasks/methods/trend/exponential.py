"""Exponential trend on a worksheet: live fits to a line of cells, and compound growth."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import correlation

from schemas.worksheet import Cell, Formula, Line, Term, growth, product
from tasks.core.periods import Period
from tasks.methods.trend.model import LEAST_POINTS
from tasks.methods.trend.window import latest_periods


@dataclass(frozen=True)
class ObservedSeries:
    """A line of averages by period, and the periods that are left out of its fits."""

    line: Line
    excluded: frozenset[Period] = frozenset()

    @cached_property
    def cells(self) -> dict[Period, Cell]:
        return {Period.parse(cell.key): cell for cell in self.line}

    @property
    def used(self) -> list[Period]:
        return [period for period in self.cells if period not in self.excluded]

    @property
    def span(self) -> int:
        """The number of periods from the first that is used to the last."""
        used = self.used
        return used[-1].number - used[0].number + 1 if used else 0

    def window(self, points: int | None) -> dict[Period, Cell]:
        """The cells that a fit to the latest `points` periods takes, or a fit to all."""
        periods = latest_periods(self.cells, points, self.excluded)
        return {period: self.cells[period] for period in periods}

    def exponential_trend(self, points: int | None) -> Formula | None:
        """The annual trend over a window, if it has enough points and all are above zero."""
        window = self.window(points)
        if len(window) < LEAST_POINTS or min(cell.value for cell in window.values()) <= 0:
            return None
        years = (period.number if period.per_year == 1 else period.start for period in window)
        return growth(window.values(), years)

    def exponential_trends(self, windows: Mapping[str, int | None]) -> dict[str, Formula]:
        """The trend over each of the named windows that has one."""
        return {key: fit for key, n in windows.items() if (fit := self.exponential_trend(n))}

    def r_squared(self, points: int | None) -> float | None:
        """The share of the logarithms' variance that a trend explains. A flat series has none."""
        window = self.window(points)
        values = [cell.value for cell in window.values()]
        if math.isclose(min(values), max(values)):  # flat but for the last bits
            return None
        logs = [math.log(value) for value in values]
        return correlation([period.start for period in window], logs) ** 2


def compounded(trends: Sequence[Formula]) -> Formula:
    """The trend in a product, such as frequency times severity, from the trends in its parts."""
    return trends[0] if len(trends) == 1 else product(1 + trend for trend in trends) - 1


def trend_factor(annual_trend: Formula, years: Term) -> Formula:
    """Compound growth: forward for positive years, and back for negative."""
    return (1 + annual_trend) ** years
