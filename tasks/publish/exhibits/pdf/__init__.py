"""A report as a PDF. Python decides what fits where; `filing.typ` sets it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from schemas.report import Block, Chart, Document, Exhibit, Listing, Part, Report, Text, Waterfall
from schemas.wording import listed
from schemas.worksheet import Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import Topic, exhibit_names, headline_text
from tasks.publish.exhibits.pdf import grid
from tasks.publish.exhibits.pdf.charts import chart_svg
from tasks.publish.exhibits.pdf.fonts import FAMILIES, printable
from tasks.publish.exhibits.pdf.grid import break_long_words
from tasks.publish.exhibits.pdf.tables import PrintedTable, listing_table, worksheet_table
from tasks.publish.exhibits.pdf.typesetting import typeset
from tasks.publish.exhibits.references import list_keys

_MOST_TITLES_NAMED = 4
_LINES_OF_CONTENTS = 42  # of a page's 55, leaving room for the memorandum's sections
_PROSE_SIZE = 10.0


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
    title: str
    svg: str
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
        "padding": grid.PADDING,
    }
    return json.dumps(document, default=vars)


def _contents_fit(report: Report) -> bool:
    """Whether the contents can name every table on one page. The bookmarks always do."""
    tables = sum(sheet.printed for sheet in report.worksheets())
    return 1.7 * len(report.exhibits) + tables <= _LINES_OF_CONTENTS


def _section(derivations: Derivations, name: str, exhibit: Exhibit) -> _Section:
    blocks = [_block(derivations, block) for block in exhibit.blocks if _is_printed(block)]
    elsewhere = " ".join(_left_to_workbook(derivations.sheet_numbers, exhibit))
    return _Section(
        name,
        break_long_words(exhibit.title, 30),
        exhibit.part,
        exhibit.starts_page,
        blocks,
        break_long_words(elsewhere),
    )


def _is_printed(block: Block) -> bool:
    return block.printed if isinstance(block, Worksheet | Listing) else True


def _block(derivations: Derivations, block: Block) -> PrintedTable | _Prose | _Picture:
    match block:
        case Worksheet():
            return worksheet_table(block, derivations)
        case Listing():
            return listing_table(block)
        case Text():
            paragraphs = [break_long_words(paragraph) for paragraph in block.paragraphs]
            heading = break_long_words(block.heading)
            height = sum(grid.text_height(text, size=_PROSE_SIZE) + 8 for text in paragraphs)
            is_lesser = isinstance(block, Topic)
            return _Prose(heading, paragraphs, block.bullets, is_lesser, grid.is_short(height))
        case Chart() | Waterfall():
            return _Picture(break_long_words(block.title), chart_svg(block))


def _left_to_workbook(numbers: Mapping[str, str], exhibit: Exhibit) -> Iterator[str]:
    unprinted = [block for block in exhibit.blocks if not _is_printed(block)]
    sheets = {numbers[b.name]: b.title for b in unprinted if isinstance(b, Worksheet)}
    if len(sheets) > _MOST_TITLES_NAMED:
        named = [f"worksheets {list_keys(list(sheets), set(sheets))}"]
    else:
        named = [f"{number} ({title})" for number, title in sheets.items()]
    named += [f"“{block.title}”" for block in unprinted if isinstance(block, Listing)]
    if named:
        on_request = (
            ", which is written on request" if exhibit.document is Document.WORKPAPERS else ""
        )
        yield f"In the workbook{on_request}, and not printed here: {listed(named)}."
