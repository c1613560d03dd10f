"""Questions that one row of an aggregate call raises by itself."""

import numpy as np

from schemas.spec.edits import Edit, Edits
from schemas.wording import counted, dollars
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.aggregate_call import PRIOR, AggregateCall
from tasks.kinds.workers_comp.edits.history import known
from tasks.kinds.workers_comp.edits.question import EditOutcome, amount_name

_PREMIUMS = ("premium", "company_premium", "net_premium")
_COUNTS = ("claims", "closed_claims", "open_claims")


def negative_premium(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question negative premium, once a row however many of its premium columns are negative."""
    questions, asked = [], np.zeros(len(call.year), bool)
    for column in _PREMIUMS:
        premium = call.now[column]
        failed = (premium < -edits.tolerance_dollars) & ~asked
        asked |= failed
        for run in call.runs(failed, premium):
            amount = premium[run[0]]
            message = f"{amount_name(column)} for {call.year_name(run[0])} is {dollars(amount)}."
            questions.append(
                call.ask(
                    Edit.NEGATIVE_PREMIUM, run, column, message, dollars=amount, figures=[amount]
                )
            )
    return EditOutcome(Edit.NEGATIVE_PREMIUM, known(call.now["premium"]), questions)


def negative_balance(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question negative losses and counts. Not IBNR, which may offset case reserves set high."""
    others = [(column, call.now[column]) for column in ("paid_dcce", "case_dcce", *_COUNTS)]
    questions, checks = [], 0
    for column, values in (*call.parts("paid"), *call.parts("case"), *others):
        is_count = column in _COUNTS
        checks += known(values)
        for run in call.runs(values < (0 if is_count else -edits.tolerance_dollars), values):
            row = run[0]
            shown = f"{values[row]:,.0f}" if is_count else dollars(values[row])
            message = f"{amount_name(column)} for {call.year_name(row)} is {shown}."
            stake = call.losses[row] if is_count else values[row]
            questions.append(
                call.ask(
                    Edit.NEGATIVE_BALANCE,
                    run,
                    column,
                    message,
                    dollars=stake,
                    figures=[values[row]],
                )
            )
    return EditOutcome(Edit.NEGATIVE_BALANCE, checks, questions)


def losses_without_premium(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question losses with no premium, but not in the prior row, where carriers often omit it."""
    edit, premium = Edit.LOSSES_WITHOUT_PREMIUM, call.now["premium"]
    losses = np.where(call.year == PRIOR, np.nan, call.losses)
    questions = []
    for run in call.runs((premium == 0) & (losses > edits.tolerance_dollars)):
        amount = losses[run[0]]
        message = f"{call.year_name(run[0])} has losses of {dollars(amount)} and no premium."
        questions.append(call.ask(edit, run, "premium", message, dollars=amount, figures=[amount]))
    return EditOutcome(edit, known(losses), questions)


def reserves_without_open_claims(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question reserves with no open claim. Counts are lost-time, so medical alone needs none."""
    edit, open_claims = Edit.RESERVES_WITHOUT_OPEN_CLAIMS, _open_claims(call)
    is_split = ~np.isnan(call.now["case_indemnity"])
    reserves = np.where(is_split, call.now["case_indemnity"], call.now["case_total"])
    questions = []
    for run in call.runs((open_claims == 0) & (reserves > edits.tolerance_dollars), reserves):
        row = run[0]
        message = (
            f"{call.year_name(row)} has {'indemnity ' if is_split[row] else ''}case reserves of "
            f"{dollars(reserves[row])} and no open claims."
        )
        column = "closed_claims" if np.isnan(call.now["open_claims"][row]) else "open_claims"
        questions.append(
            call.ask(edit, run, column, message, dollars=reserves[row], figures=[reserves[row]])
        )
    return EditOutcome(edit, known(open_claims + reserves), questions)


def open_claims_without_reserves(call: AggregateCall, edits: Edits) -> EditOutcome:
    """Question open claims with no reserve. At stake for each is the others' average reserve."""
    edit, open_claims = Edit.OPEN_CLAIMS_WITHOUT_RESERVES, _open_claims(call)
    reserves = call.now["case_total"]
    reserved = (open_claims > 0) & (reserves > 0)
    average = reserves[reserved].sum() / max(open_claims[reserved].sum(), 1)
    questions = []
    for run in call.runs((open_claims > 0) & (reserves == 0), open_claims):
        count = int(open_claims[run[0]])
        message = f"{call.year_name(run[0])} has {counted(count, 'open claim')} and no reserves."
        questions.append(
            call.ask(edit, run, "case_total", message, dollars=count * average, figures=[count])
        )
    return EditOutcome(edit, known(open_claims + reserves), questions)


def indemnity_without_claims(call: AggregateCall, edits: Edits) -> EditOutcome:
    edit, claims = Edit.INDEMNITY_WITHOUT_CLAIMS, call.now["claims"]
    indemnity = call.now["paid_indemnity"] + call.now["case_indemnity"]
    questions = []
    for run in call.runs((claims == 0) & (indemnity > edits.tolerance_dollars)):
        amount = indemnity[run[0]]
        message = (
            f"{call.year_name(run[0])} has indemnity of {dollars(amount)} and no lost-time claims."
        )
        questions.append(call.ask(edit, run, "claims", message, dollars=amount, figures=[amount]))
    return EditOutcome(edit, known(claims + indemnity), questions)


def _open_claims(call: AggregateCall) -> Floats:
    given = call.now["open_claims"]
    return np.where(np.isnan(given), call.now["claims"] - call.now["closed_claims"], given)
