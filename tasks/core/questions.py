"""The review of a line of business's data: its steps' questions, as findings with their rows."""

import hashlib
from base64 import b32encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from schemas.datasets import Dataset
from schemas.findings import Dimension, Finding, FindingsError, Severity, Status, ranked
from schemas.report import Block, Exhibit, Heading, Listing, Text
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.wording import counted, listed, spans
from schemas.worksheet import RowId, Unit, split_row_id
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.source_files import source_listings

_MOST_PRINTED = 30


@dataclass(frozen=True, kw_only=True)
class DataQuestion:
    """One kind of fault, in one row or many.

    The message says what is wrong, with its figures, and what the filing does about it. It never
    holds a claim, policy or contract number, since the filing prints it.
    """

    edit: str
    dimension: Dimension
    dataset: Dataset
    row_ids: Sequence[RowId]
    message: str
    column: str | None = None
    dollars: float | None = None
    severity: Severity = Severity.QUESTION
    """An error stops the filing. A question is disclosed until it is answered."""


def review_questions(context: Context[LineSpec], questions: Iterable[DataQuestion]) -> Contribution:
    """Match the questions with their answers, and disclose those left open. An error raises."""
    spec = context.spec
    answers = {key: each.explanation for each in spec.edits.answers for key in each.ids}
    findings = ranked(_finding(question, spec, context.data, answers) for question in questions)
    if errors := [each for each in findings if each.severity is Severity.ERROR]:
        raise FindingsError(errors)
    if still_open := sum(each.is_open_question for each in findings):
        context.papers.disclose(
            "Data quality",
            f"{counted(still_open, 'question')} on the data {'is' if still_open == 1 else 'are'} "
            "unanswered. The data quality exhibit says how each was treated.",
        )
    blocks = [*_listings(findings), *source_listings(context.data)]
    if unused := sorted(answers.keys() - {each.id for each in findings}):
        message = f"No question has the id {listed(unused)} now. Its answer can be deleted."
        findings.append(
            Finding(
                edit="unused_answer",
                severity=Severity.NOTE,
                dimension=Dimension.VALIDITY,
                message=message,
                state=spec.state,
            )
        )
    return Contribution(exhibits=[Exhibit("Data quality", blocks)], findings=findings)


def refusal(questions: Iterable[DataQuestion], data: StateData) -> FindingsError:
    """For faults after which nothing can be calculated, so that they cannot wait for the review."""
    return FindingsError([replace(_placed(d, data), severity=Severity.ERROR) for d in questions])


def _finding(
    question: DataQuestion, spec: LineSpec, data: StateData, answers: dict[str, str]
) -> Finding:
    finding = replace(_placed(question, data), state=spec.state)
    if question.severity is not Severity.QUESTION:
        return finding
    # Users' specs hold ids made from this text: a change here would orphan their answers.
    identity = "\x1f".join([spec.line, question.edit, question.dataset.name, question.message])
    key = f"{spec.state}-{b32encode(hashlib.sha256(identity.encode()).digest()[:5]).decode()}"
    status = Status.EXPLAINED if key in answers else Status.OPEN
    return replace(finding, id=key, status=status, resolution=answers.get(key))


def in_file(question: DataQuestion, file: str) -> Finding:
    """The question as a finding, where its `row_ids` are one file's own row numbers."""
    rows = sorted(map(int, question.row_ids))
    return Finding(
        edit=question.edit,
        severity=question.severity,
        dimension=question.dimension,
        message=question.message + (f" Rows {spans(rows)}." if len(rows) > 1 else ""),
        file=file if rows else "",
        row=rows[0] if rows else None,
        column=question.column,
        dollars=question.dollars,
        dataset=question.dataset.name,
    )


def _placed(question: DataQuestion, data: StateData) -> Finding:
    """It is placed in the first file that has any of its rows."""
    if not (row_ids := sorted(map(int, question.row_ids))):
        return in_file(question, "")
    file, sheet, _ = data.place(row_ids[0])
    first_load, _ = split_row_id(row_ids[0])
    rows = [number for load, number in map(split_row_id, row_ids) if load == first_load]
    finding = in_file(replace(question, row_ids=rows), file)
    elsewhere = len(row_ids) - len(rows)
    more = f" Other files have {counted(elsewhere, 'such row')}." * bool(elsewhere)
    return replace(finding, sheet=sheet, message=finding.message + more)


def _listings(findings: Sequence[Finding]) -> list[Block]:
    if not findings:
        return [Text("Review", ["No question was raised on the data."])]
    headings = [*map(Heading, ("Source", "Finding")), Heading("At stake", Unit.DOLLARS)]
    headings.append(Heading("Answer"))
    rows: list[list[str | float | None]] = [
        [each.place, each.message, each.dollars, each.resolution or "Open" * bool(each.id)]
        for each in findings
    ]
    if len(rows) <= _MOST_PRINTED:
        return [Listing("Findings on the data", headings, rows)]
    note = f"The first {_MOST_PRINTED} of {len(rows):,}. The workbook lists them all."
    return [
        Listing("Findings on the data", headings, rows[:_MOST_PRINTED], [note]),
        Listing("Findings on the data, in full", headings, rows, printed=False),
    ]
