"""A filing's cover letter, drafted from the run and the spec's `[cover_letter]` table."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from schemas.report import Block, Document, Exhibit, Part, Report, Text
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Unit
from tasks.core.proposal import Proposal
from tasks.publish.exhibits.outline import headline_text
from tasks.publish.memorandum.template import LINE_TO_SIGN, blank, paragraphs

COVER_LETTER = "cover_letter.pdf"

_WANTED = {
    "cover_letter.date": "the date",
    "cover_letter.addressee": "the addressee",
    "filer": "the filer",
    "serff.filing_type": "the type of filing",
    "cover_letter.contact": "whom to ask, and how",
}
_SIGNED = ("cover_letter.signature", "cover_letter.signer")


def blanks_in_letter(spec: FilingSpec) -> list[str]:
    """The keys that the letter prints and the spec does not give."""
    return [key for key in (*_WANTED, *_SIGNED) if not _given(spec, key)]


def cover_letter(
    spec: FilingSpec,
    filing: Report,
    proposal: Proposal,
    attached: Sequence[str],
    *,
    effects: Sequence[str],
    amends: str,
    final: bool,
) -> Report:
    """The letter for a filing and the files `attached` to it, by name.

    `effects` are sentences on whom it affects, and `amends` names any version that it replaces.
    A draft shows each blank, and a `final` copy leaves its line out.
    """

    def line(key: str, form: str = "{}") -> str:
        if given := _given(spec, key):
            return form.format(long_date(given) if isinstance(given, date) else given)
        return "" if final else form.format(blank(_WANTED[key]))

    serff, own = spec.serff, spec.cover_letter
    subject = [
        f"Re: {filing.title}, {STATES[spec.state].name}",
        line("filer", "Filer: {}"),
        line("serff.filing_type", "Type of filing: {}"),
        serff.type_of_insurance and f"Type of insurance: {serff.type_of_insurance}",
        serff.company_tracking_number and f"Our tracking number: {serff.company_tracking_number}",
        serff.serff_tracking_number and f"SERFF tracking number: {serff.serff_tracking_number}",
    ]
    body = [
        line("cover_letter.date"),
        line("cover_letter.addressee"),
        _lines(subject),
        " ".join(_request(spec, proposal)),
        " ".join(effects),
        *_amendment(spec, amends),
        *paragraphs(own.text or ""),
        line("cover_letter.contact", "Questions may be sent to: {}"),
        closing(own.signature, own.signer, final=final),
    ]
    blocks: list[Block] = [
        *(Text("", [passage]) for passage in body if passage),
        Text("Enclosures", list(_enclosures(filing, attached)), bullets=True),
    ]
    heading = spec.filer or "Cover letter"
    return Report(heading, "", [Exhibit(heading, blocks, Part.SUMMARY)], cover=False)


def closing(signature: str | None, signer: str | None, *, final: bool) -> str:
    """A letter's last lines. A final copy that is not signed has a line to sign on."""
    if not final:
        signature = signature or blank("the signature")
        signer = signer or blank("the signer's name and title")
    return _lines(["Sincerely,\n", signature or LINE_TO_SIGN, signer])


def long_date(day: date) -> str:
    """Such as January 1, 2027."""
    return f"{day:%B} {day.day}, {day.year}"


def _given(spec: FilingSpec, key: str) -> object:
    table, _, name = key.rpartition(".")
    return getattr(getattr(spec, table) if table else spec, name)


def _lines(lines: Iterable[str | None]) -> str:
    return "\n".join(filter(None, lines))


def _request(spec: FilingSpec, proposal: Proposal) -> Iterator[str]:
    is_change = proposal.selected.line.unit is Unit.CHANGE
    what = "an overall change" if is_change else "an average rate"
    when, renewals = long_date(spec.effective_date), spec.serff.renewal_effective_date
    if renewals and renewals != spec.effective_date:
        when += f" for new business, and on {long_date(renewals)} for renewals"
    yield "We submit the enclosed filing for your review."
    yield f"It proposes {what} of {headline_text(proposal.selected)}, to take effect on {when}."
    if not proposal.is_given and proposal.indicated.text != proposal.selected.text:
        yield f"The indication is {headline_text(proposal.indicated)}."
    yield "The actuarial memorandum and the exhibits give the support."


def _enclosures(filing: Report, attached: Sequence[str]) -> Iterator[str]:
    yield "The filing, with its actuarial memorandum and exhibits"
    yield "The exhibits as a workbook, with their formulas"
    if any(name.startswith("rate_pages.") for name in attached):
        yield "The rate pages"
    if any(exhibit.document is Document.CONFIDENTIAL for exhibit in filing.exhibits):
        yield "Further exhibits in a separate file, which we ask you to keep confidential"


def _amendment(spec: FilingSpec, amends: str) -> Iterator[str]:
    if spec.amendment:
        yield (
            f"This filing amends and replaces {amends}. "
            "The memorandum compares the two. The reason is as follows."
        )
        yield from paragraphs(spec.amendment.reason)
