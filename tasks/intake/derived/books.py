"""A state's two extracts as a valuation sees them, and the frames that are made from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.derived import MOST_YEARS, NO_COVERAGE, DataRequest, DerivedCell, Summed
from schemas.errors import DataError, SpecError
from schemas.state_data import StateData
from schemas.worksheet import RowId, split_row_id
from tasks.core.periods import Period, month_number
from tasks.core.reuse import reused
from tasks.intake.transactions.claims import Cap, Catastrophes, Event, LossRules, booked
from tasks.intake.transactions.once import Once
from tasks.intake.transactions.premium import BY_DAYS
from tasks.intake.transactions.sql import constant, month_of
from tasks.intake.transactions.timing import periods_through

T = TypeVar("T")


@dataclass(frozen=True)
class SeenExtract:
    """What an extract holds up to a valuation. Nothing that is booked later bears on it."""

    rows: str
    load_id: int
    """The latest load with such rows, under which derived rows are numbered."""
    first_days: dict[str | None, date]
    """The first term or accident of each coverage."""
    first_booked: date
    months: frozenset[int]
    """Those in which anything was booked."""

    @property
    def first_day(self) -> date:
        return min(self.first_days.values())


def _seen(
    connection: DuckDBPyConnection, rows: str, known: str, origin: str, booking: str
) -> SeenExtract | None:
    found = connection.execute(f"""
        SELECT coverage, min({origin}), min({booking}), max(row_id),
            list(DISTINCT {month_of(booking)})
        FROM ({known}) GROUP BY ALL ORDER BY ALL""").fetchall()
    if not found:
        return None
    names, first_days, bookings, row_ids, months = zip(*found, strict=True)
    load_id, _ = split_row_id(max(row_ids))
    firsts = dict(zip(names, first_days, strict=True))
    return SeenExtract(rows, load_id, firsts, min(bookings), frozenset().union(*months))


@dataclass(frozen=True)
class Books:
    """The extracts of one state and line, with what a filing asks of them."""

    connection: DuckDBPyConnection
    stamp: object
    """What tells these loads from any others, so that a query's result can be reused."""
    valuation: date
    request: DataRequest
    premium_rows: str | None
    claim_rows: str | None
    through: Mapping[str, date]
    """The last day that each extract reaches."""
    has_snapshots: bool = False

    def query(self, work: Callable[..., T], *arguments: Any) -> T:
        """The result of a function of the connection. It must not be altered."""
        key = (work.__module__, work.__name__, self.stamp, arguments)
        if (name := repr(key)) not in self._results:  # even where no cache is in use
            self._results[name] = reused(key, lambda: work(self.connection, *arguments))
        result: T = self._results[name]
        return result

    @cached_property
    def _results(self) -> dict[str, Any]:
        return {}

    @cached_property
    def premium(self) -> SeenExtract | None:
        if (rows := self.premium_rows) is None:
            return None
        known = BY_DAYS.seen(self.premium_totals, self.valuation)
        return self.query(_seen, rows, known, "term_effective", "known")

    @cached_property
    def premium_totals(self) -> str:
        """The premium rows without their policies, for whatever only adds them up."""
        assert self.premium_rows is not None
        return Once(self.connection, self.stamp).premium_totals(self.premium_rows)

    @cached_property
    def claims(self) -> SeenExtract | None:
        if (rows := self.claim_rows) is None:
            return None
        known = booked(rows, self.valuation)
        return self.query(_seen, rows, known, "accident_date", "transaction_date")

    @cached_property
    def coverages(self) -> list[str]:
        extracts = filter(None, (self.premium, self.claims))
        names = sorted({name for extract in extracts for name in extract.first_days if name})
        if len(names) >= NO_COVERAGE:
            raise DataError(
                f"The transactions have {len(names)} coverages, and a filing can take "
                f"{NO_COVERAGE - 1}. Group them in the column map, and ingest them again."
            )
        return names

    def years(self, first_day: date, year_end_month: int) -> list[Period]:
        """The years from a day, or from `first_year`, to the valuation's, which may be partial."""
        if first_year := self.request.settings.first_year:
            start = Period.year_ending(first_year, year_end_month).first_day
            if start > self.valuation:
                raise SpecError(f"transactions.first_year: {first_year} is after the valuation.")
            first_day = max(first_day, start)
        if first_day.year <= self.valuation.year - MOST_YEARS:
            raise DataError(
                f"The transactions go back to {first_day}, which is {MOST_YEARS} years or more. "
                "Correct the dates, or set transactions.first_year."
            )
        return periods_through(min(first_day, self.valuation), self.valuation, 12, year_end_month)

    def from_first_whole_year(self) -> "Books":
        """The books with the `first_year` that their own dates give, in place of the spec's."""
        own, starts = self.request.of(None), []
        if premium := self.premium:
            written = month_number(max(premium.first_day, premium.first_booked))
            starts.append(written + (0 if own.by_policy_year else self.request.term_months))
        if claims := self.claims:
            day = claims.first_day if self.has_snapshots else claims.first_booked
            starts.append(month_number(day))
        month = min(max(starts, default=0) + 11, month_number(self.valuation))
        year = (month - own.year_end_month) // 12 + 1
        settings = self.request.settings.model_copy(update={"first_year": year})
        return replace(self, request=replace(self.request, settings=settings))

    def loss_rules(self, coverage: str | None) -> LossRules:
        settings, own = self.request.settings, self.request.of(coverage)
        if own.by_policy_year and self.premium is None:
            raise DataError(
                "Claims cannot be placed in policy years without their policies. Ingest "
                'premium_transactions, or set experience.basis = "accident_year".'
            )
        codes = settings.catastrophe_codes
        events = [Event(**dict(event)) for event in settings.events]
        limits: dict[tuple[str | None, int], float] = {(None, y): cap for y, cap in own.limits}
        return LossRules(
            basis="policy" if own.by_policy_year else "accident",
            net_of_recoveries=settings.recoveries == "net",
            catastrophes=Catastrophes(own.has_catastrophe_load if codes is None else codes, events),
            cap=Cap(limits, "occurrence" if own.per_occurrence else "claim", own.year_end_month)
            if limits
            else None,
            premium_rows=self.premium_rows if own.by_policy_year else None,
        )

    def row_id(self, summed: Summed, coverage: str | None, first: int, last: int) -> RowId:
        """The id of a derived row, from the numbers of its first and last months."""
        extract, now = (
            self.premium if summed.is_premium else self.claims,
            month_number(self.valuation),
        )
        assert extract is not None
        number = 0 if coverage is None else NO_COVERAGE
        if coverage in self.coverages:
            number = self.coverages.index(coverage) + 1
        return DerivedCell(summed, number, now - first, now - last).row_id(extract.load_id)


def of_coverage(rows: str, coverage: str | None) -> str:
    """SQL for one coverage's rows, or for all."""
    return f"SELECT * FROM ({rows}) WHERE coverage = {constant(coverage)}" if coverage else rows


def as_table(data: StateData, dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows in the shape in which the data set is read, with any further columns after."""
    like = data[dataset]
    names = [*dataset.column_names, "row_id"]
    rows = rows.reindex(columns=list(dict.fromkeys([*names, *rows.columns])))
    types = {name: "str" if like[name].dtype == object else like[name].dtype for name in names}
    typed = rows.astype(types)
    return typed.sort_values(list(dataset.key), na_position="first", ignore_index=True)


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled or frames[:1] or [pd.DataFrame()], ignore_index=True)
