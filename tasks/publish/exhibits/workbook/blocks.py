"""A report's worksheets, listings and prose, each written under the last on its exhibit's tab."""

from collections.abc import Iterable, Iterator, Sequence
from math import isfinite
from typing import NamedTuple

from schemas.names import in_plain_words
from schemas.report import Block, Chart, Heading, Listing, Text, Waterfall
from schemas.sentence import Proviso, Sentence
from schemas.wording import listed
from schemas.worksheet import Cell, Formula, Input, Unit, Worksheet
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import Topic, item_text, runs_across
from tasks.publish.exhibits.references import list_lines
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.layout import FIGURES, LABELS, CellPlace
from tasks.publish.exhibits.workbook.tab import Tab

_MOST_KEYS_BEFORE_A_FORMULA = 3
_FORMULA_WIDTH = 40  # in digits, as are all widths
_WIDEST_LISTED = 36


class WrittenTable(NamedTuple):
    """A table, for the contents. `warning` is the cell that says when it is out of date."""

    number: str
    title: str
    place: CellPlace
    warning: CellPlace | None = None


def shared_widths(blocks: Sequence[Block]) -> list[float]:
    """The widths of the lines' numbers, of their labels, and of every column of figures."""
    labels: list[str] = []
    figures: list[str] = []
    for block in blocks:
        if isinstance(block, Worksheet):
            lines = block.lines.values()
            names = [line.label for line in lines]
            side, top = (block.keys, names) if runs_across(block) else (names, block.keys)
            labels += side
            figures += " ".join(top).split()  # headings wrap between words
            figures += [cell.text for line in lines for cell in line.cells.values()]
        elif isinstance(block, Listing):
            for row in block.rows:
                labels += [item_text(block.headings[0], item) for item in row[:1]]
                pairs = zip(block.headings[1:], row[1:], strict=True)
                figures += [item_text(*pair) for pair in pairs if not isinstance(pair[1], str)]
    return [9, column_width(labels, 24, 44), column_width(figures, 11, 24)]


def write_blocks(
    tab: Tab, blocks: Sequence[Block], derivations: Derivations
) -> Iterator[WrittenTable]:
    for block in blocks:
        if isinstance(block, Worksheet):
            yield _write_worksheet(tab, block, derivations)
        elif isinstance(block, Text):
            _write_prose(tab, block)
        else:
            yield _write_listing(tab, block if isinstance(block, Listing) else chart_listing(block))
        tab.row += 1


def _write_worksheet(tab: Tab, sheet: Worksheet, derivations: Derivations) -> WrittenTable:
    number, texts = derivations.sheet_numbers[sheet.name], derivations.of(sheet, every_source=True)
    place, warning = tab.start(f"{number}  {sheet.title}"), None
    held = _held(tab, sheet)
    if (words := _out_of_date(sheet, held)) is not None:
        warning = CellPlace(tab.name, tab.row, 0)
        tab.text(tab.row, 0, words, styles.MARKS)
        tab.row += 1
    top = tab.row
    if runs_across(sheet):
        _write_across(tab, sheet, held)
    else:
        _write_down(tab, sheet, held)
    if runs_across(sheet) or len(sheet.keys) > _MOST_KEYS_BEFORE_A_FORMULA:
        tab.paragraphs(_footnotes(texts), styles.NOTE)
    else:
        column = FIGURES + len(sheet.keys)
        across = tab.span(column, _FORMULA_WIDTH)
        tab.text(top, column, "Formula or source", styles.LISTED_HEADING, across)
        for row, text in enumerate(texts, top + 1):
            tab.text(row, column, text, styles.NOTE_BESIDE, across)
    if held:
        tab.paragraphs([_whence(tab, held, derivations)])
    tab.paragraphs(sheet.notes)
    return WrittenTable(number, sheet.title, place, warning)


def _write_down(tab: Tab, sheet: Worksheet, held: set[Cell]) -> None:
    tab.text(tab.row, 0, "Line", styles.HEADING)
    tab.text(tab.row, LABELS, sheet.key_label, styles.FIGURE_HEADING)
    columns = {key: column for column, key in enumerate(sheet.keys, FIGURES)}
    for key, column in columns.items():
        tab.text(tab.row, column, in_plain_words(key), styles.FIGURE_HEADING)
    for row, line in enumerate(sheet.lines.values(), tab.row + 1):
        style = styles.KEY_LABEL if line.key_result else styles.PROSE
        tab.text(row, 0, f"({line.number})", style)
        tab.text(row, LABELS, line.label, style)
        for key, cell in line.cells.items():
            tab.figure(row, columns[key], cell, is_held=cell in held)
    tab.row += len(sheet.lines) + 1


