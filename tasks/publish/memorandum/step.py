"""The memorandum step: each part drafted from the run, and set into the template."""

from collections.abc import Iterator, Sequence

from schemas.report import Exhibit, Part
from schemas.states import STATES
from tasks.publish.exhibits.outline import Topic, headline_text
from tasks.publish.memorandum.changes import describe_changes
from tasks.publish.memorandum.data import describe_data
from tasks.publish.memorandum.judgment import (
    describe_drivers,
    describe_methods,
    describe_selections,
)
from tasks.publish.memorandum.standards import describe_standards
from tasks.publish.memorandum.subject import MemorandumInputs
from tasks.publish.memorandum.template import Passage, Template, Title, blank, paragraphs


def draft_memorandum(inputs: MemorandumInputs, template: Template) -> Exhibit:
    spec = inputs.context.spec
    facts = {
        "title": inputs.report.title,
        "filer": spec.filer or blank("filer"),
        "state": STATES[spec.state].name,
        "effective_date": str(spec.effective_date),
        "valuation": str(spec.valuation),
        "indicated": headline_text(inputs.indicated),
        "proposed": headline_text(inputs.selected),
    }
    parts: dict[str, Sequence[Passage]] = {
        "proposal": [sentence for step in inputs.contributions for sentence in step.sentences],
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
        "Actuarial memorandum", template.fill(facts, parts), Part.MEMORANDUM, name="memorandum"
    )


def _own_sections(inputs: MemorandumInputs) -> Iterator[Passage]:
    for section in inputs.context.spec.memorandum.sections:
        yield Title(section.heading)
        yield from paragraphs(section.text)
