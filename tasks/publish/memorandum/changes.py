"""The memorandum on what has changed since the last filing, and since the version it amends."""

from collections.abc import Iterator
from datetime import date

from schemas.report import Document, Heading, Listing
from schemas.spec.filing import FilingSpec
from schemas.spec.section import Selection
from schemas.spec.selections import changed_selections
from schemas.wording import listed
from schemas.worksheet import Cell, Unit
from tasks.publish.memorandum.revision import differences, move_in_words, revision_tables
from tasks.publish.memorandum.settings import changed_settings, exactly, in_words
from tasks.publish.memorandum.subject import IndicationMove, MemorandumInputs, shortened
from tasks.publish.memorandum.template import Passage, Title, paragraphs
from tasks.publish.placement import as_moved

_COLUMNS = (Heading("Last filing"), Heading("This filing"))


def describe_amendment(inputs: MemorandumInputs) -> Iterator[Passage]:
    amendment, revision = inputs.context.spec.amendment, inputs.revision
    if amendment and revision:
        yield Title("What is amended, and why")
        yield "This filing amends and replaces the version submitted before."
        yield from paragraphs(amendment.reason)
        yield move_in_words(revision)
        yield from revision_tables(revision)


def amended_inputs(inputs: MemorandumInputs) -> Iterator[Listing]:
    """For another document than the filing, what the amendment changes on its subjects."""
    if revision := inputs.revision:
        last = revision.original.spec
        changed = (_placed(inputs, last, key, row) for key, row in differences(revision))
        if rows := [row for document, row in changed if document is inputs.document]:
            headings = [*map(Heading, ("Assumption or selection", "Original", "Revised"))]
            yield Listing("What is amended", headings, rows)


def describe_changes(inputs: MemorandumInputs) -> Iterator[Passage]:
    context = inputs.context
    if not context.history:
        if inputs.revision:
            yield "This filing is compared only with the version that it amends."
        else:
            yield "This filing is not compared with an earlier one."
        return
    last = context.history[0]
    yield f"The last filing was to take effect on {last.spec.effective_date}." + (
        f" It proposed a change of {exactly(proposed, Unit.CHANGE, Unit.CHANGE.decimals)}."
        if (proposed := last.figures.get("summary.selected_change")) is not None
        else ""
    )
    if inputs.last_revision:
        yield inputs.last_revision
    yield from describe_move(inputs)
    for noun, rows in _compared(inputs).items():
        if not rows:
            yield f"No {noun.lower()} has changed."
    yield from changed_inputs(inputs)


def describe_move(inputs: MemorandumInputs) -> Iterator[str]:
    if inputs.move and inputs.covers("attribution"):
        yield _attribution(inputs, inputs.move)


def changed_inputs(inputs: MemorandumInputs) -> Iterator[Listing]:
    """The settings and selections that have changed, of those that belong in the document."""
    for noun, rows in _compared(inputs).items():
        if own := [row for document, row in rows if document is inputs.document]:
            yield from shortened(Listing(f"{noun}s changed", [Heading(noun), *_COLUMNS], own))


def _compared(inputs: MemorandumInputs) -> dict[str, list[tuple[Document, list[str]]]]:
    if not inputs.context.history:
        return {}
    last = inputs.context.history[0].spec
    settings = changed_settings(last, inputs.context.spec)
    return {
        "Assumption": [_placed(inputs, last, key, row) for key, row in settings],
        "Selection": list(_selections(inputs, last)),
    }


def _placed(
    inputs: MemorandumInputs, last: FilingSpec, key: str, row: list[str], like: Cell | None = None
) -> tuple[Document, list[str]]:
    """A changed input with its document, which is not told a value that the `last` kept from it."""
    placement, subjects = inputs.placement, key.split(".")
    document = placement.of_figure(like) if like else placement.of_subject(*subjects)
    before = as_moved(last.documents).of_subject(*subjects)
    if document is Document.WORKPAPERS or before in (Document.FILING, document):
        return document, row
    name, _, now = row
    return document, [name, "not in the public filing", now]


def _attribution(inputs: MemorandumInputs, move: IndicationMove) -> str:
    now = inputs.indicated
    is_change = now.line.unit is Unit.CHANGE

    def level(value: float) -> str:
        return ("" if is_change else "$") + now.line.unit.show(value, now.line.decimals)

    def effect(value: float) -> str:
        return Unit.CHANGE.show(value) if is_change else f"{value:+z,.2f}"

    by_size = sorted(move.effects.items(), key=lambda driver: -abs(driver[1]))
    drivers = [f"{name.lower()} ({effect(x)})" for name, x in by_size if effect(x) != effect(0)]
    where = listed(inputs.exhibits_where(lambda exhibit: exhibit.name == "attribution"))
    lead = "From the largest, the drivers are" if drivers[1:] else "The one driver is"
    return (
        f"The indication was {level(move.start)} and is {level(now.value)}. "
        + (f"{lead} {listed(drivers, len(drivers))}. " if drivers else "")
        + f"{where or 'Its exhibit'} shows how the move is measured."
    )


def _selections(inputs: MemorandumInputs, last: FilingSpec) -> Iterator[tuple[Document, list[str]]]:
    papers = inputs.context.papers
    for name, old, new in changed_selections(last, inputs.context.spec):
        like = papers.choices[name].selected if name in papers.choices else None
        row = [papers.selectable.label_of(name), _selected(old, like), _selected(new, like)]
        yield _placed(inputs, last, name, row, like)


def _selected(selection: Selection | None, like: Cell | None) -> str:
    if selection is None:
        return "as calculated"
    value = selection.value
    if like is None or isinstance(value, date):
        return in_words(value)
    return exactly(value, like.line.unit, like.line.decimals)