def _write_across(tab: Tab, sheet: Worksheet, held: set[Cell]) -> None:
    for row, label in enumerate(["", sheet.key_label], tab.row):
        tab.text(row, 0, "", styles.HEADING)
        tab.text(row, LABELS, label, styles.HEADING)
    rows = {key: row for row, key in enumerate(sheet.keys, tab.row + 2)}
    for key, row in rows.items():
        tab.text(row, LABELS, in_plain_words(key), styles.KEY_LABEL)
    for column, line in enumerate(sheet.lines.values(), FIGURES):
        tab.text(tab.row, column, f"({line.number})", styles.FIGURE_HEADING)
        tab.text(tab.row + 1, column, line.label, styles.FIGURE_HEADING)
        for key, cell in line.cells.items():
            tab.figure(rows[key], column, cell, is_held=cell in held)
    tab.row += len(sheet.keys) + 2


def _footnotes(derivations: Sequence[str]) -> list[str]:
    """Each line's formula or source, for under its table. Lines that are alike share a note."""
    lines: dict[str, list[int]] = {}
    for number, text in enumerate(derivations, 1):
        lines.setdefault(text, []).append(number)
    return [
        text if text.startswith(f"({numbers[0]}) = ") else f"{list_lines(numbers)}: {text}"
        for text, numbers in lines.items()
        if text
    ]


def _held(tab: Tab, sheet: Worksheet) -> set[Cell]:
    """The cells whose formulas use another document, which must not show through them."""
    if not tab.book.report.elsewhere:
        return set()
    holds = tab.book.holds
    return {cell for cell in sheet.cells() if not all(map(holds, cell.cells_used()))}


def _whence(tab: Tab, held: set[Cell], derivations: Derivations) -> str:
    outside = {
        used.line.sheet.name
        for cell in held
        for used in cell.cells_used()
        if not tab.book.holds(used)
    }
    tables = listed(sorted(derivations.sheet_numbers[name] for name in outside))
    lines = list_lines(sorted({cell.line.number for cell in held}))
    return f"{lines}: entered as values where they rest on {tables}, outside this workbook."


def _out_of_date(sheet: Worksheet, held: set[Cell]) -> Sentence | None:
    """A warning that appears once a fitted, solved or held figure's own inputs have changed."""
    read: dict[Formula, None] = {}
    lines = set()
    for cell in sheet.cells():
        given = cell.content
        terms = given.source.cells if isinstance(given, Input) else (given,) if cell in held else ()
        if terms:
            read |= dict.fromkeys(terms)
            lines.add(cell.line.number)
    cells = [leaf for term in read for leaf in term.leaves() if isinstance(leaf, Cell)]
    if not cells:
        return None
    which = list_lines(sorted(lines))
    words = f"Out of date: {which} cannot follow what was typed over. Run the filing again."
    return Sentence(Proviso(cells, "", words))


def _write_listing(tab: Tab, listing: Listing) -> WrittenTable:
    place = tab.start(listing.title)
    tab.text(tab.row, 0, "", styles.HEADING)
    column = LABELS
    for n, heading in enumerate(listing.headings):
        column += _write_listed(tab, column, heading, [row[n] for row in listing.rows])
    tab.row += len(listing.rows) + 1
    tab.paragraphs(listing.notes)
    return WrittenTable("", listing.title, place)


def _write_listed(
    tab: Tab, column: int, heading: Heading, items: Sequence[str | float | Cell | None]
) -> int:
    """Write one column of a listing, and return how many of the tab's columns it takes."""
    if heading.unit or any(isinstance(item, Cell) for item in items):
        top, words, across = styles.FIGURE_HEADING, styles.PROSE._replace(align="right"), 1
    elif column == LABELS:
        top, words, across = styles.HEADING, styles.PROSE, 1
    else:
        longest = max((len(item_text(heading, item)) for item in items), default=0)
        top, words = styles.LISTED_HEADING, styles.LISTED_WORDS
        across = tab.span(column, min(longest + 1, _WIDEST_LISTED))
    tab.text(tab.row, column, heading.label, top, across)
    for row, item in enumerate(items, tab.row + 1):
        if isinstance(item, Cell):
            tab.reference(row, column, item)
        elif isinstance(item, str) or item is None or not (heading.unit and isfinite(item)):
            tab.text(row, column, item_text(heading, item), words, across)
        else:
            tab.number(row, column, item, styles.listed_style(heading.unit, heading.decimals))
    return across


def _write_prose(tab: Tab, text: Text) -> None:
    if text.heading:
        tab.start(text.heading, styles.TOPIC if isinstance(text, Topic) else styles.TABLE_TITLE)
    tab.paragraphs(["• " + words if text.bullets else words for words in text.paragraphs])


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
    return min(max([least, *map(len, texts)]), most) + 2
