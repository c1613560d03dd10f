"""A filing judged against its state's requirements: met, not met, or cannot tell."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from schemas.report import Document, Report
from schemas.requirements import (
    AttachmentSize,
    FlexBand,
    ImpactThreshold,
    RequiredExhibits,
    RequiredWindows,
    StateRule,
)
from schemas.spec.filing import FilingSpec
from schemas.wording import counted, listed
from schemas.worksheet import Unit, Worksheet
from tasks.core.contribution import LastRevision
from tasks.core.periods import Period
from tasks.core.timeline import months_later

_PER_YEAR = {"month": 12, "quarter": 4, "half_year": 2, "year": 1}
_LAST_BITS = 1e-9


class Compliance(StrEnum):
    MET = "met"
    NOT_MET = "not met"
    UNKNOWN = "cannot tell"


_Judged: TypeAlias = tuple[Compliance, str]


@dataclass(frozen=True)
class JudgedFiling:
    """What the requirements look at. Whatever is not known is None.

    `history` has the overall change of each day in the rate history, `rate_information` SERFF's
    totals, and `sizes` the bytes of each file to be submitted.
    """

    spec: FilingSpec
    report: Report
    proposed: float | None
    history: Sequence[LastRevision] | None
    rate_information: Mapping[str, float | None]
    sizes: Mapping[str, int] | None


def judge(rule: StateRule, filing: JudgedFiling) -> _Judged:
    """How the filing stands, with the reason in a sentence or two."""
    match rule:
        case RequiredExhibits():
            judged = _exhibits(rule.names, filing.report)
        case RequiredWindows():
            judged = _windows(rule, filing)
        case FlexBand():
            judged = _flex_band(rule, filing)
        case ImpactThreshold():
            return _impact(rule, filing)
        case AttachmentSize():
            judged = _sizes(rule, filing.sizes)
        case _:
            return Compliance.UNKNOWN, "The program cannot see this. Check it by hand."
    return _with_rest(rule, judged)


def _with_rest(rule: StateRule, judged: _Judged) -> _Judged:
    status, why = judged
    if rule.by_hand and status is Compliance.MET:
        return Compliance.UNKNOWN, f"{why} Check by hand {rule.by_hand}."
    return judged


def _exhibits(names: Sequence[str], report: Report) -> _Judged:
    submitted = {e.name for e in report.exhibits if e.document is not Document.WORKPAPERS} - {""}
    kept_back = {exhibit.name for exhibit in report.exhibits} - submitted
    faults = [
        f'{name} is in the workpapers: set documents.{name} = "filing".'
        for name in names
        if name in kept_back
    ]
    if absent := [name for name in names if name not in submitted | kept_back]:
        own = listed(sorted(submitted), len(submitted))
        faults.append(f"The filing has no exhibit named {listed(absent)}. It has {own}.")
    if faults:
        return Compliance.NOT_MET, " ".join(faults)
    return Compliance.MET, f"The filing has {listed(names)}."


def _windows(rule: RequiredWindows, filing: JudgedFiling) -> _Judged:
    sheets = [
        sheet
        for exhibit in filing.report.exhibits
        for sheet in exhibit.worksheets()
        if sheet.name.endswith(".fits")
        and sheet.printed
        and exhibit.document_of(sheet) is not Document.WORKPAPERS
    ]
    if filing.spec.kind in ("claims_made", "warranty"):
        return Compliance.UNKNOWN, "The windows of this kind of filing are not checked."
    if not sheets:
        return Compliance.NOT_MET, "The filing prints no table of fitted trends."
    noun, per_year = rule.period.replace("_", " "), _PER_YEAR[rule.period]
    lacking = {
        sheet.title: absent
        for sheet in sheets
        if (absent := {n for n in rule.windows if not all(_has_fit(sheet, n, per_year))})
    }
    if not lacking:
        return Compliance.MET, f"Each table of fits has {listed(rule.windows)} {noun}s."
    return Compliance.NOT_MET, (
        f"There is no fit over {listed(sorted(set().union(*lacking.values())))} {noun}s in "
        f"{counted(len(lacking), 'table')}, such as “{next(iter(lacking))}”. Load that much trend "
        f"data by {noun}, and set `windows = {list(rule.windows)}` in each trend's table."
    )


def _has_fit(sheet: Worksheet, points: int, per_year: int) -> Iterator[bool]:
    """For each series on a sheet of fits, whether it has one over the window."""
    for line in sheet.lines.values():
        if line.unit is Unit.CHANGE:
            windows = set()
            for cell in line:
                periods = sorted(Period.parse(used.key) for used in cell.cells_used())
                named, span = cell.key.split()[0], periods[-1].number - periods[0].number + 1
                windows.add((int(named) if named.isdigit() else span, periods[0].per_year))
            yield (points, per_year) in windows


def _flex_band(rule: FlexBand, filing: JudgedFiling) -> _Judged:
    proposed, effective = filing.proposed, filing.spec.effective_date
    if proposed is None:
        return Compliance.UNKNOWN, "The filing proposes a rate, and no change."
    is_alone = not rule.months or (rule.counts == "increases" and proposed <= 0)
    since = months_later(effective, -rule.months)
    earlier = [
        revision
        for revision in (() if is_alone else filing.history or ())
        if since < revision.effective_date < effective
        and (revision.change > 0 if rule.counts == "increases" else revision.change)
    ]
    total = math.prod(1 + revision.change for revision in earlier) * (1 + proposed) - 1
    said = f"The proposed change is {Unit.CHANGE.show(proposed, 4)}."
    if earlier:
        changes = (
            f"{Unit.CHANGE.show(past.change, 4)} on {past.effective_date}" for past in earlier
        )
        said += f" With {listed(changes)}, it comes to {Unit.CHANGE.show(total, 4)}."
    is_beyond = abs(total) > rule.band + _LAST_BITS
    is_known = is_alone or filing.history is not None
    if is_beyond and (is_known or rule.counts == "increases"):
        return Compliance.NOT_MET, f"{said} That is beyond the band."
    if not is_known:
        return Compliance.UNKNOWN, f"{said} The filing has no history of overall rate changes."
    if proposed and rule.most_changes and len(earlier) >= rule.most_changes:
        return Compliance.NOT_MET, f"{said} That is {len(earlier) + 1} changes."
    if not (earlier or is_alone):
        said += f" The rate history has no change after {since} that counts."
    return Compliance.MET, said


def _impact(rule: ImpactThreshold, filing: JudgedFiling) -> _Judged:
    """Some policyholder takes at least the overall change, or a class's, if none is rerated."""
    known = filing.rate_information
    extremes = [known["maximum_change"], known["minimum_change"]]
    sizes = [abs(change) for change in (*extremes, known["rate_impact"]) if change is not None]
    largest = max(sizes, default=0.0)
    shown = Unit.PERCENT.show(largest, 4)
    if largest > rule.threshold + _LAST_BITS:
        said = f"A policyholder's change reaches {shown}."
        if not rule.exhibits:
            return Compliance.NOT_MET, said
        status, why = _exhibits(rule.exhibits, filing.report)
        return _with_rest(rule, (status, f"{said} {why}"))
    if None in (*extremes, known["policyholders_affected"]):
        return Compliance.UNKNOWN, "The filing does not give the largest change for a policyholder."
    return Compliance.MET, f"The largest change for a policyholder is {shown}."


def _sizes(rule: AttachmentSize, sizes: Mapping[str, int] | None) -> _Judged:
    if not sizes:
        return Compliance.UNKNOWN, "The filing has not been run as it now stands."
    name, size = max(sizes.items(), key=lambda file: file[1])
    status = Compliance.MET if size / 1e6 <= rule.megabytes else Compliance.NOT_MET
    return status, f"The largest file, {name}, is {size / 1e6:.3g} MB."
