"""The account of the rate level: every change, from the loaded history and the spec, counted once.

A run's spec already holds the approvals that `ratefiling file` recorded.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from schemas.datasets import Dataset
from schemas.errors import DataError, SpecError
from schemas.spec.company_experience import CompanyChange
from schemas.spec.filing import Spec
from schemas.spec.levels import (
    DAYS_EARLY,
    ApprovedChange,
    Premium,
    could_be_the_same,
    is_same_change,
)
from schemas.wording import listed
from schemas.worksheet import Cell, Input, Unit, Worksheet, product
from tasks.core.context import Context
from tasks.core.contribution import Contribution, LastRevision, RateImpact
from tasks.methods.onlevel.index import Change

LEVEL = "level"
TOPIC = "On-level"
_A_YEAR = 366
_STALE_AFTER_DAYS = 400  # levels usually change each year


def level_change(effective_date: date, effect: Input, applies_to: object) -> Change:
    in_force = applies_to == "in_force"
    return Change(effective_date, not in_force, {LEVEL: effect}, "in force" if in_force else "")


@dataclass(frozen=True)
class RateChange:
    """One change in the rate level. `effect` names its row of data or its setting."""

    effective_date: date
    effect: Input
    applies_to: str
    is_assumed: bool = False
    overall: float | None = None
    """The change of the whole filing, of which this is one coverage's part."""
    renewal_date: date | None = None
    """The day it reached renewals, if `effective_date` is for new business alone."""

    def with_renewals_from(self, day: date | None, source: str) -> "RateChange":
        if day is None or day == self.effective_date:
            return self
        if self.applies_to == "in_force" or abs((day - self.effective_date).days) > _A_YEAR:
            raise DataError(
                f"{source}: the change of {self.key} has the renewal_date {day}. That must be "
                "within a year of it, and is not for a change to policies in force. Correct it."
            )
        return replace(self, renewal_date=day)

    @property
    def value(self) -> float:
        return self.effect.value

    @property
    def indexed(self) -> Change:
        change = level_change(self.effective_date, self.effect, self.applies_to)
        return replace(change, renewal_date=self.renewal_date) if self.renewal_date else change

    @property
    def key(self) -> str:
        return self.indexed.key

    def __str__(self) -> str:
        return f"{Unit.CHANGE.show(self.value)} on {self.effective_date}"


def compounded(changes: Iterable[RateChange]) -> float:
    """The factor of several changes together."""
    return math.prod(1 + change.value for change in changes)


@dataclass(frozen=True)
class RateLevel:
    """The `changes` in force before a filing's effective date, in order, and the `later` ones.

    `assumptions` are sentences on how the two sources were put together, for the filing to state.
    """

    effective_date: date
    changes: Sequence[RateChange]
    later: Sequence[RateChange]
    assumptions: Sequence[str]
    approved: Sequence[ApprovedChange]
    """The spec's entries, whether or not the loaded history has them too."""
    replaced: Mapping[date, tuple[float, RateChange]]
    """The approvals on record that the spec left out, by date: each, and the loaded change used."""

    def since(self, day: date) -> list[RateChange]:
        """The changes that rates in force on that day lack. A change of zero is none."""
        return [change for change in self.changes if change.effective_date > day and change.value]

    def since_last_filing(self, context: Context[Spec]) -> list[RateChange]:
        """The changes, even of zero, that the last filing's current rates lacked.

        One of them may have been approved for a day before the one proposed.
        """
        if not context.history:
            return []
        last = context.history[0].spec
        known = getattr(last, "premium", Premium()).approved_changes
        added = {change.effective_date for change in self.approved}
        added -= {change.effective_date for change in known}
        return [
            change
            for change in self.changes
            if change.effective_date >= last.effective_date
            or (change.effective_date in added and change.effective_date > last.valuation)
        ]

    @property
    def last_change(self) -> RateChange | None:
        return next(reversed(self.since(date.min)), None)

    def disclosures(self, noun: str, premium_from: date, if_empty: str = "") -> Iterator[str]:
        """What on-levelling assumes. `noun` is the filing's word, such as "rate change"."""
        yield from self.assumptions
        if self.later:
            yield (
                f"The {noun} of {listed(change.key for change in self.later)} is not used: the "
                f"current level is the one in effect before {self.effective_date}."
            )
        if not self.changes:
            yield (
                f"No history of {noun}s is loaded, so premium is not brought to the current level. "
                f"Any price changes since it was earned are missing from the indication{if_empty}."
            )
            return
        first, last = self.changes[0].effective_date, self.changes[-1].effective_date
        if first > premium_from:
            yield (
                f"The history of {noun}s starts at {first}, and premium is used from "
                f"{premium_from.year}. The level is taken as unchanged before that date."
            )
        if (self.effective_date - last).days > _STALE_AFTER_DAYS:
            yield f"The last {noun} is of {last}. That level is taken as current."

    def last_revision(self) -> Contribution:
        """The rate history, with SERFF's last rate revision if there has been one."""
        history = [LastRevision(change.effective_date, change.value) for change in self.changes]
        if (last := self.last_change) is None:
            return Contribution(rate_history=history)
        return replace(revision_of([last], last.value), rate_history=history)


