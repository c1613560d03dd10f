"""The review of a filing's questions: each as a finding with its rows, matched with its answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from schemas.derived import is_derived
from schemas.findings import Dimension, Finding, FindingsError, Severity, Status, ranked
from schemas.report import Block, Document, Exhibit, Heading, Listing, Text
from schemas.spec.edits import Answers, Edits
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.state_data import StateData
from schemas.wording import counted, spans
from schemas.worksheet import Unit, split_row_id
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.source_files import source_listings
from tasks.core.workpapers import Workpapers

DATA_QUALITY = "Data quality"
UNUSED_ANSWER = "unused_answer"
_MOST_PRINTED = 30


def review_questions(context: Context[LineSpec], questions: Iterable[DataQuestion]) -> Contribution:
    """Match a line's questions with their answers, and disclose those open. An error raises."""
    findings = reviewed(context, questions)
    _disclose_open(context.papers, findings, "on the data")
    unused = sorted(_answers(context.spec).keys() - {finding.id for finding in findings})
    notes = [unused_answer(context.spec.state, key) for key in unused]
    return Contribution(exhibits=[_exhibit(context.data, findings)], findings=[*findings, *notes])


def review_asked(
    context: Context[FilingSpec], contributions: Sequence[Contribution]
) -> list[Contribution]:
    """The contributions, with what was given to `Workpapers.ask` added to the kind's own review."""
    if not (asked := reviewed(context, context.papers.questions)):
        return list(contributions)
    _disclose_open(context.papers, asked, "that arose in the calculation")
    return [
        _with_asked(context, part, asked) if _is_review(part) else part for part in contributions
    ]


def reviewed(context: Context[FilingSpec], questions: Iterable[DataQuestion]) -> list[Finding]:
    """The questions as findings, by rank. An error, or an open question that blocks, raises."""
    spec, answers = context.spec, _answers(context.spec)
    raised = (_finding(question, spec, context.data, answers) for question in questions)
    findings = ranked(context.papers.guards.binding(raised))
    if errors := [finding for finding in findings if finding.severity is Severity.ERROR]:
        raise FindingsError(errors)
    return findings


def is_answered(spec: FilingSpec, question: DataQuestion) -> bool:
    return question.id(spec) in _answers(spec)


def unused_answer(state: str, key: str) -> Finding:
    """The note on an answer to an id that no question has."""
    return answer_note(
        state,
        f"The answer to {key} matches no question: its figures have changed, or the fault is "
        "mended.",
    )


def answer_note(state: str, sentence: str) -> Finding:
    return Finding(
        edit=UNUSED_ANSWER,
        severity=Severity.NOTE,
        dimension=Dimension.VALIDITY,
        message=f"{sentence} It can be deleted from the spec.",
        state=state,
    )


def _answers(spec: FilingSpec) -> dict[str, str]:
    edits: Answers | Edits = getattr(spec, "edits", Answers())
    return {key: answer.explanation for answer in edits.answers for key in answer.ids}


def _disclose_open(papers: Workpapers, findings: Sequence[Finding], which: str) -> None:
    if still_open := sum(finding.is_open_question for finding in findings):
        papers.disclose(
            DATA_QUALITY,
            f"{counted(still_open, 'question')} {which} {'is' if still_open == 1 else 'are'} "
            "unanswered. The review of data quality says how each was treated.",
        )


def _is_review(part: Contribution) -> bool:
    return any(exhibit.title == DATA_QUALITY for exhibit in part.exhibits)


def _with_asked(
    context: Context[FilingSpec], own: Contribution, asked: Sequence[Finding]
) -> Contribution:
    """A kind's own review, with further findings. Their answers are no longer called unused."""
    now_used = {unused_answer(context.spec.state, finding.id) for finding in asked if finding.id}
    findings = ranked(finding for finding in (*own.findings, *asked) if finding not in now_used)
    if isinstance(context.spec, LineSpec):
        exhibit = _exhibit(context.data, [f for f in findings if f.edit != UNUSED_ANSWER])
    else:  # the exhibit on the financial calls tallies its own edits, so these stand apart
        summary, *tables = own.exhibits[0].blocks
        apart = _listings("Findings that arose in the calculation", asked)
        exhibit = replace(own.exhibits[0], blocks=[summary, *apart, *tables])
    return replace(own, exhibits=[exhibit], findings=findings)


def _exhibit(data: StateData, findings: Sequence[Finding]) -> Exhibit:
    blocks = [*_listings("Findings on the data", findings), *source_listings(data)]
    return Exhibit(DATA_QUALITY, blocks, name="data_quality", document=Document.WORKPAPERS)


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
    if key in answers:
        return replace(finding, id=key, status=Status.EXPLAINED, resolution=answers[key])
    if question.blocking:
        mend = f'If all is right, say why: `ratefiling answer {key} --explanation "..."`.'
        finding = replace(finding, severity=Severity.ERROR, message=f"{finding.message} {mend}")
    return replace(finding, id=key, status=Status.OPEN)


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
        dataset=question.dataset.name if question.dataset else None,
    )


def _placed(question: DataQuestion, data: StateData) -> Finding:
    """The question as a finding in the first file that has any of its rows."""
    if not (row_ids := sorted(map(int, question.row_ids))):
        return in_file(question, "")
    file, sheet, _ = data.place(row_ids[0])
    first_load, _ = split_row_id(row_ids[0])
    rows = [number for load, number in map(split_row_id, row_ids) if load == first_load]
    if is_derived(row_ids[0]):  # it adds up many transactions, which `explain` lists
        return replace(in_file(replace(question, row_ids=()), file), file=file, sheet=sheet)
    finding = in_file(replace(question, row_ids=[n for n in rows if not is_derived(n)]), file)
    elsewhere = len(row_ids) - len(rows)
    more = f" Other files have {counted(elsewhere, 'such row')}." if elsewhere else ""
    return replace(finding, sheet=sheet, message=finding.message + more)


def _answer(finding: Finding) -> str:
    return finding.resolution or ("Open" if finding.id else "")


def _listings(title: str, findings: Sequence[Finding]) -> list[Block]:
    if not findings:
        return [Text("Review", ["No question was raised on the data."])]
    headings = [*map(Heading, ("Source", "Finding")), Heading("At stake", Unit.DOLLARS)]
    headings.append(Heading("Answer"))
    rows: list[list[str | float | None]] = [
        [finding.place, finding.message, finding.dollars, _answer(finding)] for finding in findings
    ]
    if len(rows) <= _MOST_PRINTED:
        return [Listing(title, headings, rows)]
    note = f"The first {_MOST_PRINTED} of {len(rows):,}. The workbook lists them all."
    return [
        Listing(title, headings, rows[:_MOST_PRINTED], [note]),
        Listing(f"{title}, in full", headings, rows, printed=False),
    ]
