"""Worksheets and listings as printed tables, with what goes beneath them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from schemas.report import Heading, Listing
from schemas.worksheet import Cell, Line, Origin, Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import item_text, origin_of, runs_across
from tasks.publish.exhibits.pdf.grid import (
    PAGE_WIDTH,
    Grid,
    GridColumn,
    GridEntry,
    break_long_words,
    fits,
    grids,
    is_short,
    note_width,
    text_height,
)
from tasks.publish.exhibits.references import list_lines

_MARKS: Mapping[Origin | None, str] = {Origin.SELECTION: "*", Origin.ASSUMPTION: "†"}
_GAP_AFTER_FIGURES = 12.0
_MEANINGS = {"*": "Selected by the actuary.", "†": "Assumed."}


@dataclass(frozen=True)
class PrintedTable:
    """A table to print. If `whole` it stays on one page with its notes, as do the `whole_grids`."""

    number: str
    title: str
    grids: Sequence[Grid]
    derivations: Sequence[tuple[str, float]]
    legend: Sequence[tuple[str, str]]
    notes: Sequence[str]
    whole: bool
    whole_grids: Sequence[bool]
    whole_rows: bool
    short_notes: bool
    kind: str = "table"


def worksheet_table(sheet: Worksheet, worked_out: Derivations) -> PrintedTable:
    lines = list(sheet.lines.values())
    derivations = worked_out.of(sheet)
    if runs_across(sheet):
        blocks, beneath = _lines_across(sheet), True
    else:
        blocks, beneath = _lines_down(sheet, derivations)
    footnotes = _footnotes(lines, derivations) if beneath else []
    number = worked_out.sheet_numbers[sheet.name]
    return _table(number, sheet.title, blocks, footnotes, sheet.cells(), sheet.notes)


def listing_table(listing: Listing) -> PrintedTable:
    if not listing.rows:
        return _table("", listing.title, [], [], [], ["None.", *listing.notes])
    by_column = zip(listing.headings, zip(*listing.rows, strict=True), strict=True)
    columns = [_listing_column(heading, items) for heading, items in by_column]
    for n in range(1, len(columns)):
        if columns[n - 1].kind == "figure" and columns[n].kind == "text":
            columns[n] = replace(columns[n], indent=_GAP_AFTER_FIGURES)
    cells = [item for row in listing.rows for item in row if isinstance(item, Cell)]
    blocks = grids(columns[:1], columns[1:])
    return _table("", listing.title, blocks, [], cells, listing.notes)


def _lines_down(sheet: Worksheet, derivations: Sequence[str]) -> tuple[list[Grid], bool]:
    """The grids, and whether the derivations go beneath them for want of room beside."""
    lines = list(sheet.lines.values())
    stub = [
        GridColumn("", [GridEntry(f"({line.number})", line.key_result) for line in lines]),
        GridColumn("", [GridEntry(line.label, line.key_result) for line in lines], "text", 150),
    ]
    figures = [
        GridColumn(key, [_figure(line.cells.get(key), line.key_result) for line in lines])
        for key in sheet.keys
    ]
    heading = "Formula or source" if any(sheet.keys) else ""
    beside = GridColumn(heading, [GridEntry(text) for text in derivations], "note", 110)
    key_rows = [n for n, line in enumerate(lines) if line.key_result]
    if fits([*stub, beside, *figures]):
        return grids([*stub, beside], figures, key_rows, sheet.key_label), False
    return grids(stub, figures, key_rows, sheet.key_label), True


def _lines_across(sheet: Worksheet) -> list[Grid]:
    keys = GridColumn(sheet.key_label, [GridEntry(key) for key in sheet.keys], "text", 110)
    figures = [
        GridColumn(
            f"{line.label}\n({line.number})",
            [_figure(line.cells.get(key), line.key_result) for key in sheet.keys],
            shaded=line.key_result,
        )
        for line in sheet.lines.values()
    ]
    return grids([keys], figures)


def _footnotes(lines: Sequence[Line], derivations: Sequence[str]) -> list[str]:
    """Each line's derivation under its number. Neighbours with one source share a note."""
    notes = []
    for text, group in groupby(zip(derivations, lines, strict=True), key=lambda pair: pair[0]):
        numbers = list_lines([line.number for _, line in group])
        if text:
            notes.append(text if text.startswith(f"{numbers} = ") else f"{numbers}  {text}")
    return notes


def _listing_column(heading: Heading, items: Sequence[str | float | Cell | None]) -> GridColumn:
    entries = [
        _figure(item) if isinstance(item, Cell) else GridEntry(item_text(heading, item))
        for item in items
    ]
    words = [item for item in items if isinstance(item, str) and item]
    figures = heading.unit is not None or any(isinstance(item, Cell) for item in items)
    if figures and all(len(word) <= 20 for word in words):
        return GridColumn(heading.label, entries)
    longest = max((len(entry.text) for entry in entries), default=0)
    return GridColumn(heading.label, entries, "text", 110 if longest > 60 else 70)


def _figure(cell: Cell | None, bold: bool = False) -> GridEntry:
    if cell is None:
        return GridEntry("")
    return GridEntry(cell.text, bold, cell.left_out, _MARKS.get(origin_of(cell), ""))


def _legend(cells: Sequence[Cell]) -> list[tuple[str, str]]:
    used = {_MARKS.get(origin_of(cell)) for cell in cells}
    legend = [(mark, meaning) for mark, meaning in _MEANINGS.items() if mark in used]
    if any(cell.left_out for cell in cells):
        legend.append(("", "Struck figures are left out of the average."))
    return legend


def _table(
    number: str,
    title: str,
    blocks: Sequence[Grid],
    derivations: Sequence[str],
    cells: Iterable[Cell],
    notes: Sequence[str],
) -> PrintedTable:
    words = sum(map(text_height, [title, *notes]))
    words += sum(
        text_height(text) * min(1.5 * note_width(text) / PAGE_WIDTH, 1) for text in derivations
    )
    legend = _legend(list(cells))
    return PrintedTable(
        number=number,
        title=break_long_words(title, bold=True),
        grids=blocks,
        derivations=[(break_long_words(text), note_width(text)) for text in derivations],
        legend=legend,
        notes=[break_long_words(note) for note in notes],
        whole=len(blocks) < 2 and is_short(words + sum(grid.height for grid in blocks)),
        whole_grids=[is_short(grid.height + text_height(title)) for grid in blocks],
        short_notes=bool(derivations or legend or notes) and is_short(3 * words),
        whole_rows=all(is_short(2 * grid.tallest_row) for grid in blocks),
    )
