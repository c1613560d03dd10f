"""Questions on calendar totals: between the two calls, and against the annual statement.

A call's calendar total is the sum of its rows less that sum in the previous submission.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import isnan
from typing import TypeAlias

import numpy as np
import pandas as pd

from schemas.datasets import ANNUAL_STATEMENT
from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Basis
from schemas.wording import dollars
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.aggregate_call import AggregateCall
from tasks.kinds.workers_comp.edits.history import ABSENT, Submission, month_number
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion, EditOutcome, amount_name

_STATEMENT_COLUMNS = {"net_premium": "calendar_premium", "paid_total": "calendar_paid"}
_PREMIUMS = ("premium", "net_premium", "company_premium")
_PAID = ("paid_indemnity", "paid_medical", "paid_total")
_CASE = ("case_indemnity", "case_medical", "case_total")

_Key: TypeAlias = tuple[str, date]


@dataclass(frozen=True)
class _Totals:
    """One submission's calendar totals by column, since the valuation before it."""

    call: AggregateCall
    submission: Submission
    since: date
    amounts: Mapping[str, float]


@dataclass(frozen=True)
class _Stated:
    """A row of the annual statement, with its amounts under the calls' column names."""

    row_id: int
    amounts: Mapping[str, float]


def reconcile(
    calls: Sequence[AggregateCall],
    statement: pd.DataFrame,
    row_questions: Sequence[CallQuestion],
    edits: Edits,
) -> tuple[EditOutcome, EditOutcome]:
    """Compare calendar totals between the two calls, and with the annual statement.

    Each difference is asked once, of the source most likely to be wrong. That is the one that the
    other two outvote, or else the call with `row_questions` on it.
    """
    questioned = {(q.dataset, q.carrier, q.valuation) for q in row_questions}
    totals: dict[_Key, list[_Totals]] = {}
    for call in calls:
        for total in _calendar_totals(call):
            key = (total.submission.carrier, total.submission.valuation)
            pair = totals.setdefault(key, [])
            pair.insert(0 if (call.dataset.name, *key) in questioned else len(pair), total)
    stated = _stated(statement)
    return _calls_differ(totals, stated, edits), _statement_differs(totals, stated, edits)


def _stated(statement: pd.DataFrame) -> dict[_Key, _Stated]:
    if statement.empty:
        return {}
    keys = zip(statement["carrier"].tolist(), statement["valuation"].dt.date.tolist(), strict=True)
    amounts = statement[list(_STATEMENT_COLUMNS.values())].to_numpy().tolist()
    return {
        key: _Stated(row_id, dict(zip(_STATEMENT_COLUMNS, row, strict=True)))
        for key, row_id, row in zip(keys, statement["row_id"].tolist(), amounts, strict=True)
    }


def _calendar_totals(call: AggregateCall) -> Iterator[_Totals]:
    columns = (*_PREMIUMS, *_PAID, *_CASE)
    changes = np.array([_changes(call, column) for column in columns]).T.tolist()
    # The change in a year that left the call without entering a prior row is not known.
    lost_a_row = call.totals(call.later == ABSENT) > 0
    for position, submission, previous in call.pairs():
        if not lost_a_row[submission.previous]:
            amounts = dict(zip(columns, changes[position], strict=True))
            yield _Totals(call, submission, previous.valuation, amounts)


def _changes(call: AggregateCall, column: str) -> Floats:
    values, previous = call.now[column], [submission.previous for submission in call.submissions]
    if column == "premium":  # one kept apart from the losses need not be as of their valuation
        values = np.where(call.premium_row_id == call.row_id, values, np.nan)
    if call.basis is Basis.ACCIDENT_YEAR and column in _PREMIUMS:
        # Only years that had not ended earn premium. A change in any other is a restatement.
        months = np.array([month_number(s.valuation) for s in call.submissions])
        earning = months[previous][call.submission] - call.year * 12 < 12
        earned = np.where(np.isnan(call.previous_age_months), 0, call.before[column])
        unreported = call.totals(~np.isnan(values)) == 0
        return np.where(unreported, np.nan, call.totals(np.where(earning, values - earned, 0)))
    sums = call.totals(values)
    return sums - sums[previous]


