"""Worksheets, listings and prose as HTML. Every stored figure links to its explanation."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence

from ratefiling.dashboard.markup import Content, Html, figure_link, joined, tag
from schemas.report import Text
from tasks.publish.lineage.stored_report import StoredEntry, StoredLine, StoredListing, StoredSheet

MOST_ROWS = 150
_SHORT_HEADING = 12


def table(
    headings: Sequence[str], rows: Iterable[Iterable[Content]], figures: Container[int]
) -> Html:
    """A table whose columns in `figures` align right."""

    def cells(name: str, row: Iterable[Content]) -> Html:
        css = ("", "figure")
        return tag("tr", (tag(name, item, css=css[n in figures]) for n, item in enumerate(row)))

    return _framed(cells("th", headings), (cells("td", row) for row in rows))


def row_count(block: StoredSheet | StoredListing) -> int:
    if isinstance(block, StoredListing):
        return len(block.rows)
    return len(block.keys if _runs_across(block) else block.lines)


def sheet_table(
    sheet: StoredSheet, run_id: str, containing: str = "", styles: Mapping[str, str] | None = None
) -> Html:
    """A worksheet as the filing lays it out, with only the rows whose names contain some text.

    `styles` gives figures a further class of the style sheet, by address.
    """

    def name(line: StoredLine) -> str:
        return f"({line.number}) {line.label}"

    def cell(line: StoredLine, key: str) -> Html:
        if (entry := line.figures.get(key)) is None:
            return tag("td")
        marks = ["figure", entry.origin, (styles or {}).get(str(entry.address))]
        if line.address in sheet.key_results:
            marks.append("key")
        if entry.address in sheet.left_out:
            marks.append("left-out")
        figure = figure_link(entry.shown, run_id, entry.address)
        return tag("td", figure, css=" ".join(filter(None, marks)))

    lines = list(sheet.lines.values())
    if _runs_across(sheet):
        corner, columns = sheet.key_label, list(map(name, lines))
        rows = [(key, [(line, key) for line in lines]) for key in sheet.keys]
    else:
        corner, columns = sheet.key_label, list(sheet.keys)
        rows = [(name(line), [(line, key) for key in sheet.keys]) for line in lines]
    rows = [row for row in rows if containing.casefold() in row[0].casefold()]
    css = "figure short" if max(map(len, columns), default=0) <= _SHORT_HEADING else "figure"
    head = tag("tr", tag("th", corner), (tag("th", column, css=css) for column in columns))
    body = (
        tag("tr", tag("td", label, css="stub"), (cell(*place) for place in places))
        for label, places in rows[:MOST_ROWS]
    )
    return joined(_framed(head if any(columns) else None, body), _notes(sheet.notes, len(rows)))


def listing_table(listing: StoredListing, run_id: str, containing: str = "") -> Html:
    def cell(entry: StoredEntry) -> Html:
        css = "" if math.isnan(entry.value) else "figure"
        return tag("td", figure_link(entry.shown, run_id, entry.address), css=css)

    if not listing.rows:
        return notes(["None.", *listing.notes])
    wanted = containing.casefold()
    rows = [row for row in listing.rows if any(wanted in entry.shown.casefold() for entry in row)]
    head = (
        tag("th", heading.label, css="" if all(math.isnan(e.value) for e in column) else "figure")
        for heading, column in zip(listing.headings, zip(*listing.rows, strict=True), strict=True)
    )
    body = (tag("tr", map(cell, row)) for row in rows[:MOST_ROWS])
    return joined(_framed(tag("tr", head), body), _notes(listing.notes, len(rows)))


def prose(text: Text) -> Html:
    if text.bullets:
        return tag("ul", (tag("li", paragraph) for paragraph in text.paragraphs), css="prose")
    return joined(tag("p", paragraph, css="prose") for paragraph in text.paragraphs)


def notes(texts: Iterable[Content]) -> Html:
    return joined(tag("p", text, css="note") for text in texts)


def _notes(own: Sequence[str], rows: int) -> Html:
    cut = f"The first {MOST_ROWS} of {rows:,} rows. Find the others by name, or in the workbook."
    return notes([cut, *own] if rows > MOST_ROWS else own)


def _framed(head: Html | None, rows: Iterable[Html]) -> Html:
    return tag("div", tag("table", tag("thead", head), tag("tbody", rows)), css="frame")


def _runs_across(sheet: StoredSheet) -> bool:
    return sheet.lines_across and any(sheet.keys)
