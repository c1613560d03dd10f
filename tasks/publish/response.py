"""The response to an objection letter: each item, its answer, and what is attached to it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from schemas.objection import ObjectionItem, ObjectionLetter
from schemas.report import Block, Document, Exhibit, Part, Report, Text
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.wording import listed
from tasks.publish.cover_letter import closing, long_date
from tasks.publish.exhibits.documents import documents_of
from tasks.publish.exhibits.outline import Topic, exhibit_names, sheets_used
from tasks.publish.exhibits.pdf import plan_pdf
from tasks.publish.exhibits.pdf.typesetting import typeset
from tasks.publish.exhibits.withholding import Redactor
from tasks.publish.memorandum.revision import FilingRevision, move_in_words, revision_tables
from tasks.publish.memorandum.template import blank, paragraphs

RESPONSE_FILE, CONFIDENTIAL_FILE = "response.pdf", "confidential.pdf"
_TITLE = "Response to objections"
_OWN_TABLES = "Any table cited there is this calculation's, and may differ from the filed one."


@dataclass(frozen=True, eq=False)
class Attachment:
    """The exhibit at a `position` in one document of a run. `source` says which run, in words."""

    view: Report
    position: int
    source: str
    is_confidential: bool

    @property
    def exhibit(self) -> Exhibit:
        return self.view.exhibits[self.position]

    @property
    def title(self) -> str:
        return f"{self.exhibit.title} ({exhibit_names(self.view)[self.position]} {self.source})"


@dataclass(frozen=True)
class WhatIfSupport:
    title: str
    run_id: str
    revision: FilingRevision
    attachments: Sequence[Attachment]


@dataclass(frozen=True)
class ItemSupport:
    attachments: Sequence[Attachment]
    what_ifs: Sequence[WhatIfSupport]


@dataclass(frozen=True)
class ResponseInputs:
    """A letter on a filing, with each item's `support` by its number."""

    letter: ObjectionLetter
    spec: FilingSpec
    filing_title: str
    support: Mapping[str, ItemSupport]
    final: bool
    revised_run: str | None = None
    revision: FilingRevision | None = None
    names: dict[Attachment, str] = field(default_factory=dict)
    """Each attachment's name, given in the order in which the answers first refer to them."""

    def name_of(self, attachment: Attachment) -> str:
        return self.names.setdefault(attachment, f"Attachment {len(self.names) + 1}")


def attachable(report: Report, source: str, standing: FilingSpec) -> dict[str, list[Attachment]]:
    """A run's exhibits by name. The part of one that is in the workpapers has a name of its own.

    One is confidential if its own run or the filing now `standing` has it so. So is a workpaper on
    such a subject, or one that draws on a confidential table.
    """
    found: dict[str, list[Attachment]] = {}
    submitted = {e.name for e in report.exhibits if e.document is not Document.WORKPAPERS}
    places = [*standing.documents.items(), *((e.name, e.document) for e in report.exhibits)]
    private = {name for name, document in places if document is Document.CONFIDENTIAL}
    secret = {sheet for e in report.exhibits if e.name in private for sheet in e.worksheets()}
    for document, view in documents_of(report).items():
        for position, exhibit in enumerate(view.exhibits):
            name, is_workpaper = exhibit.name, document is Document.WORKPAPERS
            is_private = document is Document.CONFIDENTIAL or name in private
            if is_workpaper:
                name += "_diagnostics" if name in submitted else ""
                is_private = not private.isdisjoint([name, name.removesuffix("_diagnostics")])
                is_private |= not secret.isdisjoint(sheets_used(exhibit))
            if name:
                found.setdefault(name, []).append(Attachment(view, position, source, is_private))
    return found


