"""The diagonals on which case reserves, the speed of settlement or all development changed.

The thresholds were fixed on Schedule P valuations to 2001: see `benchmarks/diagnostics.py`. That
has no counts, so average reserves take the threshold of paid to reported, and closure rates one
set by judgment.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.methods.development.diagnostics.calendar_years import CalendarTest, mack_calendar_test
from tasks.methods.development.diagnostics.diagonals import (
    Departure,
    Diagonals,
    age_before,
    departures,
    median_of_others,
    medians,
    origin_before,
    positive,
)


class Cause(StrEnum):
    CASE_RESERVES = "case_reserves"
    SETTLEMENT = "settlement"
    CALENDAR_YEAR = "calendar_year"


@dataclass(frozen=True)
class PracticeChange:
    """A diagonal that departs from the others. `valuation` is a month, as in `Diagonals`."""

    cause: Cause
    valuation: int
    measure: str
    """What departs: "case" reserves, "open" claims, or "paid" or "reported" losses."""
    departure: Departure
    is_latest: bool
    reversed_at: int | None = None
    """The next valuation, if that takes the change back."""

    @property
    def valuations(self) -> list[int]:
        return [self.valuation, *filter(None, [self.reversed_at])]

    @property
    def distorts(self) -> str:
        """The losses whose link ratios it distorts most: "paid" or "reported"."""
        is_paid = self.cause is Cause.SETTLEMENT or self.measure == "paid"
        return "paid" if is_paid else "reported"


@dataclass(frozen=True)
class Diagnosis:
    """`calendar_tests` are by "paid" and "reported". `tested` has the causes that could be."""

    changes: tuple[PracticeChange, ...]
    calendar_tests: Mapping[str, CalendarTest]
    tested: tuple[Cause, ...]


@dataclass(frozen=True)
class _Threshold:
    """What a finding must reach: a score, a ratio to the expected, and the score times its log."""

    score: float
    ratio: float
    strength: float = 0

    def is_met(self, found: Departure) -> bool:
        return (
            abs(found.score) >= self.score
            and abs(found.size) >= math.log(self.ratio)
            and _strength(found) > self.strength
        )


_RESERVES = _Threshold(2.0, 1.3, 2.05)
_CLOSURES = _Threshold(3.5, 1.15)
_DEVELOPMENT = _Threshold(5.0, 1.03, 0.45)
_DEVELOPMENT_ALONE = _Threshold(3.5, 1.03, 0.25)  # where there is no other test to raise alarms


@reusable
def diagnose(data: Diagonals) -> Diagnosis:
    """Find each change once, under the cause that explains it best."""
    has_counts = not np.isnan(data.open).all()
    case, open_claims = positive(data.case), positive(data.open)
    per = open_claims if has_counts else positive(data.paid)
    reserves = departures(data.case, _expected(case, per, is_average=has_counts))
    closures = departures(data.open, _expected(open_claims, positive(data.claims), is_average=True))
    paid, reported = _development(data.paid), _development(data.reported)

    def only_paid_moved(change: PracticeChange) -> bool:
        """Without counts, reserves that turned into payments are the sign of faster settlement."""
        row = data.valuations.index(change.valuation)
        if closures or row not in paid or row not in reported:
            return False
        payments, reports = paid[row].excess, reported[row].excess
        if change.measure == "case":
            return payments * change.departure.excess < 0 and abs(reports) < abs(payments)
        return abs(reports) < abs(payments) / 2

    changes = list(_changes(data, Cause.SETTLEMENT, "open", closures, _CLOSURES))
    for change in _changes(data, Cause.CASE_RESERVES, "case", reserves, _RESERVES):
        is_speed = not has_counts and only_paid_moved(change)
        changes.append(replace(change, cause=Cause.SETTLEMENT) if is_speed else change)
    threshold = _DEVELOPMENT if reserves else _DEVELOPMENT_ALONE
    for measure, found in (("paid", paid), ("reported", reported)):
        explained = {month for change in changes for month in change.valuations}
        for change in _changes(data, Cause.CALENDAR_YEAR, measure, found, threshold):
            if explained.isdisjoint(change.valuations):
                is_speed = measure == "paid" and only_paid_moved(change)
                changes.append(replace(change, cause=Cause.SETTLEMENT) if is_speed else change)

    tests = {"paid": mack_calendar_test(data.paid), "reported": mack_calendar_test(data.reported)}
    tested = {
        Cause.CASE_RESERVES: reserves,
        Cause.SETTLEMENT: closures or (paid and reported),
        Cause.CALENDAR_YEAR: paid or reported,
    }
    return Diagnosis(
        tuple(sorted(changes, key=lambda change: change.valuation)),
        {measure: test for measure, test in tests.items() if test},
        tuple(cause for cause, found in tested.items() if found),
    )


def _expected(amounts: Floats, per: Floats, *, is_average: bool) -> Floats:
    """The geometric mean of two forecasts of each cell, or the first where there is no second.

    One is the origin before's amount for each unit of `per`, with the usual trend. The other is the
    origin's own amount, or average, at the age before, moved as the other origins' were.
    """
    level = amounts / per
    trend = medians(medians((level / origin_before(level)).T)[:, None])
    across = per * origin_before(level) * trend
    own = level if is_average else amounts
    along = age_before(own) * median_of_others(own / age_before(own), least=3)
    along = along * per if is_average else along
    return np.where(np.isnan(along), across, np.sqrt(across * along))


def _development(amounts: Floats) -> Mapping[int, Departure]:
    """Each diagonal against the one before, developed by the other origins' median link ratios."""
    earlier = positive(age_before(amounts))
    return departures(amounts, earlier * median_of_others(amounts / earlier, least=2), earlier)


def _strength(found: Departure) -> float:
    return found.score * found.size


def _changes(
    data: Diagonals, cause: Cause, measure: str, found: Mapping[int, Departure], least: _Threshold
) -> Iterator[PracticeChange]:
    """The strongest diagonals first. One that undoes the one before is the same change."""
    taken: set[int] = set()

    def undoes(row: int, other: int) -> bool:
        return other in found and other not in taken and found[other].size / found[row].size < -0.6

    for row in sorted(found, key=lambda row: -_strength(found[row])):
        if row in taken or not least.is_met(found[row]):
            continue
        first = row - 1 if undoes(row, row - 1) and least.is_met(found[row - 1]) else row
        is_reversed = first < row or undoes(row, row + 1)
        taken |= {first - 1, first, first + 1, row + 1}
        month = data.valuations[first]
        reversed_at = data.valuations[first + 1] if is_reversed else None
        yield PracticeChange(
            cause, month, measure, found[first], month == data.valuations[-1], reversed_at
        )
