"""Fitting a table to the page: column widths, blocks of columns, and where it may break."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, groupby
from math import ceil
from typing import Literal, NamedTuple

from tasks.publish.exhibits.pdf.fonts import ems, most_ems, printable

# Lengths are in points. The template takes these from here.
PAGE_WIDTH = 504.0
FONT_SIZE = 9.0
SMALL_SIZE = 8.0
PADDING = 4.0
_TIGHT_PADDING = 2.5
_ROW_PADDING = 1.3
_LINE_HEIGHT = 10.8
_SHORT_TABLE = 345.0  # of a page's 680; moving a taller one whole would leave too much blank
_LONGEST_WORD = 90.0  # a longer one may be broken
_LEAST_AIR = 8.0  # beside a figure, before any text is spared from wrapping
_ROOMY_FIGURE = 92.0
_ROOMY_BESIDE_TEXT = 66.0
_SLACK = 0.6  # for kerning, which the widths leave out
_AFTER_JOINER = re.compile(r"(?<=[_/])")
_FIGURES = re.compile(r"[-+−$%,.0-9]*")


class GridEntry(NamedTuple):
    """One cell of a printed table. `mark` hangs to the right of a figure."""

    text: str
    bold: bool = False
    struck: bool = False
    mark: str = ""


@dataclass(frozen=True)
class GridColumn:
    """A printed column. Figures never wrap; text asks for `least` points before it does."""

    heading: str
    entries: Sequence[GridEntry]
    kind: Literal["text", "note", "figure"] = "figure"
    least: float = 0.0
    shaded: bool = False
    indent: float = 0.0
    """Space on its left, beyond the padding."""
    group: str = ""
    """A heading that it shares with its neighbours."""
    tight: bool = False
    """Whether it is set smaller and closer, so that its table need not be split."""

    @property
    def size(self) -> float:
        return SMALL_SIZE if self.kind == "note" or self.tight else FONT_SIZE

    @property
    def padding(self) -> float:
        return _TIGHT_PADDING if self.tight else PADDING

    @cached_property
    def widths(self) -> tuple[float, float]:
        """The narrowest that reads well, and the widest that is of any use."""
        body = self.size * max((ems(e.text, e.bold) for e in self.entries), default=0)
        heading = SMALL_SIZE * max(ems(line, True) for line in self.heading.split("\n"))
        words = [SMALL_SIZE * ems(word, True) for word in self.heading.split()]
        if wraps := self.kind != "figure":
            words += [self.size * ems(w, e.bold) for e in self.entries for w in e.text.split()]
        unbroken = min(max([heading / 4, *words]), _LONGEST_WORD)
        narrow = max(min(body, self.least) if wraps else body, unbroken)
        wide = max(narrow, body, min(heading, _LONGEST_WORD)) if wraps else narrow + _LEAST_AIR
        extra = self.indent + 2 * self.padding + _SLACK
        return min(narrow + extra, PAGE_WIDTH / 2), min(wide + extra, PAGE_WIDTH)


@dataclass(frozen=True)
class Grid:
    """A table that fits the page's width, as the template takes it."""

    widths: Sequence[float]
    indents: Sequence[float]
    kinds: Sequence[str]
    size: float
    padding: float
    groups: Sequence[tuple[str, int]]
    """Headings over the columns' own, each with the number of columns under it."""
    headings: Sequence[str]
    rows: Sequence[Sequence[GridEntry | str]]
    one_line: Sequence[bool]
    """Which rows are sure to take one line. Typst sets any other twice, first to measure it."""
    runs: Sequence[tuple[int, int]]
    """The start and end of the columns that Typst sets as one cell, since each cell is slow."""
    gaps: Sequence[Sequence[float]]
    """In each row, the space that puts each entry of a run at its column's right edge."""
    shaded_rows: Sequence[int]
    shaded_columns: Sequence[int]
    height: float
    tallest_row: float


def is_short(height: float) -> bool:
    """Whether something of this height should move to the next page sooner than split."""
    return height <= _SHORT_TABLE


def text_height(text: str, width: float = PAGE_WIDTH, size: float = SMALL_SIZE) -> float:
    """Estimate a text's height, generously: wrapped lines are taken to be five-sixths full."""
    lengths = [ems(line) * size / width for line in text.split("\n")]
    return _LINE_HEIGHT * sum(1 if length <= 1 else ceil(length * 1.2) for length in lengths)


