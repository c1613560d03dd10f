"""A report as a workbook with live formulas: contents, a tab for each table, and an index."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from schemas.report import Chart, Exhibit, Listing, Report, Text, Waterfall
from schemas.worksheet import Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import exhibit_names
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.blocks import (
    ListingLink,
    chart_listing,
    column_width,
    write_listing,
    write_prose,
    write_worksheet,
)
from tasks.publish.exhibits.workbook.layout import CAPTIONS, HEADING_ROW, CellPlace, place_in
from tasks.publish.exhibits.workbook.tab import CONTENTS, Tab, WorkbookWriter

_INDEX = "Index"


@dataclass(frozen=True)
class _PlannedTab:
    name: str
    title: str
    content: Worksheet | Listing | Sequence[Text | ListingLink]


def render_workbook(report: Report, derivations: Derivations | None = None) -> bytes:
    """Render a report as a workbook. The same report always gives the same bytes."""
    derivations = derivations or Derivations(report)
    book = WorkbookWriter(report)
    numbered = zip(report.exhibits, report.exhibit_numbers, strict=True)
    plan = [list(_plan_tabs(report, exhibit, number)) for exhibit, number in numbered]
    _write_contents(book, plan)
    for tab in (tab for tabs in plan for tab in tabs):
        if isinstance(tab.content, Worksheet):
            notes = derivations.of(tab.content, every_source=True)
            write_worksheet(book, tab.name, tab.content, notes)
        elif isinstance(tab.content, Listing):
            write_listing(book, tab.name, tab.content)
        else:
            write_prose(book, tab.name, tab.title, tab.content)
    _write_index(book)
    return book.finish()


def _plan_tabs(report: Report, exhibit: Exhibit, number: str) -> Iterator[_PlannedTab]:
    """An exhibit's prose, then its worksheets by number, then its listings and charts."""
    listings = [block for block in exhibit.blocks if isinstance(block, Listing)]
    lists = [
        _PlannedTab(f"{number} list {n}", listing.title, listing)
        for n, listing in enumerate(listings, 1)
    ]
    if any(isinstance(block, Text) for block in exhibit.blocks):
        links = (ListingLink(tab.name, tab.title) for tab in lists)
        prose = [
            block if isinstance(block, Text) else next(links)
            for block in exhibit.blocks
            if isinstance(block, Text | Listing)
        ]
        yield _PlannedTab(f"{number} text", exhibit.title, prose)
    for sheet in sorted(exhibit.worksheets(), key=lambda sheet: not sheet.printed):
        yield _PlannedTab(report.sheet_numbers[sheet.name], sheet.title, sheet)
    yield from lists
    charts = [block for block in exhibit.blocks if isinstance(block, Chart | Waterfall)]
    for position, chart in enumerate(charts, 1):
        yield _PlannedTab(f"{number} chart {position}", chart.title, chart_listing(chart))


def _write_contents(book: WorkbookWriter, plan: Sequence[Sequence[_PlannedTab]]) -> None:
    report = book.report
    tab = Tab(book, CONTENTS, report.title, [32, 72])
    tab.text(2, 0, report.subtitle)
    row = _write_legend(tab, _write_facts(tab, report, HEADING_ROW + 1) + 1)
    for name, exhibit, tabs in zip(exhibit_names(report), report.exhibits, plan, strict=True):
        _write_headings(tab, row + 1, [name, exhibit.title])
        row += 2
        for planned in tabs:
            tab.link(row, 0, planned.name, CellPlace(planned.name, 0, 0))
            tab.text(row, 1, planned.title, styles.PROSE)
            row += 1
    tab.link(row + 1, 0, _INDEX, CellPlace(_INDEX, 0, 0))
    tab.text(row + 1, 1, "Where to find each line, by the address that the warehouse gives it")
    tab.freeze(HEADING_ROW)


def _write_facts(tab: Tab, report: Report, row: int) -> int:
    """Write from this row, and return the next free one."""
    if headline := report.headline:
        tab.text(row, 0, headline.line.label, styles.PROSE._replace(bold=True))
        style = styles.reference_style(headline)._replace(bold=True, align="left")
        tab.reference(row, 1, headline, style)
        row += 1
    for at, fact in enumerate(report.facts, row):
        for column, text in enumerate(fact):
            tab.text(at, column, text, styles.PROSE)
    return row + len(report.facts)


def _write_legend(tab: Tab, row: int) -> int:
    _write_headings(tab, row, ["A figure shown as", "Is"])
    for at, (style, meaning) in enumerate(styles.LEGEND, row + 1):
        tab.text(at, 0, "1.234", style._replace(align="left"))
        tab.text(at, 1, meaning)
    return row + 1 + len(styles.LEGEND)


def _write_index(book: WorkbookWriter) -> None:
    """Index the lines. `address[key]` is the one of Figures that lines up with its key in Keys."""
    lines = [line for sheet in book.report.worksheets() for line in sheet.lines.values()]
    addresses = column_width((line.address for line in lines), 20, 80)
    tab = Tab(book, _INDEX, "Index of lines", [addresses, 8, 12, 12, 6, 60])
    _write_headings(tab, HEADING_ROW, ["Address", "Tab", "Figures", "Keys", "Line", "Label"])
    for row, line in enumerate(lines, HEADING_ROW + 1):
        sheet = line.sheet
        name = book.report.sheet_numbers[sheet.name]
        ends = (CAPTIONS, CAPTIONS + len(sheet.keys) - 1)
        first, last = (place_in(name, sheet, line.number, end) for end in ends)
        first_key, last_key = (place_in(name, sheet, 0, end) for end in ends)
        tab.text(row, 0, line.address)
        tab.text(row, 1, name)
        tab.link(row, 2, first.through(last), first)
        tab.text(row, 3, first_key.through(last_key))
        tab.text(row, 4, f"({line.number})")
        tab.text(row, 5, line.label)
    tab.freeze(HEADING_ROW + 1)


def _write_headings(tab: Tab, row: int, headings: Sequence[str]) -> None:
    for column, heading in enumerate(headings):
        tab.text(row, column, heading, styles.HEADING)
