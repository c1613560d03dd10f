"""A report as a PDF. Python decides what fits where; `filing.typ` sets it."""

import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from string import ascii_lowercase
from typing import TypeAlias, cast

from schemas.families import TableFamily, families
from schemas.report import Chart, Document, Exhibit, Listing, Part, Report, Text, Waterfall
from schemas.wording import listed
from schemas.worksheet import Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import Topic, exhibit_names, headline_text
from tasks.publish.exhibits.pdf import grid
from tasks.publish.exhibits.pdf.charts import chart_svg, suits_half_page
from tasks.publish.exhibits.pdf.fonts import FAMILIES, printable
from tasks.publish.exhibits.pdf.grid import break_long_words
from tasks.publish.exhibits.pdf.tables import PrintedTable, listing_table, worksheet_table
from tasks.publish.exhibits.pdf.typesetting import typeset
from tasks.publish.exhibits.references import list_keys

_MOST_TITLES_NAMED = 4
_LINES_OF_CONTENTS = 42  # of a page's 55, leaving room for the memorandum's sections
_PROSE_SIZE = 10.0

_Arranged: TypeAlias = (
    TableFamily[Worksheet] | TableFamily[Listing] | Text | Sequence[Chart | Waterfall]
)


@dataclass(frozen=True)
class _Prose:
    title: str
    paragraphs: Sequence[str]
    bullets: bool
    lesser: bool
    short: bool
    kind: str = "prose"


@dataclass(frozen=True)
class _Picture:
    """A row of charts, each a title and an SVG."""

    charts: Sequence[tuple[str, str]]
    kind: str = "picture"


@dataclass(frozen=True)
class _Section:
    name: str
    title: str
    part: Part
    starts_page: bool
    blocks: Sequence[PrintedTable | _Prose | _Picture]
    elsewhere: str


def render_pdf(report: Report, derivations: Derivations | None = None) -> bytes:
    """Render a report as a PDF. The same report always gives the same bytes."""
    return typeset(plan_pdf(report, derivations))


def plan_pdf(report: Report, derivations: Derivations | None = None) -> str:
    """What the PDF says and what fits where, as JSON for `typeset`."""
    derivations = derivations or Derivations(report)
    headline = report.headline
    document = {
        "title": break_long_words(report.title, 19, bold=True),
        "subtitle": break_long_words(report.subtitle, 30),
        "facts": [[break_long_words(text, 18) for text in fact] for fact in report.facts],
        "marks": [break_long_words(mark, 25) for mark in report.marks],
        "headline": headline and [printable(headline.line.label), headline_text(headline)],
        "cover": report.cover,
        "lists_tables": _contents_fit(report),
        "sections": [
            _section(derivations, name, exhibit)
            for name, exhibit in zip(exhibit_names(report), report.exhibits, strict=True)
        ],
        "fonts": FAMILIES,
        "width": grid.PAGE_WIDTH,
        "size": grid.FONT_SIZE,
        "small": grid.SMALL_SIZE,
    }
    return json.dumps(document, default=vars)


def _contents_fit(report: Report) -> bool:
    """Whether the contents can name every table on one page. The bookmarks always do."""
    tables = sum(len(exhibit.sheet_families()) for exhibit in report.exhibits)
    return 1.7 * len(report.exhibits) + tables <= _LINES_OF_CONTENTS


def _section(derivations: Derivations, name: str, exhibit: Exhibit) -> _Section:
    blocks = [_block(derivations, block) for block in _arranged(exhibit)]
    elsewhere = " ".join(_left_to_workbook(derivations.sheet_numbers, exhibit))
    return _Section(
        name,
        break_long_words(exhibit.title, 30),
        exhibit.part,
        exhibit.starts_page,
        blocks,
        break_long_words(elsewhere),
    )


def _arranged(exhibit: Exhibit) -> Iterator[_Arranged]:
    """What to print: each family where its first table is, and small charts last, in pairs."""
    blocks = [*filter(exhibit.prints, exhibit.blocks)]
    found: list[TableFamily[Worksheet] | TableFamily[Listing]] = [*exhibit.sheet_families()]
    for _, between_prose in groupby(blocks, key=lambda block: isinstance(block, Text)):
        listings = [block for block in between_prose if isinstance(block, Listing)]
        found += families(listings, lambda listing: listing.title, _shape)
    first_of = {id(family.members[0]): family for family in found}
    small = [block for block in blocks if isinstance(block, Chart) and suits_half_page(block)]
    paired = small[: len(small) // 2 * 2]
    for block in blocks:
        if isinstance(block, Worksheet | Listing):
            if id(block) in first_of:
                yield first_of[id(block)]
        elif not any(block is chart for chart in paired):
            yield block if isinstance(block, Text) else [block]
    yield from (paired[n : n + 2] for n in range(0, len(paired), 2))


def _shape(listing: Listing) -> Hashable:
    """What listings must share to print as one. Rows and columns may differ, as triangles' do."""
    return listing.headings[0] if listing.rows and listing.headings[1:] else id(listing)


def _block(derivations: Derivations, block: _Arranged) -> PrintedTable | _Prose | _Picture:
    match block:
        case TableFamily(members=[Worksheet(), *_]):
            return worksheet_table(cast(TableFamily[Worksheet], block), derivations)
        case TableFamily():
            return listing_table(cast(TableFamily[Listing], block))
        case Text():
            paragraphs = [break_long_words(paragraph) for paragraph in block.paragraphs]
            heading = break_long_words(block.heading)
            height = sum(grid.text_height(text, size=_PROSE_SIZE) + 8 for text in paragraphs)
            is_lesser = isinstance(block, Topic)
            return _Prose(heading, paragraphs, block.bullets, is_lesser, grid.is_short(height))
    is_half = len(block) > 1
    return _Picture([(break_long_words(c.title, 22), chart_svg(c, half=is_half)) for c in block])


def _left_to_workbook(numbers: Mapping[str, str], exhibit: Exhibit) -> Iterator[str]:
    sheets = {
        numbers[family.members[0].name].rstrip(ascii_lowercase): family.title
        for family in exhibit.sheet_families(printed=False)
        if not family.members[0].cited_as
    }
    if len(sheets) > _MOST_TITLES_NAMED:
        named = [f"worksheets {list_keys(list(sheets), set(sheets))}"]
    else:
        named = [f"{number} ({title})" for number, title in sheets.items()]
    named += [
        f"“{block.title}”"
        for block in exhibit.blocks
        if isinstance(block, Listing) and not block.printed
    ]
    if named:
        on_request = (
            ", which is written on request" if exhibit.document is Document.WORKPAPERS else ""
        )
        yield f"In the workbook{on_request}, and not printed here: {listed(named)}."
