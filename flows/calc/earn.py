"""Premium and exposure by period, from one extract of premium transactions."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from flows.calc.extracts import (
    as_day,
    check_choice,
    check_periods,
    grouping,
    groups_in,
    label_of,
    notes_on_mixing,
    notes_on_questions,
    periods_since,
    shown_period,
)
from flows.calc.reading import naming_file
from schemas.datasets.transactions import PREMIUM_TRANSACTIONS
from schemas.errors import UsageError
from schemas.report import Heading, Listing
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted, dollars
from schemas.worksheet import Unit
from tasks.core.periods import PERIOD_NAMES, Period
from tasks.intake.ingest.extracts import Extract, open_extract
from tasks.intake.reader.files import Source, source_name
from tasks.intake.transactions import premium
from tasks.intake.transactions.premium import Basis, Earning, Late, Method
from tasks.intake.transactions.premium_edits import premium_questions

Figures: TypeAlias = Mapping[str, float | None]

_BY_PERIOD = [
    f"{stage}_{measure}"
    for measure in ("premium", "exposure")
    for stage in ("written", "earned", "unearned")
]
_IN_FORCE = ["in_force_premium", "in_force_exposure", "policies"]
_WHERE_LATE = {
    "effective": "Each counts from the day it takes effect, or when it is booked if its term had "
    "expired. The other choices for late premium are 'booked' and 'exposure'.",
    "exposure": "Each counts in the periods that it covers.",
    "booked": "Each is written when it is booked, and its earning is caught up then.",
}


@dataclass(frozen=True, kw_only=True)
class PremiumByPeriod:
    """Figures by name, such as `earned_premium`. Exposure is None if the file has none."""

    years: Mapping[int, Figures]
    periods: Mapping[str, Figures]
    """By label, such as 2024Q1, if periods shorter than a year were asked for."""
    in_force: Mapping[str, Figures]
    """By day, as in 2024-12-31."""


@dataclass(frozen=True, kw_only=True)
class Earned(Calculation, PremiumByPeriod):
    """The whole file's figures, and those of any `groups`."""

    groups: Mapping[str, PremiumByPeriod]
    listings: Sequence[Listing]


def earn(
    source: Source,
    *,
    as_of: date | str,
    basis: Basis = "calendar",
    year_end_month: int = 12,
    earning: Method = "daily",
    period_months: int = 12,
    late: Late = "effective",
    in_force_on: Iterable[date | str] = (),
    by: str | None = None,
    column_map: ColumnMap | None = None,
) -> Earned:
    """Written, earned and unearned premium and exposure, as known at the end of the day `as_of`.

    What is in force is given for that day, and for any others. `late` says which calendar period
    takes a transaction that is booked late. `by` names a column, such as the coverage.
    """
    valuation = as_day(as_of, "valuation")
    days = sorted({valuation, *(as_day(day, "day in force") for day in in_force_on)})
    if days[-1] > valuation:
        raise UsageError(f"{days[-1]} is after the valuation. What is then in force is not known.")
    check_choice(basis, Basis, "basis")
    check_choice(earning, Method, "way of earning")
    check_choice(late, Late, "place of late premium")
    check_periods(period_months, year_end_month)

    with open_extract(source, PREMIUM_TRANSACTIONS, column_map) as extract, naming_file(source):
        first = premium.first_term(extract.connection, extract.rows, valuation)
        series = [
            periods_since(first, valuation, months, year_end_month)
            for months in dict.fromkeys([12, period_months])
        ]
        study = _Study(extract, series, days, basis, Earning(earning, late))
        whole, listings = _described(study.frames([]), study, "")
        groups = {}
        if columns := grouping(extract, by):
            frames = study.frames(columns)
            parts = [groups_in(frame, columns) for frame in frames]
            for name in parts[0]:
                own = [part.get(name, frames[-1][:0]) for part in parts]
                groups[name], more = _described(own, study, f": {name}")
                listings += more
        questions = premium_questions(extract.connection, extract.rows, valuation)
        notes = [
            *map(str, extract.notes),
            *notes_on_mixing(extract, columns),
            *study.notes(),
            *notes_on_questions(questions, source_name(source)),
        ]
    return Earned(
        years=whole.years,
        periods=whole.periods,
        in_force=whole.in_force,
        groups=groups,
        listings=listings,
        report=one_exhibit(f"Premium and exposure at {valuation}", source, listings, notes),
        notes=notes,
    )


