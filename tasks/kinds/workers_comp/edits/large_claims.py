"""Questions on the large loss call: by itself, against its last one, and against the aggregates."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.spec.edits import Edit, Edits
from schemas.wording import counted, dollars
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.aggregate_call import AggregateCall
from tasks.kinds.workers_comp.edits.history import (
    ABSENT,
    Submission,
    known,
    next_submissions,
    where,
)
from tasks.kinds.workers_comp.edits.large_loss_call import DATE_COLUMNS, LOSS_COLUMNS, LargeLossCall
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion, EditOutcome, amount_name


def negative_claim(
    claims: LargeLossCall, calls: Sequence[AggregateCall], edits: Edits
) -> EditOutcome:
    edit = Edit.NEGATIVE_BALANCE
    questions, checks = [], 0
    for column in (name for name in LOSS_COLUMNS if not name.endswith("_total")):
        amount = claims.now[column]
        checks += known(amount)
        questions += [
            claims.ask(
                edit,
                row,
                column,
                f"A listed claim has {amount_name(column)} of {dollars(amount[row])}.",
                dollars=amount[row],
                figures=[amount[row]],
                cells=claims.cells(row, calls, claims.submission_of(row).valuation),
            )
            for row in where(amount < -edits.tolerance_dollars)
        ]
    return EditOutcome(edit, checks, questions)


def claims_exceed_aggregate(
    claims: LargeLossCall, calls: Sequence[AggregateCall], edits: Edits
) -> EditOutcome:
    """Question listed claims above their aggregate, at the largest claim and the worst column."""
    questions, checks = [], 0
    for call in calls:
        listed = claims.amounts_in(call)
        columns = dict([*call.parts("paid"), *call.parts("case")])
        excess = np.array([listed[name] - values for name, values in columns.items()])
        excess[np.array([listed[name] <= 0 for name in columns])] = np.nan
        checks += int((~np.isnan(excess)).any(axis=0).sum())
        for row in where(np.fmax.reduce(excess) > edits.tolerance_dollars):
            column = list(columns)[int(np.nanargmax(excess[:, row]))]
            questions.append(_ask_excess(claims, call, row, column))
    return EditOutcome(Edit.CLAIMS_EXCEED_AGGREGATE, checks, _once_a_claim(questions))


def _ask_excess(claims: LargeLossCall, call: AggregateCall, row: int, column: str) -> CallQuestion:
    held = where(claims.rows_in(call) == row)
    amount, aggregate = claims.now[column], float(call.now[column][row])
    listed = float(amount[held].sum())
    return claims.ask(
        Edit.CLAIMS_EXCEED_AGGREGATE,
        _largest(held, amount),
        column.replace("_total", "_indemnity"),
        f"For {call.year_name(row)}, {amount_name(column)} is {dollars(listed)} on "
        f"{counted(len(held), 'listed claim')} but {dollars(aggregate)} in the aggregate call.",
        dollars=listed - aggregate,
        figures=[listed, aggregate],
        cells=[call.cell(row)],
    )


def claim_without_aggregate(
    claims: LargeLossCall, calls: Sequence[AggregateCall], edits: Edits
) -> EditOutcome:
    """Question a claim whose year has no aggregate row, unless it is older than any year shown."""
    edit, losses = Edit.CLAIM_WITHOUT_AGGREGATE, claims.losses
    questions, checks = [], 0
    for call in calls:
        submission, year = claims.submissions_in(call), claims.years[call.basis]
        tested = (submission != ABSENT) & (year >= call.oldest_year[submission])
        checks += int(tested.sum())
        failed = tested & (claims.rows_in(call) == ABSENT) & (losses > edits.tolerance_dollars)
        questions += [
            claims.ask(
                edit,
                row,
                DATE_COLUMNS[call.basis],
                f"A listed claim of {dollars(losses[row])} belongs to "
                f"{call.basis.label.lower()} {year[row]}, which has no row in the aggregate call.",
                dollars=losses[row],
                figures=[losses[row]],
                cells=[CallCell(call.basis, None, claims.submission_of(row).valuation)],
            )
            for row in where(failed)
        ]
    return EditOutcome(edit, checks, _once_a_claim(questions))


def claim_vanished(
    claims: LargeLossCall, calls: Sequence[AggregateCall], edits: Edits
) -> EditOutcome:
    """Question a claim that was listed in the carrier's previous call and is not in this one.

    The question points at the claim's row in the previous file, there being none in this one.
    A claim may leave once no aggregate call has a row of its own for the claim's year.
    """
    following = next_submissions(claims.submissions)[claims.submission]
    tested = following != ABSENT
    questions = []
    for row in where(tested & (claims.later == ABSENT) & (claims.losses > edits.tolerance_dollars)):
        submission = claims.submissions[int(following[row])]
        filed = [
            call for call in calls if (submission.carrier, submission.valuation) in call.positions
        ]
        if filed and all(_has_aged_out(claims, row, call, submission) for call in filed):
            continue
        losses = float(claims.losses[row])
        question = claims.ask(
            Edit.CLAIM_VANISHED,
            row,
            "claim_number",
            f"A claim listed at {dollars(losses)} at {claims.submission_of(row).valuation} is not "
            f"listed at {submission.valuation}.",
            dollars=losses,
            figures=[losses],
            cells=claims.cells(row, filed, submission.valuation),
        )
        questions.append(replace(question, valuation=submission.valuation))
    return EditOutcome(Edit.CLAIM_VANISHED, int(tested.sum()), questions)


def _has_aged_out(
    claims: LargeLossCall, row: int, call: AggregateCall, submission: Submission
) -> bool:
    position = call.positions[submission.carrier, submission.valuation]
    return bool(claims.years[call.basis][row] < call.oldest_year[position])


def claim_date_changed(
    claims: LargeLossCall, calls: Sequence[AggregateCall], edits: Edits
) -> EditOutcome:
    checks = int((claims.later != ABSENT).sum())
    questions = _once_a_claim(_changed_dates(claims, calls))
    return EditOutcome(Edit.CLAIM_DATE_CHANGED, checks, questions)


def _changed_dates(claims: LargeLossCall, calls: Sequence[AggregateCall]) -> Iterator[CallQuestion]:
    for column in DATE_COLUMNS.values():
        was = claims.table[column].to_numpy("datetime64[D]")
        is_now = was[claims.later]
        compared = (claims.later != ABSENT) & ~np.isnat(was) & ~np.isnat(is_now)
        for earlier in where(compared & (was != is_now)):
            row = int(claims.later[earlier])
            yield claims.ask(
                Edit.CLAIM_DATE_CHANGED,
                row,
                column,
                f"A listed claim's {amount_name(column)} was {was[earlier]} at "
                f"{claims.submission_of(earlier).valuation} and is now {was[row]}.",
                dollars=np.nan_to_num(claims.losses[row]),
                figures=[str(was[earlier]), str(was[row])],
                cells=claims.cells(row, calls, claims.submission_of(row).valuation),
            )


def _largest(rows: Sequence[int], amount: Floats) -> int:
    return rows[int(np.argmax(amount[rows]))]


def _once_a_claim(questions: Iterable[CallQuestion]) -> list[CallQuestion]:
    """A claim that fails on both calls is one question, which both cells must leave to resolve."""
    by_row: dict[int, CallQuestion] = {}
    for question in questions:
        if first := by_row.get(question.row_id):
            question = replace(
                first,
                message=f"{first.message} {question.message}",
                dollars=max(first.dollars, question.dollars),
                figures=first.figures + question.figures,
                cells=tuple(dict.fromkeys(first.cells + question.cells)),
                failures=first.failures + question.failures,
            )
        by_row[question.row_id] = question
    return list(by_row.values())
