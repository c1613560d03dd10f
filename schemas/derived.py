"""What a filing asks to have derived from transactions, and the record of what was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Self

import pandas as pd

from schemas.spec.transactions import CompanyTransactions
from schemas.states import STATES
from schemas.worksheet import RowId, split_row_id
from schemas.worksheet.sources import STATE_BIT

FIRST_DERIVED_ROW = 2**30
"""Row numbers from here on are no file's. Each holds a `DerivedCell`."""
MOST_YEARS = 80
NO_COVERAGE = 63
"""The number of a coverage that has no transactions. An extract may have one fewer."""


@dataclass(frozen=True)
class CoverageRequest:
    """How one coverage's transactions are added up."""

    by_policy_year: bool = False
    year_end_month: int = 12
    step_months: int = 12
    cycle_month: int | None = None
    limits: tuple[tuple[int, float], ...] = ()
    """Each year with the most that a claim of it counts for. There are none without a cap."""
    per_occurrence: bool = False
    with_expense: bool = True
    """Whether allocated expense is developed with the losses."""
    has_catastrophe_load: bool = False
    catastrophe_base: str | None = None
    """What a catastrophe history is divided by, if the filing uses one."""
    premium_quarters: str | None = None
    loss_quarters: str | None = None
    """The trend's `quarters`, or None if it is not fitted to trend data."""


@dataclass(frozen=True)
class PolicyRequest:
    """The policies that a class plan, or rerating, reads."""

    columns: tuple[str, ...] = ()
    years: tuple[int, ...] = ()
    """All, if there are none."""
    with_claims: bool = True
    as_experience: bool = False
    """Whether their years are the experience's, and not the calendar's."""
    only_for_manual: bool = False
    """Whether they are needed only if a rate manual is loaded."""


@dataclass(frozen=True)
class DataRequest:
    """All of a spec that decides what is derived, beside its state, line and valuation."""

    settings: CompanyTransactions
    term_months: int
    usual: CoverageRequest | None = None
    """None for a filing that reads no premium or losses by year."""
    coverages: tuple[tuple[str, CoverageRequest], ...] = ()
    policies: PolicyRequest | None = None

    def of(self, coverage: str | None) -> CoverageRequest:
        return dict(self.coverages).get(coverage or "") or self.usual or CoverageRequest()


@dataclass(frozen=True)
class Derivation:
    """How a data set came from transactions, or why it did not."""

    notes: Sequence[str] = ()
    """Sentences for the filing to disclose."""
    questions: Sequence[Any] = ()
    """Each is a `DataQuestion`."""
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Further results, for the filing's exhibits."""


class Summed(IntEnum):
    """What a derived row adds up. Stored runs hold these numbers, so they never change."""

    EARNED = 0
    WRITTEN = 1
    POLICY_YEAR = 2
    LEDGER_EARNED = 3
    LEDGER_WRITTEN = 4
    GROSS = 5
    CATASTROPHE = 6
    EXCESS = 7
    NON_CATASTROPHE = 8
    ACCIDENT_YEAR = 9
    CALENDAR_LOSSES = 10
    LEDGER_LOSSES = 11
    LEDGER_RESERVES = 12

    @property
    def is_premium(self) -> bool:
        return self <= Summed.LEDGER_WRITTEN


class DerivedCell(NamedTuple):
    """Where a derived row's transactions are. It fits in a row number, so a run stores no lists."""

    amounts: Summed
    coverage: int
    """Its place among the extracts' coverages, from 1; or 0 for them all."""
    first: int
    """Months from the period's first to the valuation's."""
    last: int
    """The same from its last month, or from the month at which a year's amounts are valued."""

    def row_id(self, load_id: int) -> RowId:
        packed = self.amounts << 26 | self.coverage << 20 | self.first << 10 | self.last
        return (load_id << 32) + FIRST_DERIVED_ROW + packed

    @classmethod
    def of_row(cls, row: int) -> Self:
        return cls(Summed(row >> 26 & 15), row >> 20 & 63, row >> 10 & 1023, row & 1023)


def is_derived(row_id: RowId) -> bool:
    return split_row_id(row_id)[1] >= FIRST_DERIVED_ROW


def state_mark(state: str) -> int:
    """What is added to the id of a derived row, when a filing of another state reads it."""
    return int(state, 36) << STATE_BIT


def marked_state(row_id: RowId) -> str | None:
    """The other state from whose transactions a row is derived, or None for the filing's own."""
    mark = row_id >> STATE_BIT << STATE_BIT
    return next(state for state in STATES if state_mark(state) == mark) if mark else None
