"""The memorandum on what drives the indication, and on each method and selection."""

from collections import defaultdict
from collections.abc import Iterator

from schemas.report import Heading, Listing
from schemas.worksheet import Cell
from tasks.publish.exhibits.outline import Topic
from tasks.publish.memorandum.data import DATA_TOPICS
from tasks.publish.memorandum.subject import MemorandumInputs, shortened
from tasks.publish.memorandum.template import Passage

_UNREVIEWED = " (Carried from the last filing; not yet reviewed.)"
_AFTERWARD = ("Range", "Hindsight")


def describe_drivers(subject: MemorandumInputs) -> Iterator[Passage]:
    """The figures that lead to the indication on its own worksheet, in that sheet's order."""
    cell = subject.indicated
    while isinstance(cell.content, Cell):
        cell = cell.content
    if used := _leading_to(cell):
        rows: list[list[str | Cell]] = [
            [", ".join(filter(None, [each.line.label, each.key])), each, subject.place(each)]
            for each in used
        ]
        title = f"What the indication in {subject.place(cell)} is worked out from"
        yield from shortened(Listing(title, [*map(Heading, ("Figure", "Value", "Line"))], rows))


def _leading_to(indication: Cell) -> list[Cell]:
    """Its operands, and theirs for as long as they are on its sheet."""
    sheet, found = indication.line.sheet, dict.fromkeys(indication.cells_used())
    waiting = [cell for cell in found if cell.line.sheet is sheet]
    while waiting:
        more = [c for c in waiting.pop().cells_used() if c.line.sheet is sheet and c not in found]
        found |= dict.fromkeys(more)
        waiting += more
    elsewhere = [cell for cell in found if cell.line.sheet is not sheet]
    return [*elsewhere, *(cell for cell in sheet.cells() if cell in found)]


def describe_methods(subject: MemorandumInputs) -> Iterator[Passage]:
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
        "formulas. In the PDF, a figure marked * is selected and one marked † is assumed."
    )
    yield from (Topic(topic, topics[topic]) for topic in _in_order(list(topics)))


def _in_order(topics: list[str]) -> list[str]:
    """As the steps gave them, with those on catastrophes together and the look back last."""
    places = {topic: n for n, topic in enumerate(topics)}
    if together := [topic for topic in topics if "catastroph" in topic.lower()]:
        places |= dict.fromkeys(together, places[together[0]])
    return sorted(topics, key=lambda topic: (topic in _AFTERWARD, places[topic]))


def describe_selections(subject: MemorandumInputs) -> Iterator[Passage]:
    papers = subject.context.papers
    rows: list[list[str | Cell | None]] = [
        [
            papers.selectable.label_of(choice.name),
            subject.place(choice.selected),
            choice.indicated,
            choice.selected,
            selection.reason + _UNREVIEWED * selection.review,
        ]
        for choice in papers.choices.values()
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