def note_width(text: str) -> float:
    """A note's width, in quarters of the page, so that short notes line up side by side."""
    quarter = PAGE_WIDTH / 4
    return quarter * min(ceil((ems(text) * SMALL_SIZE + 12) / quarter), 4)


def fits(columns: Sequence[GridColumn]) -> bool:
    return _least_width(columns) <= PAGE_WIDTH


def abreast(stub: Sequence[GridColumn], tables: Sequence[Sequence[GridColumn]]) -> list[slice]:
    """Which tables can stand side by side after one stub: all, if they fit when tight."""
    if tables[1:] and fits(_tight([*stub, *chain(*tables)])):
        return [slice(len(tables))]
    return _blocks([*map(_least_width, tables)], PAGE_WIDTH - _least_width(stub))


def _tight(columns: Sequence[GridColumn]) -> list[GridColumn]:
    return [replace(column, tight=True) for column in columns]


def _least_width(columns: Sequence[GridColumn]) -> float:
    return sum(column.widths[0] for column in columns)


def grids(
    stub: Sequence[GridColumn], body: Sequence[GridColumn], shaded_rows: Sequence[int] = ()
) -> list[Grid]:
    """The table in as few blocks of columns as fit the page. Each block repeats the stub."""

    def blocks(stub: Sequence[GridColumn], body: Sequence[GridColumn]) -> list[list[GridColumn]]:
        widths = [column.widths[0] for column in body]
        return [[*stub, *body[block]] for block in _blocks(widths, PAGE_WIDTH - _least_width(stub))]

    found = blocks(stub, body)
    if len(found) > 1:
        found = min(found, blocks(_tight(stub), _tight(body)), key=len)
    return [_grid(columns, shaded_rows) for columns in found]


def _blocks(widths: Sequence[float], room: float) -> list[slice]:
    """The fewest blocks, as even as they can be, so that no column is left by itself."""
    fewest = len(_fill(widths, room, len(widths)))
    tries = (_fill(widths, room, most) for most in count(ceil(len(widths) / fewest)))
    return next(blocks for blocks in tries if len(blocks) == fewest)


def _fill(widths: Sequence[float], room: float, most: int) -> list[slice]:
    blocks, start = [], 0
    for end in range(1, len(widths)):
        if end - start == most or sum(widths[start : end + 1]) > room:
            blocks.append(slice(start, end))
            start = end
    return [*blocks, slice(start, len(widths))]


def _grid(columns: Sequence[GridColumn], shaded_rows: Sequence[int]) -> Grid:
    widths = _share_out(columns)
    rooms = [width - c.indent - 2 * c.padding for c, width in zip(columns, widths, strict=True)]
    groups = []
    for group, under in groupby(zip(columns, rooms, strict=True), key=lambda pair: pair[0].group):
        spanned = [room for _, room in under]
        groups.append((break_long_words(group, sum(spanned) / SMALL_SIZE, True), len(spanned)))
    entries = [
        [_set(entry, room / column.size) for entry in column.entries]
        for column, room in zip(columns, rooms, strict=True)
    ]
    headings = [
        break_long_words(column.heading, room / SMALL_SIZE, bold=True)
        for column, room in zip(columns, rooms, strict=True)
    ]
    wrapping = [
        [text_height(entry.text, room, column.size) for entry in column.entries]
        for column, room in zip(columns, rooms, strict=True)
        if column.kind != "figure"
    ] or [[_LINE_HEIGHT] * len(columns[0].entries)]
    heights = [max(row) + _ROW_PADDING for row in zip(*wrapping, strict=True)]
    heights.append(max(map(text_height, headings, rooms)) + 2 * _ROW_PADDING)
    unwrapped = [
        [most_ems(entry.text, entry.bold) * column.size < room for entry in column.entries]
        for column, room in zip(columns, rooms, strict=True)
    ]
    rows = list(zip(*entries, strict=True))
    widths = [round(width, 2) for width in widths]
    gaps = [
        [round(width - ems(entry.text, entry.bold) * column.size, 3) for entry in column.entries]
        for column, width in zip(columns, widths, strict=True)
    ]
    return Grid(
        widths=widths,
        indents=[column.indent + column.padding for column in columns],
        kinds=[column.kind for column in columns],
        size=SMALL_SIZE if columns[0].tight else FONT_SIZE,
        padding=columns[0].padding,
        groups=groups if any(column.group for column in columns) else [],
        headings=headings if any(column.heading or column.group for column in columns) else [],
        rows=rows,
        one_line=[bool(row[0]) and all(fit) for row, *fit in zip(rows, *unwrapped, strict=True)],
        runs=_runs(columns),
        gaps=list(zip(*gaps, strict=True)),
        shaded_rows=shaded_rows,
        shaded_columns=[n for n, column in enumerate(columns) if column.shaded],
        height=sum(heights) + _LINE_HEIGHT,
        tallest_row=max(heights),
    )


