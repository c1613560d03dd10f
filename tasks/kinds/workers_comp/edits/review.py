"""One state's questions as findings: placed in their files, and matched with their answers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets import LOSS_RUNS
from schemas.datasets.calls import CALL_YEARS
from schemas.findings import Finding, Severity, Status, ranked
from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Experience
from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from tasks.kinds.workers_comp.edits.answers import Resolver
from tasks.kinds.workers_comp.edits.battery import RULES, run_edits
from tasks.kinds.workers_comp.edits.question import CallQuestion, merge_crowds

_DERIVED = " The call is added up from a loss run: a row named is only its year's first claim."


@dataclass(frozen=True)
class Review:
    """A state's ranked findings, with notes on unused answers, and its questions by their ids."""

    findings: Sequence[Finding]
    questions: Mapping[str, CallQuestion]
    checks: Mapping[Edit, int]


def review(data: StateData, edits: Edits, experience: Experience) -> Review:
    states = data.submissions["state"].dropna()
    state = str(states.iloc[0]) if len(states) else ""
    checks: Counter[Edit] = Counter()
    asked: list[CallQuestion] = []
    for outcome in run_edits(data, edits):
        checks[outcome.edit] += outcome.checks
        asked += outcome.questions
    questions = {q.id(state): q for q in merge_crowds(asked, edits.merge_above)}
    resolver = Resolver(state, edits.answers, experience)
    files = _files(data.loads)
    loss_runs = set(data.loads.loc[data.loads["dataset"] == LOSS_RUNS.name, "load_id"])
    findings = []
    for question_id, question in sorted(questions.items()):
        status, resolution = resolver.resolve(question, question_id)
        blocks = status is Status.OPEN and question.edit in edits.blocking
        load_id, row = split_row_id(question.row_id)
        is_derived = load_id in loss_runs and question.dataset in CALL_YEARS
        findings.append(
            Finding(
                edit=question.edit.value,
                severity=Severity.ERROR if blocks else Severity.QUESTION,
                dimension=RULES[question.edit].dimension,
                message=question.message + (_DERIVED if is_derived else ""),
                file=files[load_id][0],
                sheet=files[load_id][1],
                row=row or None,  # a year without claims in a loss run has no row
                column=question.column,
                dollars=round(question.dollars, 2),
                dataset=question.dataset,
                state=state,
                carrier=question.carrier,
                valuation=question.valuation,
                year=question.year,
                claim_number=question.claim_number,
                id=question_id,
                status=status,
                resolution=resolution,
            )
        )
    findings += resolver.unused()
    return Review(ranked(findings), questions, checks)


def _files(loads: pd.DataFrame) -> dict[int, tuple[str, str | None]]:
    """Each load's file and sheet."""
    columns = (loads[name].tolist() for name in ("load_id", "file_name", "sheet"))
    return {
        load_id: (file, sheet if isinstance(sheet, str) else None)
        for load_id, file, sheet in zip(*columns, strict=True)
    }
