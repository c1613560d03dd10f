"""Worksheets and listings as printed tables, with what goes beneath them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from math import ceil
from string import ascii_lowercase

from schemas.families import TableFamily
from schemas.names import in_plain_words
from schemas.report import Heading, Listing
from schemas.wording import listed
from schemas.worksheet import Cell, Line, Origin, Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import item_text, origin_of, runs_across
from tasks.publish.exhibits.pdf.grid import (
    PAGE_WIDTH,
    Grid,
    GridColumn,
    GridEntry,
    abreast,
    break_long_words,
    fits,
    grids,
    is_short,
    note_width,
    text_height,
)
from tasks.publish.exhibits.pdf.side_by_side import Members
from tasks.publish.exhibits.references import list_lines

_MARKS: Mapping[Origin | None, str] = {Origin.SELECTION: "*", Origin.ASSUMPTION: "†"}
_GAP_AFTER_FIGURES = 8.0
_ROWS_FOLDED = range(18, 39)  # a longer one would run overleaf, and then read out of order
_MOST_ROWS_STACKED = 8
_WORTH_MOVING = 1.2  # formulas go beneath if that makes their table so many times shorter
_LINE_NUMBER = re.compile(r"\((\d+)\)")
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


def worksheet_table(family: TableFamily[Worksheet], worked_out: Derivations) -> PrintedTable:
    """A worksheet, or several of the same lines side by side, with each formula given once."""
    sheets = family.members
    numbers = [worked_out.sheet_numbers[sheet.name] for sheet in sheets]
    number = numbers[0].rstrip(ascii_lowercase)
    members = Members([own.removeprefix(number) for own in numbers], family.labels)
    derivations = [*map(members.formula, zip(*map(worked_out.of, sheets), strict=True))]
    footnotes = _footnotes(list(sheets[0].lines.values()), derivations)
    notes, captions = members.notes([sheet.notes for sheet in sheets]), members.captions
    if sheets[1:] and all(_contents(sheet) == _contents(sheets[0]) for sheet in sheets):
        notes.append(f"The figures are the same for {listed(captions, len(captions))}.")
        sheets, captions = sheets[:1], [""]
    if runs_across(sheets[0]):
        blocks = _lines_across(sheets, captions)
    else:
        blocks = _lines_down(sheets, captions, members)
        beside = _lines_down(sheets, captions, members, derivations)
        if beside and _height(beside) <= _WORTH_MOVING * (_height(blocks) + _of_notes(footnotes)):
            blocks, footnotes = beside, []
        elif len(blocks) > 2 * len(sheets):  # so wide that it may be shorter on its side
            blocks = min(blocks, _lines_across(sheets, captions), key=_height)
    cells = [cell for sheet in sheets for cell in sheet.cells()]
    return _table(number, family.title, blocks, footnotes, cells, notes)


def listing_table(family: TableFamily[Listing]) -> PrintedTable:
    """A listing, or several on one subject, side by side where their rows are the same."""
    listings = family.members
    if not listings[0].rows:
        return _table("", family.title, [], [], [], ["None.", *listings[0].notes])
    tables = [*map(_listing_columns, listings, family.labels)]
    blocks = []
    for stub, alike in groupby(tables, key=lambda columns: columns[0]):
        bodies = [columns[1:] for columns in alike]
        for block in abreast([stub], bodies):
            blocks += grids([stub], [column for body in bodies[block] for column in body])
    items = (item for listing in listings for row in listing.rows for item in row)
    notes = Members(family.labels, family.labels).notes([listing.notes for listing in listings])
    return _table("", family.title, blocks, [], [x for x in items if isinstance(x, Cell)], notes)


def _contents(sheet: Worksheet) -> list[object]:
    lines = sheet.lines.values()
    return [sheet.keys, *((line.label, [(c.key, _figure(c)) for c in line]) for line in lines)]


def _lines_down(
    sheets: Sequence[Worksheet],
    captions: Sequence[str],
    members: Members,
    derivations: Sequence[str] = (),
) -> list[Grid]:
    """The grids. With `derivations` beside the lines there is one, or none for want of room."""
    peers = list(zip(*(sheet.lines.values() for sheet in sheets), strict=True))
    labels = [
        GridEntry(members.label([line.label for line in lines]), lines[0].key_result)
        for lines in peers
    ]
    numbers = [GridEntry(f"({n})", label.bold) for n, label in enumerate(labels, 1)]
    stub = [GridColumn("", numbers), GridColumn("", labels, "text", 150)]
    tables = [
        [
            GridColumn(
                in_plain_words(key),
                [_figure(line.cells.get(key), line.key_result) for line in sheet.lines.values()],
                group=_over_keys(caption, sheet.key_label),
            )
            for key in sheet.keys
        ]
        for sheet, caption in zip(sheets, captions, strict=True)
    ]
    if sheets[1:] and all(len(sheet.keys) == 1 for sheet in sheets):
        tables = [
            [replace(column, heading=caption.replace(") ", ")\n", 1), group=column.heading)]
            for [column], caption in zip(tables, captions, strict=True)
        ]
    if derivations:
        heading = "Formula or source" if any(column.heading for column in tables[0]) else ""
        stub.append(GridColumn(heading, [*map(GridEntry, derivations)], "note", 110))
        if not fits([*stub, *chain(*tables)]):
            return []
    key_rows = [n for n, label in enumerate(labels) if label.bold]
    blocks = [
        grid
        for block in abreast(stub, tables)
        for grid in grids(stub, [*chain(*tables[block])], key_rows)
    ]
    return _or_stacked(blocks, [[*stub, *table] for table in tables], captions, sheets[0].key_label)


def _over_keys(caption: str, key_label: str) -> str:
    if not caption:
        return key_label
    return caption if caption.endswith(key_label) else f"{caption}, {key_label.lower()}"


def _lines_across(sheets: Sequence[Worksheet], captions: Sequence[str]) -> list[Grid]:
    """Grids with a row for each key. Sheets share them if one has the keys of all."""

    def columns(block: slice) -> tuple[GridColumn, list[list[GridColumn]]]:
        keys = max((sheet.keys for sheet in sheets[block]), key=len)
        names = [GridEntry(in_plain_words(key)) for key in keys]
        stub = GridColumn(sheets[block][0].key_label, names, "text", 110)
        return stub, [
            [_line_column(line, keys, caption) for line in sheet.lines.values()]
            for sheet, caption in zip(sheets[block], captions[block], strict=True)
        ]

    stub, tables = columns(slice(None))
    if len(sheets) == 1:
        return _folded([stub, *tables[0]]) or grids([stub], tables[0])
    every = max((sheet.key_set for sheet in sheets), key=len)
    if all(sheet.key_set <= every and sheet.key_label == stub.heading for sheet in sheets):
        blocks = abreast([stub], tables)
    else:
        blocks = [slice(n, n + 1) for n in range(len(sheets))]
    found = [grid for stub, own in map(columns, blocks) for grid in grids([stub], [*chain(*own)])]
    alone = [columns(slice(n, n + 1)) for n in range(len(sheets))]
    return _or_stacked(found, [[stub, *own] for stub, [own] in alone], captions)


def _or_stacked(
    blocks: list[Grid],
    tables: Sequence[Sequence[GridColumn]],
    captions: Sequence[str],
    group: str = "",
) -> list[Grid]:
    """The blocks, or short tables one under another below one heading if that is shorter."""
    if (
        len(blocks) < 2
        or len(tables) < 2
        or len({tuple(c.heading for c in table) for table in tables}) > 1
    ):
        return blocks
    if max(len(table[0].entries) for table in tables) > _MOST_ROWS_STACKED:
        return blocks
    names = next(n for n, column in enumerate(tables[0]) if column.kind == "text")
    columns = []
    for n, peers in enumerate(zip(*tables, strict=True)):
        entries = []
        for column, caption in zip(peers, captions, strict=True):
            entries += [GridEntry(caption if n == names else "", bold=True), *column.entries]
        columns.append(replace(peers[0], entries=entries, group=group if n > names else ""))
    return min(blocks, grids(columns[:1], columns[1:]), key=_height) if fits(columns) else blocks


def _line_column(line: Line, keys: Sequence[str], caption: str) -> GridColumn:
    entries = [_figure(line.cells.get(key), line.key_result) for key in keys]
    heading = f"{line.label}\n({line.number})"
    return GridColumn(heading, entries, shaded=line.key_result, group=caption)


def _folded(columns: Sequence[GridColumn]) -> list[Grid]:
    """A long and narrow table with its second half beside its first, if there is room."""
    rows = len(columns[0].entries)
    if rows not in _ROWS_FOLDED:
        return []
    half, blank = ceil(rows / 2), [GridEntry("")] * (rows % 2)
    left = [replace(column, entries=column.entries[:half]) for column in columns]
    right = [replace(column, entries=[*column.entries[half:], *blank]) for column in columns]
    right[0] = replace(right[0], indent=2 * _GAP_AFTER_FIGURES)
    return grids(left, right) if fits([*left, *right]) else []


def _footnotes(lines: Sequence[Line], derivations: Sequence[str]) -> list[str]:
    """Each line's derivation under its number. Neighbours with one source or rule share a note."""

    def rule(pair: tuple[str, Line]) -> str:
        text, line = pair
        is_formula = text.startswith(f"({line.number}) = ")
        return (
            _LINE_NUMBER.sub(lambda n: str(int(n[1]) - line.number), text) if is_formula else text
        )

    notes = []
    for _, group in groupby(zip(derivations, lines, strict=True), key=rule):
        texts, alike = zip(*group, strict=True)
        numbers = list_lines([line.number for line in alike])
        if not texts[0].startswith(f"({alike[0].number}) = "):
            notes += [f"{numbers}  {texts[0]}"] if texts[0] else []
        elif len(texts) > 2:
            notes.append(f"{texts[0]}, and likewise up to {texts[-1]}")
        else:
            notes += texts
    return notes


