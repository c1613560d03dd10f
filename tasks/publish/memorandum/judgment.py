"""The memorandum on what drives the indication, and on each method and selection."""

from collections import defaultdict
from collections.abc import Iterator

from schemas.report import Heading, Listing
from schemas.wording import counted
from schemas.worksheet import TOTAL, Cell
from tasks.publish.exhibits.outline import Topic
from tasks.publish.memorandum.data import DATA_TOPICS
from tasks.publish.memorandum.subject import MemorandumInputs
from tasks.publish.memorandum.template import Passage

_UNREVIEWED = " (Carried from the last filing; not yet reviewed.)"
_ORDER = (
    "The first row is the indication without the drivers below it, and with every other provision "
    "as proposed. The drivers are then added in the order shown, so the rows add up. Where two "
    "compound, the later one takes the joint effect."
)
_ROUNDED = " A computed figure is rounded as it is printed, and later lines use it so rounded."
_UNROUNDED = " Figures are printed rounded and carried in full, so a last digit may not foot."
_AFTERWARD = ("Range", "Hindsight")


def describe_drivers(inputs: MemorandumInputs) -> Iterator[Passage]:
    """The indication by cause, for each coverage and in all."""
    if (breakdown := inputs.breakdown) is None:
        return
    line = breakdown.indicated.line
    columns = {**breakdown.by_part, TOTAL: [step for _, step in breakdown.steps]}
    rows: list[list[str | float]] = [
        [label, *(steps[n] for steps in columns.values())]
        for n, (label, _) in enumerate(breakdown.steps)
    ]
    rows.append([line.label, *(round(sum(steps), 12) for steps in columns.values())])
    headings = [Heading("Driver"), *(Heading(name, line.unit, line.decimals) for name in columns)]
    yield Listing("What drives the indication", headings, rows, [_ORDER])


def describe_methods(inputs: MemorandumInputs) -> Iterator[Passage]:
    yield (
        "Each line of an exhibit shows its formula or its source, and the workbook holds the same "
        "formulas. In the PDF, a figure marked * is selected and one marked † is assumed. Where a "
        "table has parts (a), (b) and so on, each draws on the same part of a table that is cited "
        "without a letter."
    ) + (_ROUNDED if inputs.context.spec.rounding.enabled else _UNROUNDED)
    yield from method_topics(inputs)


def method_topics(inputs: MemorandumInputs) -> list[Topic]:
    """Each topic's method and then its assumptions. "Trend, medical" comes under "Trend"."""
    topics: dict[str, list[str]] = defaultdict(list)
    for contribution in inputs.contributions:
        for topic, text in contribution.methods.items():
            if text not in topics[topic]:
                topics[topic].append(text)
    for disclosure in inputs.context.papers.disclosures:
        if disclosure.topic not in DATA_TOPICS:
            topic, _, detail = disclosure.topic.partition(", ")
            lead = f"{detail[:1].upper()}{detail[1:]}: " if detail else ""
            topics[topic].append(lead + disclosure.as_filed)
    for topic, texts in topics.items():
        if count := _selections_on(topic, inputs):
            texts.append(
                f"Judgment takes the place of {counted(count, 'calculated figure')} here, as the "
                "table of selections shows."
            )
    return [Topic(topic, topics[topic]) for topic in _in_order([*filter(inputs.covers, topics)])]


def _selections_on(topic: str, inputs: MemorandumInputs) -> int:
    """How many selections are in the step that a topic describes, such as loss trend in "Trend"."""
    chosen = (choice for choice in inputs.context.papers.choices.values() if choice.selection)
    steps = [c.name.partition(".")[0].replace("_", " ") for c in chosen if inputs.holds(c.selected)]
    return sum(step in topic.lower() or topic.lower() in step for step in steps)


def _in_order(topics: list[str]) -> list[str]:
    """Topics as the steps gave them, with catastrophes together, and range and hindsight last."""
    places = {topic: n for n, topic in enumerate(topics)}
    if together := [topic for topic in topics if "catastroph" in topic.lower()]:
        places |= dict.fromkeys(together, places[together[0]])
    return sorted(topics, key=lambda topic: (topic in _AFTERWARD, places[topic]))


def describe_selections(inputs: MemorandumInputs) -> Iterator[Passage]:
    chosen = [c.selected for c in inputs.context.papers.choices.values() if c.selection]
    if not chosen:
        yield "Every figure is used as calculated, and none is replaced by judgment."
    elif all(map(inputs.holds, chosen)):
        yield "These figures are selected by the actuary. Every other stands as it was computed."
    else:
        yield "A selection in an exhibit that is not in this document is listed with that exhibit."
    yield from selected_figures(inputs)


def selected_figures(inputs: MemorandumInputs) -> list[Listing]:
    papers = inputs.context.papers
    rows: list[list[str | Cell | None]] = [
        [
            papers.selectable.label_of(choice.name),
            inputs.place(choice.selected),
            choice.indicated,
            choice.selected,
            selection.reason + (_UNREVIEWED if selection.review else ""),
        ]
        for choice in papers.choices.values()
        if (selection := choice.selection) and inputs.holds(choice.selected)
    ]
    headings = [*map(Heading, ("Figure", "Line", "Indicated", "Selected", "Reason"))]
    return [Listing("Figures selected", headings, rows)] if rows else []
