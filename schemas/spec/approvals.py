"""Bringing the approvals that are on record into a spec's history of changes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from schemas.errors import SpecError
from schemas.spec.levels import DAYS_EARLY, ApprovedChange, could_be_the_same, is_same_change
from schemas.spec.section import Change, Name
from schemas.worksheet import Unit

Approvals = Mapping[date, ApprovedChange]
"""A filing's approvals, by the date that had been proposed."""


class CoverageApproval(ApprovedChange):
    """An approval that was recorded by coverage. `change` is the overall one."""

    coverages: dict[Name, Change]


def as_approved(
    changes: Iterable[ApprovedChange], approved: Approvals, effective_date: date
) -> tuple[ApprovedChange, ...]:
    """The changes, with each assumed one as since approved, and any approval that they lack."""
    kept = [
        approved.get(change.effective_date, change) if change.assumed else change
        for change in changes
        if not change.recorded
    ]
    for change in kept:
        if (day := proposed_day(change, approved)) is not None:
            check_agrees(change, approved[day].effective_date, approved[day].change)
    lacking = left_out(kept, approved, effective_date)
    return (*kept, *(actual.model_copy(update={"recorded": True}) for actual in lacking))


def proposed_day(change: ApprovedChange, approved: Approvals) -> date | None:
    """The date that was proposed for a change, if an approval of it is on record."""
    if change.applies_to == "in_force" and not change.assumed:
        return None
    days = (
        day
        for day, actual in approved.items()
        if change.effective_date in (day, actual.effective_date)
    )
    return next(days, None)


def check_agrees(change: ApprovedChange, day: date, actual: float) -> None:
    """Refuse a spec's change that is not the one on record, as after a corrected approval."""
    if change.effective_date != day or not is_same_change(change.change, actual):
        raise SpecError(
            f"premium.approved_changes has {Unit.CHANGE.show(change.change)} on "
            f"{change.effective_date}, and {Unit.CHANGE.show(actual)} on {day} is on record as "
            "approved. Correct the spec, or the record with `ratefiling file RUN --approved`."
        )


def earlier_approvals(approved: Approvals, effective_date: date) -> list[ApprovedChange]:
    """The approvals of earlier filings that took effect before that date, in order.

    One of the same year is the filing's own, unless it is marked `recorded`.
    """
    return [
        actual
        for day, actual in sorted(approved.items())
        if (day.year < effective_date.year or actual.recorded)
        and actual.effective_date < effective_date
    ]


def left_out(
    changes: Sequence[ApprovedChange], approved: Approvals, effective_date: date
) -> list[ApprovedChange]:
    """The earlier approvals that a spec does not have, as when it was written by hand."""

    def is_in_spec(actual: ApprovedChange) -> bool:
        day = actual.effective_date
        close = [c for c in changes if abs((c.effective_date - day).days) < DAYS_EARLY]
        if close and not any(_may_be(change, actual, approved) for change in close):
            raise SpecError(
                f"premium.approved_changes has {Unit.CHANGE.show(close[0].change)} on "
                f"{close[0].effective_date}, and {Unit.CHANGE.show(actual.change)} on {day} is on "
                "record as approved. If they are one change, correct the spec, or the record with "
                "`ratefiling file RUN --approved`. If they are two, list both in the spec."
            )
        return bool(close) or any(
            could_be_the_same(day, change.effective_date)
            and is_same_change(change.change, actual.change)
            for change in changes
        )

    return [
        actual
        for actual in earlier_approvals(approved, effective_date)
        if (actual.change or isinstance(actual, CoverageApproval)) and not is_in_spec(actual)
    ]


def _may_be(change: ApprovedChange, actual: ApprovedChange, approved: Approvals) -> bool:
    """Whether a spec's change of about an approval's date is that approval, or a part of it."""
    if (day := proposed_day(change, approved)) is not None and approved[day] is actual:
        return True
    parts = actual.coverages if isinstance(actual, CoverageApproval) else {}
    coverage, overall = getattr(change, "coverage", None), getattr(change, "overall", None)
    if coverage in parts:
        return is_same_change(change.change, parts[coverage])
    if coverage and overall is None:
        return True  # an overall approval does not say what one coverage's part is
    sizes = [actual.change, *parts.values()]
    return any(is_same_change(change.change if overall is None else overall, s) for s in sizes)
