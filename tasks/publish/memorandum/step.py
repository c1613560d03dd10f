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


def draft_memorandum(subject: MemorandumInputs, template: Template) -> Exhibit:
    spec = subject.context.spec
    facts = {
        "title": subject.report.title,
        "filer": spec.filer or blank("filer"),
        "state": STATES[spec.state].name,
        "effective_date": str(spec.effective_date),
        "valuation": str(spec.valuation),
        "indicated": headline_text(subject.indicated),
        "proposed": headline_text(subject.selected),
    }
    parts: dict[str, Sequence[Passage]] = {
        "proposal": [sentence for each in subject.contributions for sentence in each.sentences],
        "drivers": list(describe_drivers(subject)),
        "data": list(describe_data(subject)),
        "methods": list(describe_methods(subject)),
        "notes": [Topic("Further notes", spec.notes)] if spec.notes else [],
        "selections": list(describe_selections(subject)),
        "changes": list(describe_changes(subject)),
        "sections": list(_own_sections(subject)),
        "standards": list(describe_standards(subject)),
    }
    return Exhibit("Actuarial memorandum", template.fill(facts, parts), Part.MEMORANDUM)


def _own_sections(subject: MemorandumInputs) -> Iterator[Passage]:
    for section in subject.context.spec.memorandum.sections:
        yield Title(section.heading)
        yield from paragraphs(section.text)
