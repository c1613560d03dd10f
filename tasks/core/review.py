"""The review of a filing's questions: each as a finding with its rows, matched with its answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from schemas.findings import Dimension, Finding, FindingsError, Severity, Status, ranked
from schemas.report import Block, Exhibit, Heading, Listing, Text
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.state_data import StateData
from schemas.wording import counted, listed, spans
from schemas.worksheet import Unit, split_row_id
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.source_files import source_listings

_MOST_PRINTED = 30


def review_questions(context: Context[LineSpec], questions: Iterable[DataQuestion]) -> Contribution:
    """Match the questions with their answers, and disclose those left open. An error raises."""
    spec = context.spec
    answers = {key: answer.explanation for answer in spec.edits.answers for key in answer.ids}
    findings = ranked(_finding(question, spec, context.data, answers) for question in questions)
    if errors := [finding for finding in findings if finding.severity is Severity.ERROR]:
        raise FindingsError(errors)
    if still_open := sum(finding.is_open_question for finding in findings):
        context.papers.disclose(
            "Data quality",
            f"{counted(still_open, 'question')} on the data {'is' if still_open == 1 else 'are'} "
            "unanswered. The data quality exhibit says how each was treated.",
        )
    blocks = [*_listings(findings), *source_listings(context.data)]
    if unused := sorted(answers.keys() - {finding.id for finding in findings}):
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


def review_asked(context: Context[FilingSpec]) -> Contribution:
    """Review what the steps of any kind of filing gave to `Workpapers.ask`. An error raises."""
    spec = context.spec
    given = spec.edits.answers if hasattr(spec, "edits") else ()
    answers = {key: answer.explanation for answer in given for key in answer.ids}
    asked = context.papers.questions
    findings = ranked(_finding(question, spec, context.data, answers) for question in asked)
    if errors := [finding for finding in findings if finding.severity is Severity.ERROR]:
        raise FindingsError(errors)
    exhibits = [Exhibit("Review of the filing", _listings(findings))] if findings else []
    return Contribution(exhibits=exhibits, findings=findings)


def refusal(questions: Iterable[DataQuestion], data: StateData) -> FindingsError:
    """The error to raise at once, for faults after which nothing can be calculated."""
    return FindingsError([replace(_placed(q, data), severity=Severity.ERROR) for q in questions])


def _finding(
    question: DataQuestion, spec: FilingSpec, data: StateData, answers: dict[str, str]
) -> Finding:
    finding = replace(_placed(question, data), state=spec.state)
    if question.severity is not Severity.QUESTION:
        return finding
    key = question.id(spec)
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
    """The question as a finding in the first file that has any of its rows."""
    if not (row_ids := sorted(map(int, question.row_ids))):
        return in_file(question, "")
    file, sheet, _ = data.place(row_ids[0])
    first_load, _ = split_row_id(row_ids[0])
    rows = [number for load, number in map(split_row_id, row_ids) if load == first_load]
    finding = in_file(replace(question, row_ids=rows), file)
    elsewhere = len(row_ids) - len(rows)
    more = f" Other files have {counted(elsewhere, 'such row')}." if elsewhere else ""
    return replace(finding, sheet=sheet, message=finding.message + more)


def _answer(finding: Finding) -> str:
    return finding.resolution or ("Open" if finding.id else "")


def _listings(findings: Sequence[Finding]) -> list[Block]:
    if not findings:
        return [Text("Review", ["No question was raised on the data."])]
    headings = [*map(Heading, ("Source", "Finding")), Heading("At stake", Unit.DOLLARS)]
    headings.append(Heading("Answer"))
    rows: list[list[str | float | None]] = [
        [finding.place, finding.message, finding.dollars, _answer(finding)] for finding in findings
    ]
    if len(rows) <= _MOST_PRINTED:
        return [Listing("Findings on the data", headings, rows)]
    note = f"The first {_MOST_PRINTED} of {len(rows):,}. The workbook lists them all."
    return [
        Listing("Findings on the data", headings, rows[:_MOST_PRINTED], [note]),
        Listing("Findings on the data, in full", headings, rows, printed=False),
    ]