def _differ(one: float, other: float, share: float, edits: Edits) -> bool:
    apart = abs(one - other)
    return apart > edits.tolerance_dollars and apart > share * max(abs(one), abs(other))


def _calls_differ(
    totals: Mapping[_Key, Sequence[_Totals]], stated: Mapping[_Key, _Stated], edits: Edits
) -> EditOutcome:
    questions, checks = [], 0
    for key, pair in totals.items():
        if len(pair) < 2 or pair[0].since != pair[1].since:
            continue
        one, other = pair[0].amounts, pair[1].amounts
        for family in (_PREMIUMS, _PAID, _CASE):
            checks += any(not isnan(one[name] - other[name]) for name in family)
            for column in family:
                if _differ(one[column], other[column], edits.calls_share, edits):
                    suspect, reference = _suspect_first(pair, family, stated.get(key), edits)
                    questions.append(_ask_calls_differ(suspect, reference, column))
                    break
    return EditOutcome(Edit.CALLS_DIFFER, checks, questions)


def _suspect_first(
    pair: Sequence[_Totals], family: Sequence[str], stated: _Stated | None, edits: Edits
) -> Sequence[_Totals]:
    """The call further from the annual statement, where that has the amount, then the other."""
    for column in family:
        if stated and column in stated.amounts:
            first, second = (abs(t.amounts[column] - stated.amounts[column]) for t in pair)
            if second > first + edits.tolerance_dollars:
                return pair[::-1]
    return pair


def _ask_calls_differ(suspect: _Totals, reference: _Totals, column: str) -> CallQuestion:
    call, submission = suspect.call, suspect.submission
    amount, other = suspect.amounts[column], reference.amounts[column]
    by_basis = sorted((total.call.basis, total.amounts[column]) for total in (suspect, reference))
    return CallQuestion(
        edit=Edit.CALLS_DIFFER,
        dataset=call.dataset.name,
        carrier=submission.carrier,
        valuation=submission.valuation,
        row_id=int(call.row_id[submission.rows[-1]]),
        column=call.file_column(submission.rows[-1], column),
        message=(
            f"Over all rows, {amount_name(column)} has moved by {dollars(amount)} since "
            f"{suspect.since} in the {call.dataset.title.lower()}, but by {dollars(other)} in the "
            f"{reference.call.dataset.title.lower()}."
        ),
        dollars=abs(amount - other),
        figures=(column, *(total for _, total in by_basis)),
        cells=(CallCell(call.basis, None, submission.valuation),),
        earlier_cells=(CallCell(reference.call.basis, None, submission.valuation),),
    )


def _statement_differs(
    totals: Mapping[_Key, Sequence[_Totals]], stated: Mapping[_Key, _Stated], edits: Edits
) -> EditOutcome:
    questions, checks = [], 0
    for (carrier, valuation), row in stated.items():
        annual = [
            total
            for total in totals.get((carrier, valuation), ())
            if month_number(valuation) - month_number(total.since) == 12
        ]
        for column, amount in row.amounts.items():
            found = [total for total in annual if not isnan(total.amounts[column])]
            checks += bool(found)
            share = edits.statement_share
            if found and all(_differ(t.amounts[column], amount, share, edits) for t in found):
                reference = min(found, key=lambda total: total.call.basis)
                questions.append(_ask_statement_differs(reference, row, column))
    return EditOutcome(Edit.STATEMENT_DIFFERS, checks, questions)


def _ask_statement_differs(total: _Totals, stated: _Stated, column: str) -> CallQuestion:
    amount, in_call, submission = stated.amounts[column], total.amounts[column], total.submission
    return CallQuestion(
        edit=Edit.STATEMENT_DIFFERS,
        dataset=ANNUAL_STATEMENT.name,
        carrier=submission.carrier,
        valuation=submission.valuation,
        row_id=stated.row_id,
        column=_STATEMENT_COLUMNS[column],
        message=(
            f"The year's {amount_name(column)} is {dollars(amount)} in the annual statement, but "
            f"{dollars(in_call)} by the {total.call.dataset.title.lower()}."
        ),
        dollars=abs(amount - in_call),
        figures=(column, amount, in_call),
        cells=(CallCell(None, None, submission.valuation),),
    )
