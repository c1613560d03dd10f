"""Compound growth."""

import math
from collections.abc import Sequence
from statistics import correlation

from schemas.worksheet import Formula, Term, smaller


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
