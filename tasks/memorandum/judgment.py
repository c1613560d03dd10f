"""The memorandum on what drives the indication, and on each method and selection."""

from collections import defaultdict
from collections.abc import Iterator

from schemas.report import Heading, Listing
from schemas.worksheet import Cell, Formula
from tasks.exhibits.outline import Topic
from tasks.memorandum.data import DATA_TOPICS
from tasks.memorandum.subject import Subject, shortened
from tasks.memorandum.template import Passage

_UNREVIEWED = " (Carried from the last filing; not yet reviewed.)"


def describe_drivers(subject: Subject) -> Iterator[Passage]:
    """The figures in the indication's own formula."""
    cell = subject.indicated
    while isinstance(cell.content, Cell):
        cell = cell.content
    terms = cell.content.leaves() if isinstance(cell.content, Formula) else ()
    if used := dict.fromkeys(term for term in terms if isinstance(term, Cell)):
        rows: list[list[str | Cell]] = [
            [", ".join(filter(None, [each.line.label, each.key])), each, subject.place(each)]
            for each in used
        ]
        title = f"What the indication in {subject.place(cell)} is worked out from"
        yield from shortened(Listing(title, [*map(Heading, ("Figure", "Value", "Line"))], rows))


def describe_methods(subject: Subject) -> Iterator[Passage]:
    """By topic: the method, and then what was assumed. "Trend, medical" comes under "Trend"."""
    topics: dict[str, list[str]] = defaultdict(list)
    for contribution in subject.contributions:
        for topic, text in contribution.methods.items():
            topics[topic] += [text] * (text not in topics[topic])
    for each in subject.context.papers.disclosures:
        if each.topic not in DATA_TOPICS:
            topic, _, detail = each.topic.partition(", ")
            lead = f"{detail[:1].upper()}{detail[1:]}: " if detail else ""
            topics[topic].append(lead + each.text)
    yield (
        "Each line of an exhibit shows its formula or its source, and the workbook holds the same "
        "formulas. A figure marked * is selected, and one marked † is assumed."
    )
    yield from (Topic(topic, paragraphs) for topic, paragraphs in topics.items())


def describe_selections(subject: Subject) -> Iterator[Passage]:
    choices = subject.context.papers.choices.values()
    rows: list[list[str | Cell | None]] = [
        [
            choice.name,
            subject.place(choice.selected),
            choice.indicated,
            choice.selected,
            selection.reason + _UNREVIEWED * selection.review,
        ]
        for choice in choices
        if (selection := choice.selection)
    ]
    if not rows:
        yield "No computed figure is overridden."
        return
    yield "These figures are selected by the actuary. Every other stands as it was computed."
    yield Listing(
        "Figures selected",
        [*map(Heading, ("Figure", "Line", "Indicated", "Selected", "Reason"))],
        rows,
    )
