"""What to tell the actuary of a change: its diagonal, its size, and the remedy that fits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from schemas.datasets import Dataset
from schemas.findings import Dimension
from schemas.spec.berquist_sherman import BerquistSherman
from tasks.core.periods import Period
from tasks.core.questions import DataQuestion
from tasks.methods.development.claim_history import ClaimHistory
from tasks.methods.development.diagnostics.changes import Cause, Diagnosis, PracticeChange, diagnose
from tasks.methods.development.diagnostics.diagonals import Diagonals, by_diagonal

_EDITS = {
    "case_reserves_changed": Cause.CASE_RESERVES,
    "settlement_changed": Cause.SETTLEMENT,
    "calendar_year_effect": Cause.CALENDAR_YEAR,
}
_OTHER_MEASURE = {"paid": "reported", "reported": "paid"}


def month_end(month: int) -> date:
    return Period(month, 12).last_day


@dataclass(frozen=True, eq=False)
class ExaminedTriangle:
    """A triangle, and what its tests found."""

    title: str
    history: ClaimHistory
    diagonals: Diagonals
    diagnosis: Diagnosis


def examine(title: str, history: ClaimHistory) -> ExaminedTriangle | None:
    """Test a history. It is None if that has too few origins or valuations for any test."""
    if (diagonals := by_diagonal(history)) is None:
        return None
    diagnosis = diagnose(diagonals)
    return ExaminedTriangle(title, history, diagonals, diagnosis) if diagnosis.tested else None


class Remedies(Protocol):
    """What one kind of filing has done about a change, and the lines that it is told to write.

    A measure is "paid" or "reported". Where a remedy is not to be had, its lines are None.
    """

    def develops(self, measure: str) -> bool: ...

    def is_restated(self, cause: Cause) -> bool: ...

    def is_excluded(self, measure: str, valuation: int) -> bool: ...

    def to_exclude(self, measure: str, valuation: int) -> str: ...

    def to_restate(self, cause: Cause) -> str | None: ...

    def to_develop(self, measure: str) -> str | None: ...


def restated_by(settings: BerquistSherman | None, cause: Cause) -> bool:
    is_practice = cause is not Cause.CALENDAR_YEAR
    return is_practice and settings is not None and settings.adjust in (cause, "both")


def distorted(change: PracticeChange, remedies: Remedies) -> str | None:
    """The measure in use that a change distorts, unless it has had its remedy."""
    measures = [change.distorts]
    if change.measure == "open":
        measures.append("reported")  # claims that close sooner also show their cost sooner
    measure = next(filter(remedies.develops, measures), None)
    if measure is None or remedies.is_restated(change.cause):
        return None
    is_excluded = all(remedies.is_excluded(measure, month) for month in change.valuations)
    return None if is_excluded and not _moves_the_latest(change) else measure


def _moves_the_latest(change: PracticeChange) -> bool:
    return change.is_latest and change.cause is not Cause.CALENDAR_YEAR


def describe(
    change: PracticeChange, history: ClaimHistory, name_of: Callable[[int], object]
) -> str:
    """The finding in a sentence or two. `name_of` names a valuation."""
    found, at = change.departure, name_of(change.valuation)
    ratio = found.actual / found.expected
    size = f"{abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'}"
    subject = {
        "case": "average case reserves" if history.open else "case reserves, for the losses paid,",
        "open": "the claims still open",
    }.get(change.measure, f"{change.measure} losses")
    is_faster = (ratio > 1) == (change.measure == "paid")
    meaning = {
        Cause.CASE_RESERVES: f"Reserving may have become {'stronger' if ratio > 1 else 'weaker'}",
        Cause.SETTLEMENT: f"Claims may be settling {'faster' if is_faster else 'more slowly'}",
        Cause.CALENDAR_YEAR: "That is a calendar year effect",
    }[change.cause]
    back = f", and that of {name_of(change.reversed_at)} goes back" if change.reversed_at else ""
    return (
        f"On the {'latest ' if change.is_latest else ''}diagonal of {at}, {subject} are {size} "
        f"what the other diagonals lead one to expect{back}. {meaning}."
    )


def advise(change: PracticeChange, measure: str, remedies: Remedies) -> str:
    """The remedies that fit, the best first."""
    ways = []
    if change.cause is not Cause.CALENDAR_YEAR and (lines := remedies.to_restate(change.cause)):
        ways.append(f"restate the triangle by the Berquist-Sherman method, with {lines}")
    if not _moves_the_latest(change):
        lines = " and ".join(remedies.to_exclude(measure, month) for month in change.valuations)
        alone = ", and select any that no other diagonal has" if change.is_latest else ""
        ways.append(f"leave out the link ratios, with {lines}{alone}")
    other = _OTHER_MEASURE[measure]
    if change.measure != "open" and (lines := remedies.to_develop(other)):
        ways.append(f"develop {other} losses alone, with {lines}")
    if not ways:
        ways.append("select link ratios that suit the new practice")
    text = f"To mend it, {'; or '.join(ways)}."
    if change.is_latest:
        text += (
            " Leaving out the latest diagonal's link ratios does not mend the amounts that are "
            "developed, which are on it."
        )
    return text


def questions_on_changes(
    tested: ExaminedTriangle, remedies: Remedies, dataset: Dataset, subject: tuple[str, ...]
) -> Iterator[DataQuestion]:
    """One question for each change that still distorts the filing. `subject` goes in its id."""
    for edit, cause in _EDITS.items():
        for change in tested.diagnosis.changes:
            if change.cause is cause and (measure := distorted(change, remedies)):
                advice = advise(change, measure, remedies)
                yield _question(edit, tested, change, advice, dataset, subject)


def _question(
    edit: str,
    tested: ExaminedTriangle,
    change: PracticeChange,
    advice: str,
    dataset: Dataset,
    subject: tuple[str, ...],
) -> DataQuestion:
    history, found = tested.history, change.departure
    amounts = history.paid if change.distorts == "paid" else history.reported
    cells = [a for cell, a in amounts.items() if history.valuation(cell) == change.valuation]
    return DataQuestion(
        edit=edit,
        dimension=Dimension.REASONABLENESS,
        dataset=dataset,
        row_ids=sorted({row for amount in cells for row in amount.source.rows}),
        message=f"{tested.title}. {describe(change, history, month_end)} No remedy is selected "
        f"for it. {advice}",
        # Not what was expected, which moves with each later diagonal: an answer must last.
        facts={
            "subject": subject,
            "valuation": str(month_end(change.valuation)),
            "measure": change.measure,
            "direction": "up" if found.excess > 0 else "down",
        },
        dollars=None if change.measure == "open" else abs(found.excess),
    )
