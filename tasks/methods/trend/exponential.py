"""Compound growth."""

import math
from collections.abc import Collection, Sequence
from statistics import correlation

from schemas.worksheet import Cell, Formula, Line, Term, growth, smaller
from tasks.core.periods import Period, latest_periods

LEAST_POINTS = 3


def r_squared(times: Sequence[float], values: Sequence[float]) -> float | None:
    """Of the least-squares line through the logarithms. A flat series has none."""
    logs = [math.log(value) for value in values]
    is_flat = math.isclose(min(values), max(values))  # but for the last bits
    return None if is_flat else correlation(times, logs) ** 2


def trend_factor(annual_trend: Formula, years: Term) -> Formula:
    """Forward for positive years, back for negative."""
    return (1 + annual_trend) ** years


def two_step_factor(
    historical: Formula, projected: Formula, first: Formula, whole: Formula
) -> Formula:
    """The first years at the historical trend, and the rest of the whole at the projected one."""
    return trend_factor(historical, first) * trend_factor(projected, whole - first)


def credibility(claims: Formula, full_standard: Term) -> Formula:
    """The square root rule of limited fluctuation."""
    return smaller(1, (claims / full_standard) ** 0.5)


def latest_cells(series: Line, points: int, excluded: Collection[int]) -> list[Cell]:
    years, left_out = ([Period(int(y), 1) for y in each] for each in (series.cells, excluded))
    return [series[str(year)] for year in latest_periods(years, points, left_out)]


def exponential_trend(series: Line, points: int, excluded: Collection[int]) -> Formula | None:
    """The live fit to the latest years, if enough are left and all are above zero."""
    cells = latest_cells(series, points, excluded)
    if len(cells) < LEAST_POINTS or min(cell.value for cell in cells) <= 0:
        return None
    return growth(cells, [int(cell.key) for cell in cells])