def revision_of(
    changes: Sequence[RateChange], overall: float, by_coverage: Sequence[tuple[str, float]] = ()
) -> Contribution:
    """SERFF's last rate revision, from its changes of one day."""
    basis = "The last rate revision is the last change in the rate history."
    if is_assumed := any(change.is_assumed for change in changes):
        basis += " It is taken to have been approved as filed."
    revision = LastRevision(changes[0].effective_date, overall, is_assumed, by_coverage)
    return Contribution(impact=RateImpact(basis=basis, last_revision=revision))


def factor_of(sheet: Worksheet, changes: Sequence[RateChange], label: str) -> Cell:
    """Add a line for each change to a sheet of single figures, and one for their product."""
    cells = [
        sheet.figure(f"change_{number}", f"Rate change of {change.key}", Unit.CHANGE, change.effect)
        for number, change in enumerate(changes, 1)
    ]
    factor = product(1 + cell for cell in cells)
    return sheet.figure("later_changes", label, Unit.FACTOR, factor, decimals=4)


def loaded_history(dataset: Dataset, rows: pd.DataFrame) -> list[RateChange]:
    changes: dict[str, RateChange] = {}
    for row in rows.to_dict("records"):
        effect = Input.data(row["rate_change"], dataset.title, [row["row_id"]])
        change = RateChange(row["effective_date"].date(), effect, str(row["applies_to"]))
        if change.key in changes:
            raise DataError(f"{dataset.name} has two rows for {change.key}. Combine them.")
        renewal = row["renewal_date"].date() if pd.notna(row.get("renewal_date")) else None
        changes[change.key] = change.with_renewals_from(renewal, dataset.name)
    return list(changes.values())


def rate_level(
    loaded: Sequence[RateChange], approved: Sequence[ApprovedChange], effective_date: date
) -> RateLevel:
    """Join the loaded history and the spec's changes. Where they conflict, stop."""
    changes, assumptions, replaced = list(loaded), [], {}
    for given in approved:
        effect = Input.spec(given.change, "premium.approved_changes")
        change = RateChange(given.effective_date, effect, given.applies_to)
        shown = Unit.CHANGE.show(given.change)
        if isinstance(given, CompanyChange):
            change = change.with_renewals_from(given.renewal_date, "premium.approved_changes")
        # Filings a quarter apart are near enough to be taken for each other.
        others = {entry.effective_date for entry in approved} - {given.effective_date}
        unclaimed = [own for own in loaded if given.recorded or own.effective_date not in others]
        if known := _as_loaded(given, change, unclaimed):
            if given.recorded and given.yields_to_history:
                replaced[given.effective_date] = (given.change, known)
            if known.value != given.change and given.yields_to_history:
                assumptions.append(
                    f"The loaded change of {known} is used in place of the {shown} carried from "
                    "its filing."
                )
            continue
        overall = given.overall if isinstance(given, CompanyChange) else None
        changes.append(replace(change, is_assumed=given.assumed, overall=overall))
        if given.assumed:
            assumptions.append(
                f"The change of {shown} proposed for {change.key} is taken to have been approved "
                "as filed."
            )
        elif given.recorded:
            assumptions.append(
                f"The change of {change} is counted, since it is on record as approved. It is "
                "not yet in the rate history."
            )
    changes.sort(key=lambda change: change.effective_date)
    past = [change for change in changes if change.effective_date < effective_date]
    return RateLevel(effective_date, past, changes[len(past) :], assumptions, approved, replaced)


def _as_loaded(
    given: ApprovedChange, change: RateChange, loaded: Sequence[RateChange]
) -> RateChange | None:
    """The loaded change that is the spec's, if there is one."""

    def agrees(other: RateChange) -> bool:
        return abs(other.value - given.change) < 1e-9

    if known := next((other for other in loaded if other.key == change.key), None):
        if not given.yields_to_history and not agrees(known):
            raise SpecError(
                f"The approved change for {change.key} is {given.change:g}, and the loaded history "
                f"has {known.value:g}. Correct the history, or the change under "
                "premium.approved_changes or recorded by `ratefiling file --approved`."
            )
        if change.renewal_date not in (None, known.renewal_date):
            raise SpecError(
                f"premium.approved_changes has renewals take the change of {change.key} from "
                f"{change.renewal_date}, and the loaded history from "
                f"{known.renewal_date or known.effective_date}. Correct one of the two."
            )
        return known
    for other in loaded:
        is_near = could_be_the_same(given.effective_date, other.effective_date)
        if given.recorded:
            is_close = abs((other.effective_date - given.effective_date).days) < DAYS_EARLY
            if is_close or (is_near and is_same_change(other.value, given.change)):
                return other
            if is_near:
                raise SpecError(
                    f"A change of {change} is on record as approved, and the loaded one of {other} "
                    "could be the same. If it is, correct the record with `ratefiling file RUN "
                    "--approved`. If not, load both in the history."
                )
        elif is_near and (given.assumed or (given.change and agrees(other))):
            raise SpecError(
                f"premium.approved_changes has a change for {change.key}, and the loaded one of "
                f"{other.key} could be the same. If it is, remove the spec's. If not, load both in "
                "the history."
            )
    return None
