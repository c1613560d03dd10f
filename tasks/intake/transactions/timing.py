"""The periods and valuations that transactions are added up by."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from tasks.core.periods import Period, month_number
from tasks.intake.transactions.sql import month_of


def periods_through(
    first_day: date, valuation: date, months: int = 12, year_end_month: int = 12
) -> list[Period]:
    """The periods from the one that holds a day to the valuation's, which may be partial."""
    first, end = month_number(first_day), month_number(valuation) + 1
    starts = range(first - (first - year_end_month) % months, end, months)
    return [
        replace(Period.starting(start, months), missing=max(start + months - end, 0))
        for start in starts
    ]


def valuations_back(valuation: date, step_months: int, first: Period) -> list[date]:
    """A valuation and the month ends at each step before it, in order, since a period began."""
    months = range(month_number(valuation) - step_months, first.first_month - 1, -step_months)
    return [*(Period(month, 12).last_day for month in reversed(months)), valuation]


def place_among(day: str, periods: Sequence[Period]) -> str:
    """SQL for the place of a date's period in a run of them. It is NULL outside them."""
    first, month = periods[0], month_of(day)
    length = 12 // first.per_year
    if any(p.first_month != first.first_month + i * length for i, p in enumerate(periods)):
        raise ValueError("The periods must follow one another, with none left out.")
    return (
        f"CASE WHEN {day} BETWEEN DATE '{first.first_day}' AND DATE '{periods[-1].last_day}' "
        f"THEN ({month} - {first.first_month}) // {length} END"
    )


def triangle_cells(periods: Sequence[Period], valuations: Sequence[date]) -> pd.DataFrame:
    """Each period at each valuation since it began. `origin` and `step` are their places."""
    cells = [
        (origin, step, period, day, month_number(day) + 1 - period.first_month)
        for origin, period in enumerate(periods)
        for step, day in enumerate(valuations)
        if day >= period.first_day
    ]
    return pd.DataFrame(cells, columns=["origin", "step", "period", "valuation", "age_months"])
