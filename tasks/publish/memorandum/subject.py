"""The filing that a memorandum is about."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.report import Document, Exhibit, Listing, Part, Report
from schemas.spec.filing import FilingSpec
from schemas.worksheet import Cell
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.story import Breakdown
from tasks.publish.exhibits.outline import exhibit_names
from tasks.publish.memorandum.revision import FilingRevision
from tasks.publish.placement import ExhibitPlacement

_MOST_PRINTED = 25


@dataclass(frozen=True)
class IndicationMove:
    """The change in the indication since the last filing. `effects` are by driver, and add up."""

    start: float
    effects: Mapping[str, float]
    exhibit: Exhibit


@dataclass(frozen=True)
class MemorandumInputs:
    """What a memorandum is drafted from. `report` has all other exhibits, and so final numbers.

    Each part says only what belongs in `document`, so the other documents' notes use them too.
    """

    context: Context[FilingSpec]
    report: Report
    contributions: Sequence[Contribution]
    indicated: Cell
    selected: Cell
    move: IndicationMove | None
    placement: ExhibitPlacement
    revision: FilingRevision | None = None
    """The move from the filed run that this one amends."""
    breakdown: Breakdown | None = None
    last_revision: str = ""
    """A sentence on the last change in rates."""
    document: Document = Document.FILING

    def covers(self, *subjects: str) -> bool:
        """Whether words on a topic, or on a table of the spec, belong in this document."""
        return self.placement.of_subject(*subjects) is self.document

    def holds(self, cell: Cell) -> bool:
        return self.placement.of_figure(cell) is self.document

    def sentences(self) -> list[str]:
        """What the steps say of their results. The first is the proposal, which is always filed."""
        said = [(step, sentence) for step in self.contributions for sentence in step.sentences]
        return [
            sentence
            for position, (step, sentence) in enumerate(said)
            if (self.placement.of_sentences(step) if position else Document.FILING) is self.document
        ]

    def place(self, cell: Cell) -> str:
        """Where a figure is printed, such as "D-4 (9)"."""
        return f"{self.report.sheet_numbers[cell.line.sheet.name]} ({cell.line.number})"

    def exhibits_where(self, test: Callable[[Exhibit], bool]) -> list[str]:
        """The names of the exhibits that pass a test, among those that the regulator gets."""
        views = map(self.report.only, (Document.FILING, Document.CONFIDENTIAL))
        named = [pair for v in views for pair in zip(exhibit_names(v), v.exhibits, strict=True)]
        return [
            name for name, exhibit in named if exhibit.part is not Part.SUMMARY and test(exhibit)
        ]


def shortened(listing: Listing) -> Iterator[Listing]:
    """A long listing's first rows for the page, and all of it for the workbook."""
    if len(listing.rows) <= _MOST_PRINTED:
        yield listing
        return
    note = f"The first {_MOST_PRINTED} of {len(listing.rows):,}. The workbook lists them all."
    yield replace(listing, rows=listing.rows[:_MOST_PRINTED], notes=[*listing.notes, note])
    yield replace(listing, title=f"{listing.title}, in full", printed=False)
