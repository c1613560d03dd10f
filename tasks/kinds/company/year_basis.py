"""What a coverage's data means by a year: its two ends, its age and its average dates.

Times are in years, with every month a twelfth: 1 July 2025 is 2025.5. Policies are written evenly.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from schemas.errors import DataError
from schemas.spec.experience import Basis
from tasks.core.periods import Period
from tasks.core.timeline import time_of
from tasks.core.year_labels import year_heading, year_notes
from tasks.methods.development.maturity import Maturity
from tasks.methods.onlevel.parallelogram import PremiumSpan


@dataclass(frozen=True)
class YearBasis:
    basis: Basis
    year_end_month: int
    term_months: int
    valuation: date
    listed_years: tuple[int, ...] = ()
    """Any that the spec names, since only so does a partial year enter the experience."""

    def year(self, year: int) -> Period:
        return Period.year_ending(year, self.year_end_month)

    def start(self, year: int) -> float:
        return self.year(year).start

    def is_partial(self, year: int) -> bool:
        return 0 < self.age(year) < 12

    def elapsed(self, year: int) -> Period:
        """The year, or the part of it up to the valuation."""
        missing = 12 - self.age(year) if self.is_partial(year) else 0
        return replace(self.year(year), missing=missing)

    @property
    def maturity(self) -> Maturity:
        return Maturity(term_months=self.term_months if self.basis is Basis.POLICY_YEAR else 0)

    def period(self, year: int) -> PremiumSpan:
        start, by_policy = self.start(year), self.basis is Basis.POLICY_YEAR
        if self.is_partial(year):
            end = self.elapsed(year).end
            return PremiumSpan(start, end, by_policy, earned_by=end)
        return PremiumSpan(start, start + 1, by_policy)

    def accident_time(self, year: int) -> float:
        if self.is_partial(year):
            return self.start(year) + self.maturity.accident_month(self.age(year)) / 12
        delay = self.term_months / 24 if self.basis is Basis.POLICY_YEAR else 0
        return self.start(year) + 0.5 + delay

    def writing_time(self, year: int) -> float:
        if self.is_partial(year) and self.basis is Basis.POLICY_YEAR:
            return self.start(year) + self.maturity.writing_month(self.age(year)) / 12
        return self.accident_time(year) - self.term_months / 24

    def age(self, year: int, valuation: date | None = None) -> int:
        """Months from the start of the year to a valuation, which is the filing's by default."""
        end = time_of((valuation or self.valuation) + timedelta(days=1))
        return round((end - self.start(year)) * 12)

    def ages_of(self, losses: pd.DataFrame) -> list[int]:
        """Each row's age: at its valuation if it has one, and otherwise as it is stated."""
        columns = losses["year"].tolist(), losses["valuation"].dt.date, losses["age_months"]
        return [
            age if pd.isna(day) else self.age(year, day)
            for year, day, age in zip(*columns, strict=True)
        ]

    def is_complete(self, year: int) -> bool:
        return self.age(year) >= 12 + (self.term_months if self.basis is Basis.POLICY_YEAR else 0)

    @property
    def last_complete(self) -> int:
        return next(year for year in range(self.valuation.year, 0, -1) if self.is_complete(year))

    @property
    def last_ended(self) -> Period:
        """The last year whose twelve months have passed, though its policies may still run."""
        return self.year(self.valuation.year - (self.valuation.month < self.year_end_month))

    def last_of_expenses(self, loaded: Iterable[int]) -> Period:
        """The last whole year for a history of expense, which is usually by calendar year.

        One that reaches a year which has ended only as the filing counts years is counted so too.
        """
        by_calendar = Period.year_ending(self.valuation.year - (self.valuation.month < 12))
        own = self.last_ended
        return own if own.year > by_calendar.year and own.year in set(loaded) else by_calendar

    @property
    def heading(self) -> str:
        """The heading over years of losses."""
        return year_heading(self.last_ended, self.basis.label) + self._partial_ends

    @property
    def premium_heading(self) -> str:
        if self.basis is Basis.POLICY_YEAR:
            return self.heading
        return year_heading(self.last_ended) + self._partial_ends

    @property
    def notes(self) -> list[str]:
        notes = year_notes(self.last_ended)
        if part := self._listed_part:
            notes.append(f"{part.year} is a partial year: {part.first_day} to {part.last_day}.")
        return notes

    @property
    def _listed_part(self) -> Period | None:
        return next((self.elapsed(y) for y in self.listed_years if self.is_partial(y)), None)

    @property
    def _partial_ends(self) -> str:
        part = self._listed_part
        return f" ({part.year}: {part.first_day:%b} to {part.last_day:%b})" if part else ""


def refuse_rows_before_their_year(rows: pd.DataFrame, calendar: YearBasis, dataset: str) -> None:
    """Ingest lets these pass, since only the filing knows when a year begins."""
    for year, day in zip(rows["year"].tolist(), rows["valuation"].dt.date, strict=True):
        if pd.notna(day) and year > day.year and day < (first_day := calendar.year(year).first_day):
            raise DataError(
                f"{dataset} has a row for {year} valued at {day}, before that year began on "
                f"{first_day}. Correct experience.year_end_month, or withdraw the load and ingest "
                "the file with the row corrected."
            )
