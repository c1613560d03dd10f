"""A report's worksheets, listings and prose, each written to its tab."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import NamedTuple

from schemas.report import Chart, Heading, Listing, Text, Waterfall
from schemas.worksheet import Cell, Unit, Worksheet
from tasks.publish.exhibits.outline import Topic, item_text, runs_across
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.layout import CAPTIONS, HEADING_ROW, CellPlace, place_in
from tasks.publish.exhibits.workbook.styles import Style
from tasks.publish.exhibits.workbook.tab import Tab, WorkbookWriter


class ListingLink(NamedTuple):
    """A link from an exhibit's prose to a listing, which has a tab of its own."""

    tab: str
    title: str


def write_worksheet(
    book: WorkbookWriter, name: str, sheet: Worksheet, derivations: Sequence[str]
) -> None:
    lines = list(sheet.lines.values())
    across = runs_across(sheet)
    widths = (_widths_across if across else _widths_down)(sheet, derivations)
    tab = Tab(book, name, f"{name}  {sheet.title}", widths)

    def write(line_number: int, start: int, texts: Iterable[str], looks: Iterable[Style]) -> None:
        for position, (text, look) in enumerate(zip(texts, looks, strict=True), start):
            _, row, column = place_in(name, sheet, line_number, position)
            tab.text(row, column, text, look)

    corner = ["", "", sheet.key_label] if across else ["Line", "Description", "Formula or source"]
    write(0, 0, corner, [styles.HEADING] * CAPTIONS)
    if not across:
        tab.text(HEADING_ROW - 1, CAPTIONS, sheet.key_label, styles.BOLD)
    key_style = styles.BOLD if across else styles.FIGURE_HEADING
    write(0, CAPTIONS, sheet.keys, [key_style] * len(sheet.keys))
    for line, text in zip(lines, derivations, strict=True):
        label = styles.KEY_LABEL if line.key_result else styles.PROSE
        down = (label, label, styles.NOTE)
        heading = (styles.FIGURE_HEADING, styles.FIGURE_HEADING, styles.NOTE_HEADING)
        write(line.number, 0, (f"({line.number})", line.label, text), heading if across else down)
        for cell in line:
            tab.figure(cell)
    end = place_in(name, sheet, len(lines), CAPTIONS + len(sheet.keys) - 1)
    tab.paragraphs(end.row + 2, sheet.notes)
    if across:
        tab.freeze(HEADING_ROW + CAPTIONS, 1)
    else:
        tab.freeze(HEADING_ROW + 1, 2)


def write_listing(book: WorkbookWriter, name: str, listing: Listing) -> None:
    widths = [
        column_width([item_text(heading, row[n]) for row in listing.rows], _half(heading.label), 70)
        for n, heading in enumerate(listing.headings)
    ]
    tab = Tab(book, name, listing.title, widths)
    for column, heading in enumerate(listing.headings):
        _write_listed(tab, column, heading, [row[column] for row in listing.rows])
    tab.paragraphs(HEADING_ROW + len(listing.rows) + 2, listing.notes)
    tab.freeze(HEADING_ROW + 1)


def _write_listed(
    tab: Tab, column: int, heading: Heading, items: Sequence[str | float | Cell | None]
) -> None:
    if heading.unit or any(isinstance(item, Cell) for item in items):
        top, words = styles.FIGURE_HEADING, styles.PROSE._replace(align="right")
    else:  # indented, to stand clear of figures on the left
        top, words = (
            s._replace(align="left", indent=min(column, 1)) for s in (styles.HEADING, styles.PROSE)
        )
    tab.text(HEADING_ROW, column, heading.label, top)
    for row, item in enumerate(items, HEADING_ROW + 1):
        if isinstance(item, Cell):
            tab.reference(row, column, item)
        elif isinstance(item, str) or item is None or not (heading.unit and isfinite(item)):
            tab.text(row, column, item_text(heading, item), words)
        else:
            tab.number(row, column, item, styles.listed_style(heading.unit, heading.decimals))


def write_prose(
    book: WorkbookWriter, name: str, title: str, texts: Sequence[Text | ListingLink]
) -> None:
    tab = Tab(book, name, title, [90])
    row = HEADING_ROW
    for text in texts:
        if isinstance(text, ListingLink):
            tab.link(row, 0, f"{text.title}: see {text.tab}", CellPlace(text.tab, 0, 0))
            row += 2
            continue
        if text.heading:
            tab.text(
                row, 0, text.heading, styles.TOPIC if isinstance(text, Topic) else styles.HEADING
            )
            row += 1
        tab.paragraphs(row, [f"• {p}" if text.bullets else p for p in text.paragraphs])
        row += len(text.paragraphs) + 1
    tab.freeze(HEADING_ROW)


def chart_listing(chart: Chart | Waterfall) -> Listing:
    """The figures that a chart draws, as a listing."""
    notes = ["These are the figures charted in the PDF. They do not follow changes made here."]
    if isinstance(chart, Waterfall):
        steps = [*chart.steps, (chart.total_label, sum(size for _, size in chart.steps))]
        return Listing(chart.title, [Heading("Step"), Heading("Effect", chart.unit)], steps, notes)
    columns = [
        (series.label + edge, dict(zip(series.x, ys, strict=True)))
        for series in chart.series
        for edge, ys in (
            [(", low", series.lower), (", high", series.y)] if series.lower else [("", series.y)]
        )
    ]
    points = [ys for _, ys in columns]
    xs = sorted({x for series in points for x in series})
    whole = all(float(x).is_integer() for x in xs)
    x_unit = None if chart.categories else chart.x_unit or Unit.YEARS
    headings = [Heading(chart.x_label, x_unit, 0 if whole and x_unit is Unit.YEARS else None)]
    headings += [Heading(label, chart.y_unit) for label, _ in columns]
    rows: list[list[str | float | None]] = [
        [chart.categories[int(x)] if chart.categories else x, *(ys.get(x) for ys in points)]
        for x in xs
    ]
    return Listing(chart.title, headings, rows, notes)


def column_width(texts: Iterable[str], least: float, most: float) -> float:
    return min(max([least, *map(len, texts)]), most) + 3


def _half(heading: str) -> float:
    """Room for a heading on two lines."""
    return max(8, len(heading) // 2 + 3, *map(len, heading.split()))


def _widths_down(sheet: Worksheet, derivations: Sequence[str]) -> list[float]:
    labels = [sheet.key_label, *(line.label for line in sheet.lines.values())]
    heading = max(map(_half, sheet.keys), default=0)
    figures = column_width((cell.text for cell in sheet.cells()), heading, 24)
    captions = [8, column_width(labels, 16, 44), column_width(derivations, 18, 44)]
    return captions + [figures] * len(sheet.keys)


def _widths_across(sheet: Worksheet, derivations: Sequence[str]) -> list[float]:
    return [column_width(sheet.keys, _half(sheet.key_label), 40)] + [
        column_width((cell.text for cell in line), max(_half(line.label), len(text) // 3, 12), 36)
        for line, text in zip(sheet.lines.values(), derivations, strict=True)
    ]