def response_report(inputs: ResponseInputs) -> Report:
    """The response without its attachments, which it names."""
    letter, spec = inputs.letter, inputs.spec
    own, is_draft = letter.response, not inputs.final
    blocks: list[Block] = [Text("", list(_opening(inputs)))]
    for number, item in letter.numbered.items():
        blocks += _item(inputs, number, item)
    if inputs.revision:
        said = f"The filing is revised. {move_in_words(inputs.revision)}"
        reason = inputs.revision.revised.spec.amendment
        blocks.append(
            Text("The revised filing", [said, *paragraphs(reason.reason if reason else "")])
        )
        blocks += revision_tables(inputs.revision)
    blocks.append(Text("", [closing(own.signature, own.signer, final=inputs.final)]))
    facts = {
        "Date": long_date(own.date) if own.date else is_draft and blank("the date"),
        "To": letter.sender,
        "From": spec.filer,
        "Your letter": f"{long_date(letter.date)}, {letter.reference or ''}".removesuffix(", "),
        "SERFF tracking number": spec.serff.serff_tracking_number,
        "Filing": f"Proposed to take effect on {long_date(spec.effective_date)}",
    }
    marks = [is_draft and "Draft", spec.synthetic and "Synthetic data", spec.page_mark]
    return Report(
        _TITLE,
        f"{inputs.filing_title}, {STATES[spec.state].name}",
        [Exhibit(_TITLE, blocks, Part.MEMORANDUM)],
        facts=[(name, fact) for name, fact in facts.items() if fact],
        marks=[mark for mark in marks if mark],
        cover=False,
    )


def render_response(
    report: Report, attachments: Mapping[Attachment, str], redactor: Redactor
) -> dict[str, bytes]:
    """The response's PDF, and another for any confidential attachments, by file name."""
    report = redactor.report(report)
    public = {a: name for a, name in attachments.items() if not a.is_confidential}
    files = {RESPONSE_FILE: _with_attachments(report, public, redactor)}
    if private := {a: name for a, name in attachments.items() if a.is_confidential}:
        marks = list(dict.fromkeys(["Confidential", *report.marks]))
        apart = replace(report, title="Confidential attachments", exhibits=[], marks=marks)
        files[CONFIDENTIAL_FILE] = _with_attachments(apart, private, redactor)
    return files


def _with_attachments(
    report: Report, attachments: Mapping[Attachment, str], redactor: Redactor
) -> bytes:
    """Each attachment is planned within its own document, so that its tables keep their numbers."""
    plan = json.loads(plan_pdf(report))
    sections = [section | {"name": "Response"} for section in plan["sections"]]
    for _, group in groupby(attachments, key=lambda attachment: id(attachment.view)):
        of_one_view = list(group)
        planned = json.loads(plan_pdf(redactor.report(of_one_view[0].view)))["sections"]
        for attachment in of_one_view:
            heading = {"name": attachments[attachment], "title": redactor.text(attachment.title)}
            place = {"part": Part.APPENDIX, "starts_page": True}
            sections.append(planned[attachment.position] | heading | place)
    if report.exhibits and sections[1:]:
        sections[0]["title"] = "The items and our answers"
    return typeset(json.dumps(plan | {"sections": sections}))


def _opening(inputs: ResponseInputs) -> Iterator[str]:
    outcome = (
        "The filing is revised, and the last section sets the original against the revision."
        if inputs.revision
        else "This response does not revise the filing."
    )
    yield (
        f"We answer your letter of {long_date(inputs.letter.date)} below, repeating each item "
        f"before its answer. {outcome}"
    )
    yield from paragraphs(inputs.letter.response.text or "")


def _item(inputs: ResponseInputs, number: str, item: ObjectionItem) -> Iterator[Block]:
    support = inputs.support[number]
    standing = inputs.revision.revised.spec if inputs.revision else None
    before = "Original" if standing else "Filed"
    yield Text(f"Item {number}", paragraphs(item.text))
    answer = paragraphs(item.answer) or [blank("the answer")]
    yield Topic("Our answer", [*answer, *_attached(inputs, support.attachments)])
    for what_if in support.what_ifs:
        said = "This calculation is for information and is not proposed. "
        said += "It starts from the original filing, and not the revised. " if standing else ""
        said += move_in_words(what_if.revision, "would be")
        see = [f"{sentence} {_OWN_TABLES}" for sentence in _attached(inputs, what_if.attachments)]
        yield Topic(what_if.title, [said, *see])
        yield from revision_tables(what_if.revision, before, "Alternative", standing)


def _attached(inputs: ResponseInputs, attachments: Sequence[Attachment]) -> Iterator[str]:
    def named(attachment: Attachment) -> str:
        about = (
            "sent apart in confidence" if attachment.is_confidential else attachment.exhibit.title
        )
        return f"{inputs.name_of(attachment)} ({about})"

    if attachments:
        yield f"See {listed(map(named, attachments), len(attachments))}."
