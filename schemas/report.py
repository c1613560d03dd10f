"""A document before it is rendered: exhibits made of worksheets, listings, charts and text.

One `Report` holds all of a run. The filing, the workpapers and the confidential exhibits are views
of it: see `Report.only`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import count
from string import ascii_lowercase, ascii_uppercase
from typing import Literal, TypeAlias, TypeVar, cast

from schemas.families import TableFamily, families
from schemas.worksheet import Cell, Unit, Worksheet


class Document(StrEnum):
    FILING = "filing"
    """What supports the rate, for the regulator."""
    WORKPAPERS = "workpapers"
    """Diagnostics, for the filer and a peer reviewer. They never leave in a package."""
    CONFIDENTIAL = "confidential"
    """What goes to the regulator apart, and not into the public record."""


@dataclass(frozen=True)
class _Placed:
    in_workpapers: bool = field(default=False, kw_only=True)
    """Whether the block is for the workpapers only, though its exhibit is filed."""


@dataclass(frozen=True)
class Text(_Placed):
    """Prose. It is always set literally, whatever markup it seems to hold."""

    heading: str
    paragraphs: Sequence[str]
    bullets: bool = False


@dataclass(frozen=True)
class Heading:
    """A listing's column. Without a unit it holds text."""

    label: str
    unit: Unit | None = None
    decimals: int | None = None


@dataclass(frozen=True)
class Listing(_Placed):
    """A table that feeds no calculation. A `Cell` in it shows in its own unit, and stays live."""

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[str | float | Cell | None]]
    notes: Sequence[str] = ()
    printed: bool = True


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line", "band", "bars"] = "line"
    lower: Sequence[float] = ()
    """A band's lower edge, under `y`."""


@dataclass(frozen=True)
class Chart(_Placed):
    title: str
    x_label: str
    y_label: str
    y_unit: Unit
    series: Sequence[Series]
    x_unit: Unit | None = None
    """How the x axis is printed, if not as plain numbers."""
    log_x: bool = False
    categories: Sequence[str] = ()
    """Names for the x values 0, 1, 2 and so on, such as a variable's levels."""


@dataclass(frozen=True)
class Waterfall(_Placed):
    """Labelled steps that add up to a total."""

    title: str
    unit: Unit
    steps: Sequence[tuple[str, float]]
    total_label: str


Block: TypeAlias = Worksheet | Listing | Chart | Waterfall | Text
AnyBlock = TypeVar("AnyBlock", bound=Block)


def for_workpapers(block: AnyBlock) -> AnyBlock:
    """Mark one block as a diagnostic. A worksheet is marked in place, so do it where it is made."""
    if isinstance(block, _Placed):
        return cast(AnyBlock, replace(block, in_workpapers=True))
    block.in_workpapers = True
    return block


class Part(StrEnum):
    SUMMARY = "summary"
    MEMORANDUM = "memorandum"
    EXHIBIT = "exhibit"
    APPENDIX = "appendix"


@dataclass(frozen=True)
class Exhibit:
    title: str
    blocks: Sequence[Block]
    part: Part = Part.APPENDIX
    starts_page: bool = False
    """Whether it begins a new page of the PDF. Otherwise it follows the exhibit before it."""
    name: str = ""
    """What a spec calls it, such as `trend`. Exhibits on one subject share it, in every kind."""
    document: Document = Document.FILING
    diagnostics: Document = Document.WORKPAPERS
    """Where its blocks that are marked `for_workpapers` go."""
    left_to_workbook: Collection[Worksheet] = ()
    """Worksheets that this filing does not print, though another would."""

    def prints(self, block: Block) -> bool:
        if isinstance(block, Worksheet):
            return block.printed and block not in self.left_to_workbook
        return block.printed if isinstance(block, Listing) else True

    def sheet_families(self, *, printed: bool = True) -> list[TableFamily[Worksheet]]:
        """Its printed worksheets, or else the others, with those of the same lines together."""
        return families(
            [sheet for sheet in self.worksheets() if self.prints(sheet) == printed],
            lambda sheet: sheet.title,
            lambda sheet: (sheet.lines_across, sheet.keys == ("",), *sheet.lines),
        )

    def document_of(self, block: Block) -> Document:
        return self.diagnostics if block.in_workpapers else self.document

    def worksheets(self) -> Iterator[Worksheet]:
        return (block for block in self.blocks if isinstance(block, Worksheet))


