"""Matching questions with the explanations and exclusions in a spec."""

from collections.abc import Sequence

from schemas.findings import Finding, Status
from schemas.spec.edits import Answer
from schemas.spec.experience import CarrierExclusion, Experience
from tasks.core.review import answer_note, unused_answer
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion

_GROUP_MARK = "(Answered for a group.)"


class Resolver:
    """Resolves one state's questions, and remembers which answers were used."""

    def __init__(self, state: str, answers: Sequence[Answer], experience: Experience) -> None:
        self._state = state
        self._by_id = {key: answer for answer in answers for key in answer.ids}
        self._groups = [answer for answer in answers if not answer.ids]
        self._experience = experience
        self._ids_asked: set[str] = set()
        self._groups_used: set[Answer] = set()

    def resolve(self, question: CallQuestion, question_id: str) -> tuple[Status, str | None]:
        """A question's status and its reason: by exclusion, else by id, else by the last group."""
        self._ids_asked.add(question_id)
        groups = [answer for answer in self._groups if _is_in_group(question, answer)]
        self._groups_used.update(groups)
        if reasons := self._reasons_excluded(question):
            return Status.EXCLUDED, " ".join(reasons)
        if answer := self._by_id.get(question_id):
            return Status.EXPLAINED, answer.explanation
        if groups:
            return Status.EXPLAINED, f"{groups[-1].explanation} {_GROUP_MARK}"
        return Status.OPEN, None

    def unused(self) -> list[Finding]:
        """A note on each answer that matched no question. Other states' ids are not judged."""
        stale = [
            unused_answer(self._state, key)
            for key in self._by_id
            if key.startswith(self._state) and key not in self._ids_asked
        ]
        return stale + [
            answer_note(self._state, f"The answer for {_group_keys(answer)} matches no question.")
            for answer in self._groups
            if answer not in self._groups_used
        ]

    def _reasons_excluded(self, question: CallQuestion) -> list[str]:
        for cells in (question.cells or (CallCell(),), question.earlier_cells):
            reasons = [self._reason_excluded(question.carrier, cell) for cell in cells]
            if cells and all(reasons):
                return list(dict.fromkeys(reasons))
        return []

    def _reason_excluded(self, carrier: str | None, cell: CallCell) -> str:
        first = self._experience.first_valuation
        if first and cell.valuation and cell.valuation < first:
            return f"Valuations before {first} are not used."
        for exclusion in self._experience.exclusions:
            if exclusion.carrier == carrier and _covers(exclusion, cell):
                return exclusion.reason
        return ""


def _covers(exclusion: CarrierExclusion, cell: CallCell) -> bool:
    return (
        exclusion.basis in (None, cell.basis)
        and exclusion.year in (None, cell.year)
        and exclusion.valuation in (None, cell.valuation)
    )


def _is_in_group(question: CallQuestion, answer: Answer) -> bool:
    return (
        answer.edit in (None, question.edit)
        and answer.carrier in (None, question.carrier)
        and (answer.basis is None or question.dataset == f"{answer.basis}_call")
        and answer.year in (None, question.year)
        and answer.valuation in (None, question.valuation)
        and (answer.up_to_dollars is None or question.dollars <= answer.up_to_dollars)
    )


def _group_keys(answer: Answer) -> str:
    keys = answer.model_dump(exclude={"explanation", "ids"}, exclude_none=True)
    return ", ".join(f"{key} {value}" for key, value in keys.items())
