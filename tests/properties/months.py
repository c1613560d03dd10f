"""Rate levels and average dates, by adding up months. The product integrates areas instead.

A time is a count of months, so 1 July 2025 is `month(2025, 7)`. Changes take effect on the first of
a month, and policies are written evenly within one.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from math import prod

EVEN = (1 / 12,) * 12


def month(year, number=1):
    return 12 * year + number - 1


def first_day(time):
    return date(time // 12, time % 12 + 1, 1)


def day_before(time):
    return first_day(time) - timedelta(days=1)


def grown(annual, months):
    return (1 + annual) ** (months / 12)


@dataclass(frozen=True)
class Change:
    """It reaches the policies written from its time on or, if `in_force`, all that is earned."""

    time: int
    factor: float
    in_force: bool = False


def random_changes(rng, start, end):
    times = sorted(rng.sample(range(start, end), rng.randint(1, 5)))
    return [Change(time, rng.randint(88, 118) / 100, rng.random() < 0.25) for time in times]


def level(changes):
    """The level after all the changes."""
    return prod(change.factor for change in changes)


def change_rows(changes):
    return [
        {
            "effective_date": first_day(change.time),
            "rate_change": round(change.factor - 1, 12),
            "applies_to": "in_force" if change.in_force else "new_policies",
        }
        for change in changes
    ]


class Span:
    """The exposure that is written in some months, or with `earned` that is earned in them."""

    def __init__(self, start, months, term, *, earned=False, writings=EVEN):
        # A month's policies earn half a month's share in their first month, and half in their last.
        cells = {
            (written, written + wait): writings[written % 12] * (1 if 0 < wait < term else 0.5)
            for written in range(start - term, start + months)
            for wait in range(term + 1)
            if start <= (written + wait if earned else written) < start + months
        }
        whole = sum(cells.values())
        self.shares = {cell: weight / whole for cell, weight in cells.items()}
        self.accident_time = sum(share * (at + 0.5) for (_, at), share in self.shares.items())
        self.writing_time = self.accident_time - term / 2

    def average_level(self, changes):
        return sum(
            share * level(c for c in changes if (at if c.in_force else written) >= c.time)
            for (written, at), share in self.shares.items()
        )
