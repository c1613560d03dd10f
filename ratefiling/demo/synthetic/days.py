"""The synthetic world's calendar. A day is a whole number, counted from its first 1 January."""

from datetime import date
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]  # its own, since the simulator imports no method


Integers: TypeAlias = NDArray[np.int64]

FIRST_YEAR = 1960
LAST_YEAR = 2040
BASE_YEAR = 2025
"""The year in whose dollars the world's parameters are stated."""
YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
DAYS_A_YEAR = 365.25

DATES = pd.date_range(date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31))
YEAR_OF: Integers = DATES.year.to_numpy(np.int64)
MONTH_OF: Integers = DATES.month.to_numpy(np.int64)
DAYS_IN_MONTH: Integers = DATES.days_in_month.to_numpy(np.int64)
TIME: Floats = FIRST_YEAR + (np.arange(len(DATES), dtype=np.float64) + 0.5) / DAYS_A_YEAR
"""Each day's noon, in years: 2025.5 is the middle of 2025."""
TERM: Integers = (DATES + pd.DateOffset(years=1) - DATES).days.to_numpy(np.int64)
"""The days covered by an annual policy that begins on each day."""


def day_of(when: date) -> int:
    return (when - date(FIRST_YEAR, 1, 1)).days


def year_end(year: int) -> int:
    return day_of(date(year, 12, 31))


def days_of(year: int) -> Integers:
    return np.arange(year_end(year - 1) + 1, year_end(year) + 1)


def as_dates(days: Integers) -> "pd.Series[pd.Timestamp]":
    return pd.Series(DATES[days]).astype("date32[pyarrow]")
