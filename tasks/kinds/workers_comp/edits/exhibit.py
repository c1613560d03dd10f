"""The data quality exhibit: the sources, the review made of them, and the questions left open.

These are disclosures that ASOP 23 asks for. The four dimensions are those of the CAS and IDMA
white paper on data quality, as the CAS Data Management Working Party (2007) reports them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.datasets import (
    ACCIDENT_YEAR_CALL,
    ANNUAL_STATEMENT,
    LARGE_LOSS_CALL,
    POLICY_YEAR_CALL,
)
from schemas.findings import Dimension, Finding, Status
from schemas.report import Block, Document, Exhibit, Heading, Listing, Text
from schemas.spec.edits import Edit, Edits
from schemas.spec.experience import Experience
from schemas.state_data import StateData
from schemas.wording import counted, dollars
from schemas.worksheet import Unit
from tasks.core.review import DATA_QUALITY
from tasks.core.source_files import source_listings
from tasks.kinds.workers_comp.edits.battery import RULES
from tasks.kinds.workers_comp.edits.profile import column_profile
from tasks.kinds.workers_comp.edits.review import Review

_MOST_PRINTED = 15
_PROFILED = (POLICY_YEAR_CALL, ACCIDENT_YEAR_CALL, LARGE_LOSS_CALL, ANNUAL_STATEMENT)


def data_quality_exhibit(
    data: StateData, edits: Edits, experience: Experience, review: Review
) -> Exhibit:
    questions = [finding for finding in review.findings if finding.id]
    blocks: list[Block] = [
        _summary(data, questions),
        _by_dimension(data, review, questions),
        _by_edit(review, questions, edits),
        *_questions("Open questions", [q for q in questions if not q.is_resolved]),
        *_questions("Resolved questions", [q for q in questions if q.is_resolved]),
        *_exclusions(experience),
        *(column_profile(dataset, data[dataset]) for dataset in _PROFILED if len(data[dataset])),
        *source_listings(data),
    ]
    return Exhibit(DATA_QUALITY, blocks, name="data_quality", document=Document.WORKPAPERS)


def _summary(data: StateData, questions: Sequence[Finding]) -> Text:
    status = Counter(question.status for question in questions)
    outcome = (
        f"The edits raised {counted(len(questions), 'question')}: {status[Status.EXPLAINED]:,} "
        f"explained, {status[Status.EXCLUDED]:,} resolved by excluding the data, and "
        f"{status[Status.OPEN]:,} open. Data in an explained or open question is used as reported."
    )
    return Text(
        "Review of the data",
        [
            f"The filing relies on {counted(data.loads['sha256'].nunique(), 'source file')}, with "
            f"data from {counted(data.submissions['carrier'].nunique(), 'carrier')}. The data was "
            "reviewed by the edits below, and not audited against the carriers' records.",
            "A file is loaded only if every value can be read, its totals foot, its codes and "
            "dates are valid and no row is repeated. The loaded calls are then compared with each "
            "other, with earlier submissions and with those of other carriers.",
            outcome if questions else "The edits raised no questions.",
        ],
    )


_TALLY = (
    Heading("Checks made", Unit.COUNT),
    Heading("Checks failed", Unit.COUNT),
    Heading("Questions", Unit.COUNT),
    Heading("Explained", Unit.COUNT),
    Heading("Excluded", Unit.COUNT),
    Heading("Open", Unit.COUNT),
    Heading("At stake in open", Unit.DOLLARS),
)


def _tally(review: Review, questions: Sequence[Finding], edits: Sequence[Edit]) -> list[float]:
    asked = [question for question in questions if question.edit in edits]
    status = Counter(question.status for question in asked)
    return [
        sum(review.checks.get(edit, 0) for edit in edits),
        sum(question.failures for question in review.questions.values() if question.edit in edits),
        len(asked),
        status[Status.EXPLAINED],
        status[Status.EXCLUDED],
        status[Status.OPEN],
        sum(question.dollars or 0 for question in asked if not question.is_resolved),
    ]


def _by_dimension(data: StateData, review: Review, questions: Sequence[Finding]) -> Listing:
    rows: list[list[str | float]] = []
    for dimension in Dimension:
        edits = [edit for edit, rule in RULES.items() if rule.dimension is dimension]
        rows.append([dimension.capitalize(), *_tally(review, questions, edits)])
    rows.append(["All", *_tally(review, questions, list(RULES))])
    loaded = sum(len(table) for table in data.tables.values())
    notes = [
        "Validity: values are ones that the column allows. Accuracy: sources agree with each "
        "other. Reasonableness: figures are plausible beside others. Completeness: nothing is "
        "missing.",
        f"Not counted here are the checks made on loading, which all {loaded:,} rows passed.",
        "One question can stand for many failed checks, and two can concern the same dollars.",
    ]
    return Listing("Checks by dimension", (Heading("Dimension"), *_TALLY), rows, notes)


def _by_edit(review: Review, questions: Sequence[Finding], edits: Edits) -> Listing:
    rows: list[list[str | float]] = [
        [rule.title, rule.dimension.capitalize(), *_tally(review, questions, [edit])]
        for edit, rule in RULES.items()
    ]
    notes = [
        "An edit with no checks made lacked the data that it needs.",
        f"Amounts and differences up to {dollars(edits.tolerance_dollars)} pass. Calendar totals "
        f"may differ by {edits.calls_share * 100:g}% between the calls and by "
        f"{edits.statement_share * 100:g}% from the annual statement. Past calendar premium may "
        f"change by {edits.restatement_share * 100:g}%.",
        f"An outlier lies over {edits.outlier_deviations:g} robust standard deviations from the "
        f"median of at least {edits.minimum_peers} cells of its age, and beyond a factor of "
        f"{edits.link_ratio_factor:g} (link ratios) or {edits.severity_factor:g} (severities), "
        f"with over {dollars(edits.outlier_dollars)} at stake, after allowing for large claims.",
    ]
    return Listing("Checks by edit", (Heading("Edit"), Heading("Dimension"), *_TALLY), rows, notes)


def _questions(title: str, questions: Sequence[Finding]) -> Iterator[Listing]:
    """The largest questions for the page, and all of them with their places for the workbook."""
    if not questions:
        return
    headings = [*map(Heading, ("Id", "Carrier", "Valuation")), Heading("At stake", Unit.DOLLARS)]
    headings.append(Heading("Question"))
    rows: list[list[str | float | None]] = [
        [q.id, q.carrier, str(q.valuation), q.dollars, q.message] for q in questions
    ]
    if questions[0].is_resolved:  # then all are
        headings.append(Heading("Resolution"))
        for row, question in zip(rows, questions, strict=True):
            row.append(f"{str(question.status).capitalize()}: {question.resolution or ''}")
    yield _cut(Listing(title, headings, rows), "largest")
    yield Listing(
        f"{title}, with their sources",
        [*headings, Heading("Edit"), Heading("Source")],
        [[*row, q.edit, q.place] for row, q in zip(rows, questions, strict=True)],
        printed=False,
    )


def _exclusions(experience: Experience) -> Iterator[Listing]:
    """Every exclusion, whether or not a question led to it."""
    rows = [
        [
            exclusion.carrier,
            exclusion.basis.label if exclusion.basis else "All",
            str(exclusion.year or "All"),
            str(exclusion.valuation or "All"),
            exclusion.reason,
        ]
        for exclusion in experience.exclusions
    ]
    if rows:
        headings = [*map(Heading, ("Carrier", "Call", "Year", "Valuation", "Reason"))]
        yield _cut(Listing("Data excluded", headings, rows), "first")
        if len(rows) > _MOST_PRINTED:
            yield Listing("Data excluded, in full", headings, rows, printed=False)


def _cut(listing: Listing, which: str) -> Listing:
    if len(listing.rows) <= _MOST_PRINTED:
        return listing
    note = f"The {which} {_MOST_PRINTED} of {len(listing.rows):,}. The workbook lists them all."
    return replace(listing, rows=listing.rows[:_MOST_PRINTED], notes=[note])
