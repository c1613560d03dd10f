"""Questions on link ratios and severities that lie far from their peers'.

Peers are all the state's cells of the same age. The centre is their median and the spread their
median absolute deviation, so that a few wrong cells cannot hide themselves or accuse the rest. A
cell is judged on what is left of its departure after the claims on the large loss call.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Basis
from schemas.wording import counted, dollars
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.aggregate_call import PRIOR, AggregateCall
from tasks.kinds.workers_comp.edits.history import ABSENT, Flags, carried_forward, known, where
from tasks.kinds.workers_comp.edits.question import CallQuestion, EditOutcome, amount_name

_NORMAL_MAD = 0.6745  # the median absolute deviation of a standard normal variable
_MONTHS_BEYOND_ANY_AGE = 100_000


@dataclass(frozen=True)
class _Measure:
    """An amount that develops. `large` is the part of it that the large loss call lists."""

    name: str
    column: str
    now: Floats
    before: Floats
    large: Floats


class _PeerGroups:
    """The cells that share a key, which is NaN for a cell without peers."""

    def __init__(self, keys: Floats, edits: Edits) -> None:
        self._least = edits.minimum_peers
        self._group = pd.factorize(keys)[0] + 1
        sizes = np.bincount(self._group)
        sizes[0] = 0
        order = np.argsort(self._group, kind="stable")[len(keys) - sizes.sum() :]
        self._members = np.split(order, sizes.cumsum()[:-1])

    def median(self, values: Floats) -> Floats:
        """Each value's group's median, or NaN where the group is too small."""
        is_known = ~np.isnan(values)
        medians = np.full(len(self._members), np.nan)
        counts = np.bincount(self._group, is_known).astype(int).tolist()
        for group, count in enumerate(counts):
            if group and count >= self._least:
                ranked = np.sort(values[self._members[group]])  # with any NaN last
                medians[group] = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
        return np.where(is_known, medians[self._group], np.nan)

    def spread(self, residuals: Floats) -> Floats:
        """The robust standard deviation of residuals about zero."""
        return self.median(abs(residuals)) / _NORMAL_MAD


def link_ratios(
    call: AggregateCall, large: dict[str, Floats], asked: Floats, edits: Edits
) -> EditOutcome:
    """Question outlying link ratios, once a cell, but not one that only undoes an outlier.

    A ratio's variance is taken as inversely proportional to the amount that it starts from, as in
    Mack (1993), so a small carrier may stray further than a large one.
    """
    ages = _PeerGroups(call.previous_age_months * _MONTHS_BEYOND_ANY_AGE + call.age_months, edits)
    asked = np.fmax(asked, carried_forward(asked, call.later))
    questions: dict[int, CallQuestion] = {}
    checks = 0
    for measure in _measures(call, large):
        start = np.where((measure.before > 0) & (call.year != PRIOR), measure.before, np.nan)
        ratio = measure.now / start
        if not known(ratio):
            continue
        usual = ages.median(ratio)
        excess = measure.now - usual * start
        large_before = np.nan_to_num(carried_forward(measure.large, call.later))
        left = _unexplained(excess, measure.large - usual * large_before)
        spread = ages.spread(excess / np.sqrt(start))
        failed = (
            (abs(left) / np.sqrt(start) > edits.outlier_deviations * spread)
            & _beyond(usual + left / start, usual, edits.link_ratio_factor)
            & (abs(left) > edits.outlier_dollars)
        )
        undoes = carried_forward(np.where(failed, excess, 0), call.later) * excess < 0
        checks += known(excess)
        for row in where(failed & ~undoes & ~_is_covered(excess, asked)):
            questions.setdefault(row, _ask_link_ratio(call, measure, row, usual[row]))
    return EditOutcome(Edit.LINK_RATIO, checks, list(questions.values()))


def _measures(call: AggregateCall, large: dict[str, Floats]) -> Iterator[_Measure]:
    """Paid comes before paid plus case, so that a fault in paid is put in its own column."""
    paid_parts = list(call.parts("paid", compared=True))
    for column, paid in paid_parts:
        yield _Measure(amount_name(column), column, paid, call.before[column], large[column])
    for column, paid in paid_parts:
        case = column.replace("paid", "case")
        yield _Measure(
            amount_name(column).replace("paid", "paid plus case"),
            case,
            paid + call.now[case],
            call.before[column] + call.before[case],
            large[column] + large[case],
        )
    if call.basis is Basis.POLICY_YEAR:
        nothing = np.zeros(len(call.year))
        yield _Measure("premium", "premium", call.now["premium"], call.before["premium"], nothing)


def _ask_link_ratio(call: AggregateCall, measure: _Measure, row: int, usual: float) -> CallQuestion:
    now, before = measure.now[row], measure.before[row]
    message = (
        f"{measure.name} for {call.year_name(row)} went from {dollars(before)} to {dollars(now)}, "
        f"a link ratio of {now / before:,.3f} from {call.previous_age_months[row]:.0f} to "
        f"{call.age_months[row]} months, where about {usual:,.2f} is usual."
    )
    return call.ask(
        Edit.LINK_RATIO,
        [row],
        measure.column,
        message,
        dollars=now - usual * before,
        figures=[before, now],
        compared=True,
    )


def severities(
    call: AggregateCall, large: dict[str, Floats], asked: Floats, edits: Edits
) -> EditOutcome:
    """Question outlying paid plus case per lost-time claim, within its year if peers suffice."""
    losses, claims, ages = call.losses, call.now["claims"], call.age_months.astype(float)
    tested = (call.year != PRIOR) & (claims > 0) & (losses > 0)
    claims = np.where(tested, claims, np.nan)
    severity = losses / claims
    same_age = _PeerGroups(ages, edits)
    same_year = _PeerGroups(call.year * _MONTHS_BEYOND_ANY_AGE + ages, edits).median(severity)
    usual = np.where(np.isnan(same_year), same_age.median(severity), same_year)
    excess = losses - usual * claims
    left = _unexplained(excess, large["paid_total"] + large["case_total"])
    without_large = usual + left / claims
    spread = same_age.spread(np.log(severity / usual) * np.sqrt(claims))
    failed = (
        (abs(np.log(without_large / usual)) * np.sqrt(claims) > edits.outlier_deviations * spread)
        & _beyond(without_large, usual, edits.severity_factor)
        & (abs(left) > edits.outlier_dollars)
    )
    questions = []
    covered = _is_covered(excess, asked)
    for run in call.runs(failed, claims):
        row, following = run[0], call.later[run[-1]]
        if covered[row] and following != ABSENT:
            covered[following] = True
        if not covered[row]:
            message = (
                f"{call.year_name(row)} has losses of {dollars(losses[row])} on "
                f"{counted(int(claims[row]), 'claim')}, or {dollars(severity[row])} each, where "
                f"about {dollars(float(f'{usual[row]:.2g}'))} is usual."
            )
            figures = [losses[row], claims[row]]
            questions.append(
                call.ask(
                    Edit.SEVERITY, run, "claims", message, dollars=excess[row], figures=figures
                )
            )
    return EditOutcome(Edit.SEVERITY, known(excess), questions)


def _is_covered(excess: Floats, asked: Floats) -> Flags:
    """Whether another question on the cell accounts for most of its departure."""
    return asked > abs(excess) / 2


def _beyond(value: Floats, usual: Floats, factor: float) -> Flags:
    return (value > usual * factor) | (value < usual / factor)


def _unexplained(excess: Floats, large: Floats) -> Floats:
    """What is left of an excess or a shortfall after large claims that moved the same way."""
    return excess - np.clip(large, np.minimum(excess, 0), np.maximum(excess, 0))
