"""A document before it is rendered: exhibits made of worksheets, listings, charts and text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from string import ascii_uppercase
from typing import Literal, TypeAlias

from schemas.worksheet import Cell, Unit, Worksheet


@dataclass(frozen=True)
class Text:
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
class Listing:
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
class Chart:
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
class Waterfall:
    """Labelled steps that add up to a total."""

    title: str
    unit: Unit
    steps: Sequence[tuple[str, float]]
    total_label: str


Block: TypeAlias = Worksheet | Listing | Chart | Waterfall | Text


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

    def worksheets(self) -> Iterator[Worksheet]:
        return (sheet for exhibit in self.exhibits for sheet in exhibit.worksheets())

    @cached_property
    def exhibit_numbers(self) -> list[str]:
        """Each exhibit's short number: S for the summary, 1, 2 for exhibits, A, B for the rest."""
        letters = ascii_uppercase.replace("S", "")
        numbers = {
            Part.SUMMARY: iter(["S"]),
            Part.MEMORANDUM: iter(["Memo"]),
            Part.EXHIBIT: map(str, range(1, len(self.exhibits) + 1)),
            Part.APPENDIX: iter([*letters, *(a + b for a in letters for b in letters)]),
        }
        return [next(numbers[exhibit.part]) for exhibit in self.exhibits]

    @cached_property
    def sheet_numbers(self) -> dict[str, str]:
        """Each worksheet's number, such as B-2, by name. Printed sheets are numbered first."""
        numbers = {}
        for exhibit, prefix in zip(self.exhibits, self.exhibit_numbers, strict=True):
            sheets = sorted(exhibit.worksheets(), key=lambda sheet: not sheet.printed)
            for position, sheet in enumerate(sheets, 1):
                numbers[sheet.name] = f"{prefix}-{position}"
        return numbers
