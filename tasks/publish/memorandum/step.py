"""The memorandum step: each part drafted from the run, and set into the template."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.report import Block, Document, Exhibit, Heading, Listing, Part, Text
from schemas.states import STATES
from schemas.wording import listed
from tasks.publish.exhibits.outline import Topic, headline_text
from tasks.publish.memorandum.changes import (
    amended_inputs,
    changed_inputs,
    describe_amendment,
    describe_changes,
    describe_move,
)
from tasks.publish.memorandum.data import describe_data, exclusions
from tasks.publish.memorandum.judgment import (
    describe_drivers,
    describe_methods,
    describe_selections,
    method_topics,
    selected_figures,
)
from tasks.publish.memorandum.standards import describe_standards
from tasks.publish.memorandum.subject import MemorandumInputs
from tasks.publish.memorandum.template import Passage, Template, Title, paragraphs
from tasks.publish.placement import movable

_CALLED = {Document.WORKPAPERS: "workpapers", Document.CONFIDENTIAL: "confidential exhibits"}


def draft_memorandum(
    inputs: MemorandumInputs, template: Template, *, final: bool = False
) -> Exhibit:
    spec = inputs.context.spec
    facts = {
        "title": inputs.report.title,
        "filer": spec.filer,
        "state": STATES[spec.state].name,
        "effective_date": str(spec.effective_date),
        "valuation": str(spec.valuation),
        "indicated": headline_text(inputs.indicated),
        "proposed": headline_text(inputs.selected),
    }
    parts: dict[str, Sequence[Passage]] = {
        "proposal": [*inputs.sentences(), *_submitted_apart(inputs)],
        "amendment": list(describe_amendment(inputs)),
        "drivers": list(describe_drivers(inputs)),
        "data": list(describe_data(inputs)),
        "methods": list(describe_methods(inputs)),
        "notes": [Topic("Further notes", spec.notes)] if spec.notes else [],
        "selections": list(describe_selections(inputs)),
        "changes": list(describe_changes(inputs)),
        "sections": list(_own_sections(inputs)),
        "standards": list(describe_standards(inputs)),
    }
    return Exhibit(
        "Actuarial memorandum",
        template.fill(facts, parts, final=final),
        Part.MEMORANDUM,
        name="memorandum",
    )


def draft_notes(inputs: MemorandumInputs) -> Iterator[Exhibit]:
    """For each other document, what the memorandum would have said on its exhibits."""
    for document in (Document.WORKPAPERS, Document.CONFIDENTIAL):
        own = replace(inputs, document=document)
        sentences = [*own.sentences(), *describe_move(own)]
        blocks: list[Block] = [Text("", sentences)] if sentences else []
        blocks += [*method_topics(own), *selected_figures(own), *exclusions(own)]
        blocks += [*amended_inputs(own), *changed_inputs(own)]
        if document is Document.WORKPAPERS:
            blocks.append(_where_exhibits_are(inputs))
        if blocks:
            yield Exhibit(
                f"Notes to the {_CALLED[document]}", blocks, Part.MEMORANDUM, document=document
            )


def _where_exhibits_are(inputs: MemorandumInputs) -> Listing:
    names = movable(inputs.report.exhibits)
    rows = [
        [document.capitalize(), ", ".join(name for name in names if names[name] is document)]
        for document in Document
        if document in names.values()
    ]
    note = "The spec's [documents] table moves an exhibit by this name."
    return Listing(
        "Where each exhibit is", [Heading("Document"), Heading("Exhibits")], rows, [note]
    )


def _submitted_apart(inputs: MemorandumInputs) -> Iterator[str]:
    if numbers := inputs.report.only(Document.CONFIDENTIAL).exhibit_numbers:
        subject = "Exhibits {} are" if numbers[1:] else "Exhibit {} is"
        yield f"{subject.format(listed(numbers, len(numbers)))} submitted apart, as confidential."


def _own_sections(inputs: MemorandumInputs) -> Iterator[Passage]:
    for section in inputs.context.spec.memorandum.sections:
        yield Title(section.heading)
        yield from paragraphs(section.text)
