"""Questions on whole submissions that were not made.

Each points at the carrier's nearest submission, there being no file of its own to point at.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from schemas.spec.edits import Edit, Edits
from schemas.wording import counted, dollars
from tasks.kinds.workers_comp.edits.aggregate_call import AggregateCall
from tasks.kinds.workers_comp.edits.history import CallHistory, Submission, month_number
from tasks.kinds.workers_comp.edits.large_loss_call import LargeLossCall
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion, EditOutcome

# A carrier that should have this many large claims has none by chance once in 150 times.
_LARGE_CLAIMS_EXPECTED = 5


@dataclass(frozen=True)
class _Filed:
    """A submission that shows a carrier to have business at a valuation."""

    call: AggregateCall | LargeLossCall
    submission: Submission
    losses: float

    def ask(self, edit: Edit, dataset: str, valuation: date, message: str) -> CallQuestion:
        return CallQuestion(
            edit=edit,
            dataset=dataset,
            carrier=self.submission.carrier,
            valuation=valuation,
            row_id=int(self.call.row_id[self.submission.rows].min()),
            column="carrier",
            message=message,
            dollars=abs(self.losses),
            figures=(),
            cells=(CallCell(),),
        )


def _filed(calls: Sequence[AggregateCall | LargeLossCall]) -> dict[tuple[str, date], _Filed]:
    """For each carrier and valuation, in order, its submission to the first call that has one."""
    filed: dict[tuple[str, date], _Filed] = {}
    for call in calls:
        losses = call.totals(call.losses).tolist()
        for submission, total in zip(call.submissions, losses, strict=True):
            if submission.rows:
                key = (submission.carrier, submission.valuation)
                filed.setdefault(key, _Filed(call, submission, total))
    return dict(sorted(filed.items()))


def missing_carrier(calls: Sequence[AggregateCall], edits: Edits) -> EditOutcome:
    """Question a carrier with losses that files neither aggregate call a year later."""
    filed = _filed(calls)
    present = {(carrier, month_number(valuation)) for carrier, valuation in filed}
    valuations = {month_number(valuation): valuation for _, valuation in filed}
    latest = max(valuations, default=0)
    questions, checks = [], 0
    for (carrier, valuation), last in filed.items():
        due = month_number(valuation) + 12
        if due > latest or not abs(last.losses) > edits.tolerance_dollars:
            continue
        checks += 1
        if (carrier, due) not in present:
            due_on = valuations.get(due) or _year_after(valuation)
            message = (
                f"The carrier reported losses of {dollars(last.losses)} at {valuation}, and has "
                f"no aggregate call at {due_on}."
            )
            questions.append(
                last.ask(Edit.MISSING_CARRIER, last.call.dataset.name, due_on, message)
            )
    questions = _once_if_nobody_filed(questions, set(valuations.values()), "an aggregate call")
    return EditOutcome(Edit.MISSING_CARRIER, checks, questions)


def _year_after(day: date) -> date:
    return date(day.year + 1, day.month, min(day.day, 28) if day.month == 2 else day.day)


def missing_call(
    calls: Sequence[AggregateCall], claims: LargeLossCall, edits: Edits
) -> EditOutcome:
    """Question a carrier that files one call and not another that the state now collects."""
    filed = _filed([*calls, claims])
    questions, checks = [], 0
    for call in (*calls, claims):
        owing = _owing_large_losses(filed, calls, claims) if call is claims else filed
        begun: dict[int, date] = {}
        for valuation in sorted({submission.valuation for submission in call.submissions}):
            begun.setdefault(valuation.month, valuation)
        due = {
            (carrier, valuation): other
            for (carrier, valuation), other in owing.items()
            if begun.get(valuation.month, date.max) <= valuation
            and abs(other.losses) > edits.tolerance_dollars
        }
        checks += len(due)
        collected = {submission.valuation for submission in call.submissions}
        title = f"the {call.dataset.title.lower()}"
        questions += _once_if_nobody_filed(list(_ask_missing_call(call, due)), collected, title)
    return EditOutcome(Edit.MISSING_CALL, checks, questions)


def _owing_large_losses(
    filed: Mapping[tuple[str, date], _Filed], calls: Sequence[AggregateCall], claims: LargeLossCall
) -> dict[tuple[str, date], _Filed]:
    """Carriers that listed claims last time, or are so large that they must have some.

    The rest need no nil report, since one file of all carriers' claims has no way to give it.
    """
    counts = {(s.carrier, s.valuation): len(s.rows) for s in claims.submissions}
    losses = sum(filed[key].losses for key in counts if key in filed)
    claims_per_dollar = sum(counts.values()) / losses if calls and losses > 0 else 0
    owing = {}
    listed_last: dict[str, int] = {}
    for (carrier, valuation), other in filed.items():
        expected = other.losses * claims_per_dollar
        if listed_last.get(carrier) or expected >= _LARGE_CLAIMS_EXPECTED:
            owing[carrier, valuation] = other
        listed_last[carrier] = counts.get((carrier, valuation), listed_last.get(carrier, 0))
    return owing


def _ask_missing_call(
    call: CallHistory, due: Mapping[tuple[str, date], _Filed]
) -> Iterator[CallQuestion]:
    """One question for each carrier's run of valuations without the call."""
    made = {(submission.carrier, submission.valuation) for submission in call.submissions}
    for (_, was_made), keys in groupby(due, lambda key: (key[0], key in made)):
        if was_made:
            continue
        run = [due[key] for key in keys]
        first, last = run[0].submission.valuation, run[-1].submission.valuation
        when = f"at {first}" if first == last else f"from {first} through {last}"
        message = (
            f"The carrier filed the {run[0].call.dataset.title.lower()} {when}, but not the "
            f"{call.dataset.title.lower()}."
        )
        yield replace(
            run[0].ask(Edit.MISSING_CALL, call.dataset.name, first, message),
            cells=tuple(
                CallCell(None, None, other.submission.valuation)
                for other in run
                if isinstance(other.call, AggregateCall)
            ),
            failures=len(run),
        )


def _once_if_nobody_filed(
    questions: Sequence[CallQuestion], collected: set[date], what: str
) -> list[CallQuestion]:
    """A valuation that no carrier has is a file not yet loaded, not a fault of each carrier."""
    kept, uncollected = [], defaultdict(list)
    for question in questions:
        if question.valuation in collected:
            kept.append(question)
        else:
            uncollected[question.valuation].append(question)
    for valuation, group in uncollected.items():
        for_all = replace(
            group[0],
            carrier=None,
            message=(
                f"No carrier has {what} at {valuation}. It was due from "
                f"{counted(len(group), 'carrier')}."
            ),
            dollars=sum(question.dollars for question in group),
            cells=(),
            failures=sum(question.failures for question in group),
        )
        kept.append(for_all if len(group) > 1 else group[0])
    return kept
