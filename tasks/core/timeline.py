"""Time in years, and when in the year policies are written.

Every month is a twelfth of a year, as in the parallelogram method, so 1 July is the exact middle
of any year, leap or not.
"""

import calendar
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple


def time_of(day: date) -> float:
    """The start of the day in years: 1 July 2016 is 2016.5."""
    days_in_month = calendar.monthrange(day.year, day.month)[1]
    return day.year + (day.month - 1 + (day.day - 1) / days_in_month) / 12


def day_at(time: float) -> date:
    """The day whose start is nearest to the time."""
    year, month = divmod(math.floor(time * 12), 12)
    days_in_month = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, 1) + timedelta(round(time * 12 % 1 * days_in_month))


def months_later(day: date, months: int) -> date:
    """The same day some months later. A month's last day stays its last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    is_last = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if is_last else min(day.day, last))


class Stretch(NamedTuple):
    """A span of time over which policies are written at a steady rate."""

    start: float
    end: float
    rate: float


@dataclass(frozen=True)
class Writings:
    """The policy term, and each month's share of a year's writings, from January."""

    term_months: int = 12
    monthly_shares: tuple[float, ...] = (1 / 12,) * 12

    @property
    def term(self) -> float:
        return self.term_months / 12

    def stretches(self, start: float, end: float) -> Iterator[Stretch]:
        """The span, cut at the start of each month."""
        for month in range(math.floor(start * 12), math.ceil(end * 12)):
            first, last = max(start, month / 12), min(end, (month + 1) / 12)
            if last > first:
                yield Stretch(first, last, self.monthly_shares[month % 12])

    def average_delay(self, start: float, end: float) -> float:
        """The mean time from `start` to the writing of a policy written in the span."""
        stretches = list(self.stretches(start, end))
        written = [rate * (last - first) for first, last, rate in stretches]
        middles = [(first + last) / 2 - start for first, last, _ in stretches]
        if not any(written):
            return math.nan
        return math.fsum(w * m for w, m in zip(written, middles, strict=True)) / math.fsum(written)

    def average_earning_delay(self) -> float:
        """The mean time from 1 January to the earning of a calendar year's exposure.

        It is half a year if the term is in whole years, since as much is then always in force.
        """
        in_force = [
            math.fsum(
                self.monthly_shares[(month - 1 - age) % 12] for age in range(self.term_months)
            )
            for month in range(13)
        ]
        # What is in force moves in a straight line from the start of each month to its end.
        months = list(enumerate(pairwise(in_force)))
        earned = math.fsum((first + last) / 2 for _, (first, last) in months)
        moment = math.fsum(
            month * (first + last) / 2 + (first + 2 * last) / 6 for month, (first, last) in months
        )
        return moment / earned / 12