def _runs(columns: Sequence[GridColumn]) -> list[tuple[int, int]]:
    """Neighbours of one shade run together if they hold only figures, which are hardly kerned."""

    def likeness(n: int) -> object:
        column = columns[n]
        is_plain = _FIGURES.fullmatch("".join(entry.text for entry in column.entries))
        is_whole = column.widths[0] < PAGE_WIDTH / 2  # or its figures are broken
        return (column.shaded,) if column.kind == "figure" and is_plain and is_whole else n

    runs = (list(run) for _, run in groupby(range(len(columns)), likeness))
    return [(run[0], run[-1] + 1) for run in runs]


def _share_out(columns: Sequence[GridColumn]) -> list[float]:
    """Set the widths. Spare room first saves wrapping, then evens out the columns of figures.

    What is left goes to the prose, if there is any. A few figures by year stay close together, so
    that the eye can follow a row.
    """
    widths = [column.widths[0] for column in columns]
    leading = 1 if columns[0].kind == "figure" else 0  # line numbers need no air
    wanted = {n: column.widths[1] for n, column in enumerate(columns) if n >= leading}
    # Columns of sentences are served before columns of names, since they set the rows' heights.
    sentences = [n for n in wanted if columns[n].kind == "text" and wanted[n] == PAGE_WIDTH]
    _widen(widths, dict.fromkeys(sentences, 0.4 * PAGE_WIDTH))
    _widen(widths, wanted)
    figures = [n for n, column in enumerate(columns) if n and column.kind == "figure"]
    is_folded = columns[0].heading and columns[0].heading == columns[len(columns) // 2].heading
    prose = [n for n, c in enumerate(columns) if n and c.kind != "figure" and not is_folded]
    _widen(widths, dict.fromkeys(figures, _ROOMY_BESIDE_TEXT if prose else _ROOMY_FIGURE))
    nearly_full = sum(widths) > 0.7 * PAGE_WIDTH
    _widen(widths, dict.fromkeys(prose or (figures if nearly_full else []), PAGE_WIDTH))
    return widths


def _widen(widths: list[float], toward: Mapping[int, float]) -> None:
    """Of the page's spare width, meet small wants in full and share the rest among the large."""
    wants = {n: max(target - widths[n], 0) for n, target in toward.items()}
    for served, n in enumerate(sorted(wants, key=wants.__getitem__)):
        widths[n] += min(wants[n], (PAGE_WIDTH - sum(widths)) / (len(wants) - served))


def _set(entry: GridEntry, room: float) -> GridEntry | str:
    """An entry for the template. A plain one is a bare string, which Typst sets much faster."""
    text = break_long_words(entry.text, room, entry.bold)
    return entry._replace(text=text) if any(entry[1:]) else text


def break_long_words(text: str, room: float = PAGE_WIDTH / 11, bold: bool = False) -> str:
    """Printable text in which no word is over `room` ems wide, and so none can overflow."""
    text = printable(text)
    if ems(text, bold) <= room:
        return text
    return "\n".join(
        " ".join(_break_word(word, room, bold) for word in line.split(" "))
        for line in text.split("\n")
    )


def _break_word(word: str, room: float, bold: bool) -> str:
    if ems(word, bold) <= room:
        return word
    pieces, used = [""], 0.0
    for part in _AFTER_JOINER.split(word):  # so that a file's name breaks between its words
        for unit in [part] if ems(part, bold) <= room else part:
            if used + ems(unit, bold) > room:
                pieces.append("")
                used = 0.0
            pieces[-1] += unit
            used += ems(unit, bold)
    return "\n".join(pieces)