@dataclass(frozen=True)
class Report:
    """A whole document. `marks`, such as "Draft", show on every page, and `facts` on the cover."""

    title: str
    subtitle: str
    exhibits: Sequence[Exhibit]
    facts: Sequence[tuple[str, str]] = ()
    marks: Sequence[str] = ()
    headline: Cell | None = None
    cover: bool = True
    document: Document | None = None
    """Which document this is, if it is a view."""
    elsewhere: Mapping[str, str] = field(default_factory=dict)
    """In a view, the other documents' worksheets: each one's number, by name."""

    @property
    def indicated(self) -> Cell | None:
        """What the data indicates, where the headline is the `selected_` line that follows it."""
        if self.headline is None:
            return None
        line = self.headline.line
        before = line.sheet.lines.get(line.name.replace("selected_", "indicated_"))
        return before.cells.get(self.headline.key) if before else None

    def only(self, document: Document) -> "Report":
        """The view for one document, which may have no exhibit. Sheets keep their numbers."""
        exhibits = self._exhibits_in(document)
        held = {sheet.name for exhibit in exhibits for sheet in exhibit.worksheets()}
        elsewhere = {name: n for name, n in self.sheet_numbers.items() if name not in held}
        return replace(self, exhibits=exhibits, document=document, elsewhere=elsewhere)

    def worksheets(self) -> Iterator[Worksheet]:
        return (sheet for exhibit in self.exhibits for sheet in exhibit.worksheets())

    @cached_property
    def exhibit_numbers(self) -> list[str]:
        """Each exhibit's short number.

        In the filing: S for the summary, 1, 2 for exhibits, and A, B for appendices. In the
        workpapers W1, W2, and among confidential exhibits C1, C2.
        """
        numbers = {document: _numbers(self._exhibits_in(document)) for document in Document}
        found = []
        for exhibit in self.exhibits:
            shares = {document: next(numbers[document]) for document in _documents(exhibit)}
            found.append(shares.get(exhibit.document) or shares[exhibit.diagnostics])
        return found

    @cached_property
    def sheet_numbers(self) -> dict[str, str]:
        """Each worksheet's number, such as B-2, by name. Printed sheets are numbered first.

        Sheets that print as one table share its number, and are told apart as B-2a, B-2b.
        """
        numbers = dict(self.elsewhere)
        for document in Document:
            exhibits = self._exhibits_in(document)
            lettered: dict[str, str] = {}
            for exhibit, prefix in zip(exhibits, _numbers(exhibits), strict=True):
                tables = [*exhibit.sheet_families(), *exhibit.sheet_families(printed=False)]
                for position, table in enumerate(tables, 1):
                    letters = _letters(table.labels, lettered)
                    for sheet, letter in zip(table.members, letters, strict=True):
                        numbers[sheet.name] = f"{prefix}-{position}{letter}"
        return numbers

    def _exhibits_in(self, document: Document) -> list[Exhibit]:
        """The exhibits that have something for a document, each cut down to that."""
        return [
            replace(
                exhibit,
                blocks=[b for b in exhibit.blocks if exhibit.document_of(b) is document],
                document=document,
            )
            for exhibit in self.exhibits
            if document in _documents(exhibit)
        ]


def _letters(labels: Sequence[str], lettered: dict[str, str]) -> list[str]:
    """Letters for a family's tables. A coverage keeps its own where it can, through `lettered`."""
    if len(labels) == 1:
        return [""]
    if len({lettered[label] for label in labels if label in lettered}) < len(labels):
        lettered.update(zip(labels, ascii_lowercase, strict=False))
    return [lettered[label] for label in labels]


def _documents(exhibit: Exhibit) -> set[Document]:
    return set(map(exhibit.document_of, exhibit.blocks)) or {exhibit.document}


def _numbers(exhibits: Sequence[Exhibit]) -> Iterator[str]:
    letters = ascii_uppercase.replace("S", "")
    filed: dict[Part, Iterator[str]] = {
        Part.SUMMARY: iter(["S"]),
        Part.MEMORANDUM: iter(["Memo"]),
        Part.EXHIBIT: map(str, count(1)),
        Part.APPENDIX: iter([*letters, *(a + b for a in letters for b in letters)]),
    }
    apart = count(1)
    for exhibit in exhibits:
        if exhibit.document is Document.FILING:
            yield next(filed[exhibit.part])
        else:  # a document's notes are its 0, since they cite its other exhibits by number
            number = 0 if exhibit.part is Part.MEMORANDUM else next(apart)
            yield f"{'W' if exhibit.document is Document.WORKPAPERS else 'C'}{number}"
