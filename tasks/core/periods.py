"""Months, quarters, half years and years, ending in any month, whole or partial."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

PERIOD_NAMES = {1: "month", 3: "quarter", 6: "half year", 12: "year"}
"""By the length in months."""

_PART_OF_YEAR = re.compile(r"(\d+)([QH-])(\d\d?)")
_BOTH_ENDS = re.compile(r"(\d+)-(\d\d) to (\d+)-(\d\d)")
_PER_YEAR = {"H": 2, "Q": 4, "-": 12}


@dataclass(frozen=True, order=True)
class Period:
    """A run of whole months: `months` of them, from `first_month`.

    It is the `number`th year, half year, quarter or month since the start of year 0. One that is
    not the calendar's takes the number of the calendar's period in which it ends.
    """

    number: int
    per_year: int
    early: int = 0
    """Months by which it starts before the calendar's period: 6 for July to June."""
    missing: int = 0
    """Months that a partial period lacks at its end."""

    @classmethod
    def starting(cls, first_month: int, months: int) -> Self:
        """The period of 1 to 12 months from a month that is counted from the start of year 0."""
        whole = min(length for length in PERIOD_NAMES if length >= months)
        early = -first_month % whole
        return cls((first_month + early) // whole, 12 // whole, early, whole - months)

    @classmethod
    def year_ending(cls, year: int, month: int = 12) -> Self:
        return cls(year, 1, 12 - month)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a label: 2015, 2015H2, 2015Q3, 2015-07, or 2015-07 to 2016-06."""
        if text.isdecimal():
            return cls(int(text), 1)
        if (part := _PART_OF_YEAR.fullmatch(text)) and 1 <= int(part[3]) <= _PER_YEAR[part[2]]:
            per_year = _PER_YEAR[part[2]]
            return cls(int(part[1]) * per_year + int(part[3]) - 1, per_year)
        if ends := _BOTH_ENDS.fullmatch(text):
            first = 12 * int(ends[1]) + int(ends[2]) - 1
            if 1 <= (months := 12 * int(ends[3]) + int(ends[4]) - first) <= 12:
                return cls.starting(first, months)
        raise ValueError(f"'{text}' is not the label of a period.")

    @property
    def first_month(self) -> int:
        """Months from the start of year 0 to its start."""
        return self.number * (12 // self.per_year) - self.early

    @property
    def months(self) -> int:
        return 12 // self.per_year - self.missing

    @property
    def end_month(self) -> int:
        """Months from the start of year 0 to its end."""
        return self.first_month + self.months

    @property
    def year(self) -> int:
        """The year that it is named for, which is the one in which it ends when it is whole."""
        return self.number // self.per_year

    @property
    def first_day(self) -> date:
        year, month = divmod(self.first_month, 12)
        return date(year, month + 1, 1)

    @property
    def last_day(self) -> date:
        year, month = divmod(self.end_month - 1, 12)
        return date(year, month + 1, calendar.monthrange(year, month + 1)[1])

    @property
    def start(self) -> float:
        return self.first_month / 12

    @property
    def middle(self) -> float:
        return (self.first_month + self.months / 2) / 12

    @property
    def end(self) -> float:
        return self.end_month / 12

    @property
    def name(self) -> str:
        """What it is in words, such as 'quarter' or 'fiscal year'."""
        kind = "partial " if self.missing else "fiscal " if self.early else ""
        return kind + PERIOD_NAMES[12 // self.per_year]

    def is_in_step_with(self, other: "Period") -> bool:
        """Whether both can be in one series: equally long, and a whole number of periods apart."""
        return replace(self, number=other.number) == other

    def names(self, other: "Period") -> bool:
        """Whether the other ends within it and is no longer. So 2020 names its quarters, and the
        fiscal year that ends in it."""
        return other.months <= self.months and self.first_month < other.end_month <= self.end_month

    def after(self, periods: int) -> Self:
        return type(self)(self.number + periods, self.per_year, self.early, self.missing)

    def __str__(self) -> str:
        if self.early or self.missing:
            return f"{_month_label(self.first_month)} to {_month_label(self.end_month - 1)}"
        if self.per_year == 12:
            return _month_label(self.number)
        if self.per_year == 1:
            return str(self.number)
        letter = "Q" if self.per_year == 4 else "H"
        return f"{self.year}{letter}{self.number % self.per_year + 1}"


def month_number(day: date) -> int:
    """Months from the start of year 0 to the start of the day's month."""
    return 12 * day.year + day.month - 1


def mixture_in(periods: Iterable[Period]) -> str | None:
    """Why the periods are not one series, as in 'mixes years and quarters'. None if they are."""
    ordered = sorted(periods, key=lambda period: (-period.months, period))
    for other in ordered[1:]:
        if not other.is_in_step_with(first := ordered[0]):
            kinds = f"{first.name}s and {other.name}s"
            if first.name == other.name:
                kinds = f"{first.name}s that end in different months"
            return f"mixes {kinds}, such as {first} and {other}"
    return None


def _month_label(months: int) -> str:
    year, month = divmod(months, 12)
    return f"{year}-{month + 1:02}"