def _listing_columns(listing: Listing, label: str) -> list[GridColumn]:
    by_column = zip(listing.headings, zip(*listing.rows, strict=True), strict=True)
    columns = [_listing_column(heading, items) for heading, items in by_column]
    for n in range(1, len(columns)):
        follows_figures = columns[n - 1].kind == "figure" and columns[n].kind == "text"
        indent = _GAP_AFTER_FIGURES if follows_figures else 0
        columns[n] = replace(columns[n], indent=indent, group=label)
    return columns


def _height(blocks: Sequence[Grid]) -> float:
    return sum(grid.height for grid in blocks)


def _of_notes(derivations: Sequence[str]) -> float:
    """The height of footnotes, which stand side by side where they are short."""
    return sum(text_height(x) * min(1.5 * note_width(x) / PAGE_WIDTH, 1) for x in derivations)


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
    words = sum(map(text_height, [title, *notes])) + _of_notes(derivations)
    legend = _legend(list(cells))
    return PrintedTable(
        number=number,
        title=break_long_words(title, bold=True),
        grids=blocks,
        derivations=[(break_long_words(text), note_width(text)) for text in derivations],
        legend=legend,
        notes=[break_long_words(note) for note in notes],
        whole=len(blocks) < 2 and is_short(words + _height(blocks)),
        whole_grids=[is_short(grid.height + text_height(title)) for grid in blocks],
        short_notes=bool(derivations or legend or notes) and is_short(3 * words),
        whole_rows=all(is_short(2 * grid.tallest_row) for grid in blocks),
    )
