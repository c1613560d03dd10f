"""Questions on a break between a carrier's submission and its previous one."""

import numpy as np

from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Basis
from schemas.wording import dollars, listed
from tasks.kinds.workers_comp.edits.aggregate_call import PRIOR, AggregateCall
from tasks.kinds.workers_comp.edits.history import ABSENT, Flags, known, next_submissions, where
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion, EditOutcome, amount_name


def falling_paid(call: AggregateCall, edits: Edits) -> EditOutcome:
    return _falling(call, edits, Edit.FALLING_PAID, call.year != PRIOR, "")


def falling_prior(call: AggregateCall, edits: Edits) -> EditOutcome:
    realigned = ", counting the years that it has absorbed,"
    return _falling(call, edits, Edit.FALLING_PRIOR, call.year == PRIOR, realigned)


def _falling(
    call: AggregateCall, edits: Edits, edit: Edit, tested: Flags, aside: str
) -> EditOutcome:
    questions, checks = [], 0
    for column, paid in (*call.parts("paid", compared=True), ("paid_dcce", call.now["paid_dcce"])):
        before = call.before[column]
        fall = np.where(tested, before - paid, np.nan)
        checks += known(fall)
        for row in where(fall > edits.tolerance_dollars):
            message = (
                f"{amount_name(column)} for {call.year_name(row)} fell from {dollars(before[row])} "
                f"at {call.previous_valuation(row)}{aside} to {dollars(paid[row])}."
            )
            figures = [before[row], paid[row]]
            questions.append(
                call.ask(
                    edit, [row], column, message, dollars=fall[row], figures=figures, compared=True
                )
            )
    return EditOutcome(edit, checks, questions)


def premium_restated(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question a change in an ended calendar year's premium. Policy year premium may develop."""
    edit = Edit.PREMIUM_RESTATED
    if call.basis is not Basis.ACCIDENT_YEAR:
        return EditOutcome(edit, 0, [])
    premium, before = call.now["premium"], call.before["premium"]
    change = np.where(
        (call.year != PRIOR) & (call.previous_age_months >= 12), premium - before, np.nan
    )
    allowed = np.maximum(edits.tolerance_dollars, edits.restatement_share * abs(before))
    questions = []
    for row in where(abs(change) > allowed):
        message = (
            f"Premium for calendar year {call.year[row]} was {dollars(before[row])} at "
            f"{call.previous_valuation(row)} and is now {dollars(premium[row])}."
        )
        figures = [before[row], premium[row]]
        questions.append(
            call.ask(
                edit, [row], "premium", message, dollars=change[row], figures=figures, compared=True
            )
        )
    return EditOutcome(edit, known(change), questions)


def missing_year(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question a year that was in the carrier's previous call and is not in this one.

    A year may leave for the prior row, or when no carrier reports so old a year any more.
    The question points at the year's row in the previous file, there being none in this one.
    """
    following = next_submissions(call.submissions)[call.submission]
    rolled_off = (call.year != PRIOR) & (call.year < call.oldest_year[following])
    tested = (following != ABSENT) & ~rolled_off
    stake = np.fmax(abs(call.losses), abs(call.now["premium"]))
    questions = []
    for row in where(tested & (call.later == ABSENT) & (stake > edits.tolerance_dollars)):
        submission, year = call.submission_of(row), int(call.year[row]) or None
        valuation = call.submissions[int(following[row])].valuation
        questions.append(
            CallQuestion(
                edit=Edit.MISSING_YEAR,
                dataset=call.dataset.name,
                carrier=submission.carrier,
                valuation=valuation,
                year=year,
                row_id=int(call.row_id[row]),
                column=call.basis.value,
                message=(
                    f"The call at {valuation} lacks {call.year_name(row)}, which had losses of "
                    f"{dollars(call.losses[row])} at {submission.valuation}."
                ),
                dollars=float(stake[row]),
                figures=(float(stake[row]),),
                cells=(CallCell(call.basis, year, None if year else valuation),),
            )
        )
    return EditOutcome(Edit.MISSING_YEAR, int(tested.sum()), questions)


def missing_new_year(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question a writing carrier that adds no row, even of zeros, for a year that others add."""
    newest = {s.valuation: PRIOR for s in call.submissions}
    for submission in call.submissions:
        last_year = int(call.year[submission.rows[-1]])
        newest[submission.valuation] = max(newest[submission.valuation], last_year)
    questions, checks = [], 0
    for _, submission, previous in call.pairs():
        last_row, year = previous.rows[-1], newest[submission.valuation]
        premium = float(call.now["premium"][last_row])
        was_writing = call.year[last_row] == newest[previous.valuation] < year
        if not (was_writing and premium > edits.tolerance_dollars):
            continue
        checks += 1
        if call.year[submission.rows[-1]] < year:
            questions.append(
                CallQuestion(
                    edit=Edit.MISSING_YEAR,
                    dataset=call.dataset.name,
                    carrier=submission.carrier,
                    valuation=submission.valuation,
                    year=year,
                    row_id=int(call.row_id[submission.rows[-1]]),
                    column=call.basis.value,
                    message=(
                        f"The call has no row for {year}, though {call.year_name(last_row)} had "
                        f"premium of {dollars(premium)} at {previous.valuation}."
                    ),
                    dollars=premium,
                    figures=(premium,),
                    cells=(CallCell(call.basis, None, submission.valuation),),
                )
            )
    return EditOutcome(Edit.MISSING_YEAR, checks, questions)


def column_vanished(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question a filled column that is now blank throughout. A total may give way to its parts."""
    columns = [name for name in call.now if name != "incurred_total"]
    filled = np.array([call.totals(~np.isnan(call.now[name])) > 0 for name in columns]).T
    was_used = np.array([call.totals(abs(call.now[name]) > 0) > 0 for name in columns]).T
    tested = np.array([(n, s.previous) for n, s, _ in call.pairs()], int).reshape(-1, 2)
    tested = tested[filled[tested[:, 0], columns.index("paid_total")]]  # not set aside
    gone = was_used[tested[:, 1]] & ~filled[tested[:, 0]]
    questions = []
    for pair in where(gone.any(axis=1)):
        submission, previous = (call.submissions[int(n)] for n in tested[pair])
        names = [columns[n] for n in where(gone[pair])]
        amounts = ["paid_total" if name.endswith("claims") else name for name in names]
        questions.append(
            CallQuestion(
                edit=Edit.COLUMN_VANISHED,
                dataset=call.dataset.name,
                carrier=submission.carrier,
                valuation=submission.valuation,
                row_id=int(call.row_id[submission.rows].min()),
                column=names[0],
                message=(
                    f"The {call.dataset.title.lower()} leaves out {listed(names)}, given at "
                    f"{previous.valuation}."
                ),
                dollars=max(abs(float(np.nansum(call.now[n][previous.rows]))) for n in amounts),
                figures=tuple(names),
                cells=(CallCell(call.basis, None, submission.valuation),),
            )
        )
    return EditOutcome(Edit.COLUMN_VANISHED, int(was_used[tested[:, 1]].sum()), questions)
