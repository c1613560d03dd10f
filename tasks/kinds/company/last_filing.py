"""The rate changes since the last filing, and the last revision, over all the coverages."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.datasets.company import RATE_CHANGES
from tasks.core.contribution import Contribution, LastRevision
from tasks.kinds.company.indication import CoverageIndication
from tasks.kinds.company.projection import CoverageWorkings
from tasks.methods.onlevel.last_approval import question_unless_as_recorded
from tasks.methods.onlevel.rate_level import RateChange, compounded, revision_of

_DECIMALS = 5  # SERFF's percentage with three
_SHIFT_IN_WEIGHTS = 0.005  # what a year's change in the coverages' premium may do to their average


def changes_since_filing(workings: CoverageWorkings) -> list[RateChange]:
    """The changes that the last filing's current rates lacked."""
    return workings.volume.level.since_last_filing(workings.coverage.context)


def overall_since_filing(indications: Sequence[CoverageIndication]) -> float | None:
    """The overall change since the last filing, if the rate history has any entry for it."""
    changes = [changes_since_filing(indication.costs.workings) for indication in indications]
    return _overall(indications, changes) if any(changes) else None


def last_revision(indications: Sequence[CoverageIndication]) -> Contribution:
    """SERFF's last rate revision: the changes of the last day on which any coverage had one."""
    lasts = [indication.costs.workings.volume.level.last_change for indication in indications]
    day = max((change.effective_date for change in lasts if change), default=None)
    changes = [[last] if last and last.effective_date == day else [] for last in lasts]
    if day is None or (overall := _overall(indications, changes)) is None:
        return Contribution(rate_history=_history(indications))
    sizes = [round(compounded(own) - 1, 12) for own in changes]
    labels = [indication.coverage.label for indication in indications]
    by_coverage = list(zip(labels, sizes, strict=True)) if len(set(sizes)) > 1 else []
    revision = revision_of([change for own in changes for change in own], overall, by_coverage)
    return replace(revision, rate_history=_history(indications))


def _history(indications: Sequence[CoverageIndication]) -> list[LastRevision]:
    """The overall change of each day on which any coverage had one, or none if any is unknown."""
    levels = [indication.costs.workings.volume.level for indication in indications]
    history = []
    for day in sorted({change.effective_date for level in levels for change in level.changes}):
        changes = [[own for own in level.changes if own.effective_date == day] for level in levels]
        if (overall := _overall(indications, changes)) is None:
            return []
        history.append(LastRevision(day, overall))
    return history


def question_replaced_approvals(indications: Sequence[CoverageIndication]) -> None:
    """Question loaded changes that, over the coverages, are not the approval they stand in for."""
    levels = [indication.costs.workings.volume.level for indication in indications]
    approvals = {day: size for level in levels for day, (size, _) in level.replaced.items()}
    for day, approved in approvals.items():
        used = [
            [level.replaced[day][1]]
            if day in level.replaced
            else [change for change in level.changes if change.effective_date == day]
            for level in levels
        ]
        is_average = len({compounded(own) for own in used}) > 1
        loaded = _overall(indications, used)
        if loaded is not None and not (is_average and abs(loaded - approved) < _SHIFT_IN_WEIGHTS):
            context = indications[0].coverage.context
            question_unless_as_recorded(context, RATE_CHANGES, day, approved, loaded)


def _overall(
    indications: Sequence[CoverageIndication], changes: Sequence[Sequence[RateChange]]
) -> float | None:
    """The coverages' changes together, on the latest year's premium as it was before them."""
    stated = {own[0].overall if len(own) == 1 else None for own in changes}
    if len(stated) == 1 and None not in stated:
        return stated.pop()
    factors = [compounded(own) for own in changes]
    if len(set(factors)) == 1:
        return round(factors[0] - 1, 12)
    premiums = [cell.value for found in indications if (cell := found.latest_premium)]
    if len(premiums) < len(factors):
        return None
    before = sum(premium / factor for premium, factor in zip(premiums, factors, strict=True))
    return round(sum(premiums) / before - 1, _DECIMALS)