@dataclass(frozen=True)
class _Study:
    extract: Extract
    series: Sequence[Sequence[Period]]
    """The years, and then any shorter periods."""
    days: Sequence[date]
    """Those to find the cover in force on. The last is the valuation."""
    basis: Basis
    earning: Earning

    def frames(self, by: Sequence[str]) -> list[pd.DataFrame]:
        """One for each series of periods, and last one of the cover in force on each day."""
        data, valuation = (self.extract.connection, self.extract.rows), self.days[-1]
        frames = [
            premium.calendar_premium(*data, periods, valuation, self.earning, by)
            if self.basis == "calendar"
            else premium.policy_premium(*data, periods, [valuation], self.earning, by)
            for periods in self.series
        ]
        in_force = [
            premium.in_force(*data, day, valuation, self.earning, by).assign(day=str(day))
            for day in self.days
        ]
        return [*frames, pd.concat(in_force, ignore_index=True)]

    def notes(self) -> list[str]:
        periods, valuation = self.series[-1], self.days[-1]
        count, amount = premium.late_premium(
            self.extract.connection, self.extract.rows, periods, valuation
        )
        if self.basis == "policy" or not count:
            return []
        return [
            f"{counted(count, 'transaction')}, of {dollars(amount)}, reached the books in a later "
            f"period than the cover began. {_WHERE_LATE[self.earning.late]}"
        ]


def _described(
    frames: Sequence[pd.DataFrame], study: _Study, suffix: str
) -> tuple[PremiumByPeriod, list[Listing]]:
    """One group's figures, and its tables."""
    *by_period, in_force = frames
    series = [
        {row["period"]: _figures(row, _BY_PERIOD) for row in frame.to_dict("records")}
        for frame in by_period
    ]
    has_exposure = by_period[0]["written_exposure"].notna().any()
    found = {row["day"]: row for row in in_force.to_dict("records")}
    days = {}
    for day in map(str, study.days):
        row = found.get(day, dict.fromkeys(_IN_FORCE, 0.0))
        unknown = {} if has_exposure else {"in_force_exposure": math.nan}
        days[day] = _figures(row | unknown, _IN_FORCE)

    listings = []
    for figures in series:
        noun = f"{study.basis} {PERIOD_NAMES[12 // next(iter(figures)).per_year]}"
        rows = {shown_period(period): row for period, row in figures.items()}
        unit = "days" if study.earning.method == "daily" else "months"
        end = "the valuation" if study.basis == "policy" else "each period's end, or the valuation"
        note = f"Earned by {unit}, through {study.days[-1]}. Unearned amounts are at {end}."
        listings.append(_listing(f"By {noun}{suffix}", noun.capitalize(), rows, note))
    note = "Premium is that of whole terms, and exposure is the units insured."
    listings.append(_listing(f"In force{suffix}", "Day", days, note))
    shorter = {label_of(period): row for figures in series[1:] for period, row in figures.items()}
    years = {period.year: row for period, row in series[0].items()}
    return PremiumByPeriod(years=years, periods=shorter, in_force=days), listings


def _figures(row: Mapping[Hashable, Any], names: Sequence[str]) -> Figures:
    return {name: None if math.isnan(row[name]) else row[name] for name in names}


def _listing(title: str, key: str, rows: Mapping[str, Figures], note: str) -> Listing:
    names = [name for name, figure in next(iter(rows.values())).items() if figure is not None]
    headings = [
        Heading(
            name.replace("in_force_", "").replace("_", " ").capitalize(),
            Unit.DOLLARS if name.endswith("premium") else Unit.COUNT,
            2 if name.endswith("exposure") else None,
        )
        for name in names
    ]
    lines = [[label, *(row[name] for name in names)] for label, row in rows.items()]
    return Listing(title, [Heading(key), *headings], lines, [note])
