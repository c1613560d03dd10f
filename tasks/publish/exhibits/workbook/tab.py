"""One tab of the workbook. All writing goes through here, so that text is always text."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from io import BytesIO
from itertools import accumulate
from math import ceil
from textwrap import wrap

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from schemas.errors import DataError
from schemas.report import Report
from schemas.worksheet import Cell, Formula
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.layout import CellPlace, cell_places
from tasks.publish.exhibits.workbook.spreadsheet import Spreadsheet
from tasks.publish.exhibits.workbook.styles import Style

CONTENTS = "Contents"
_LONGEST_TEXT = 32_767
_LONGEST_MARGIN_TEXT = 110  # a page's header holds 255 characters, and each & counts twice
_PORTRAIT_WIDTH = 105  # in digits, as are all widths
_LANDSCAPE_WIDTH = 190
_PORTRAIT_LINES = 45  # at least, on a printed page
_LANDSCAPE_LINES = 33
_PROSE_WIDTH = 85
_TALLEST_ROW = 409  # points
_US_LETTER = 1


class _PlainSheet(Worksheet):  # type: ignore[misc]
    """xlsxwriter's sheet, spared two searches at each cell. Either would find nothing."""

    def _prepare_formula(self, formula: str, *_: bool) -> str:
        return formula.removeprefix("=")  # ours use no function that needs a prefix

    def _escape_attributes(self, attribute: str | int) -> str | int:
        is_plain = not isinstance(attribute, str) or attribute.isalnum()
        return attribute if is_plain else super()._escape_attributes(attribute)


class WorkbookWriter:
    """A workbook being written in memory."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.places: Mapping[Cell, CellPlace] = cell_places(report)
        self._buffer = BytesIO()
        self._formats: dict[Style, Format] = {}
        options = {"in_memory": True, "default_format_properties": styles.PLAIN.properties()}
        self.workbook = xlsxwriter.Workbook(self._buffer, options)
        # The format needs a date, and the clock's would make every rendering differ.
        self.workbook.set_properties({"created": datetime(2000, 1, 1)})

    def format(self, style: Style) -> Format:
        if style not in self._formats:
            self._formats[style] = self.workbook.add_format(style.properties())
        return self._formats[style]

    def finish(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()


class Tab:
    """A tab under its title and the report's marks, set up to print."""

    def __init__(
        self, book: WorkbookWriter, name: str, title: str, widths: Sequence[float]
    ) -> None:
        self.name = name
        self._book = book
        self._widths = widths
        self._is_landscape = sum(widths) > _PORTRAIT_WIDTH
        self._pages_across = ceil(sum(widths) / _LANDSCAPE_WIDTH)
        self._lines: dict[int, int] = {}
        self._notation = Spreadsheet(book.places, name)
        self._sheet = book.workbook.add_worksheet(name, _PlainSheet)
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        marks = " · ".join(book.report.marks)
        self.text(0, 0, title, styles.TITLE)
        self.text(1, 0, marks, styles.MARKS)
        if name != CONTENTS:
            self.link(2, 0, CONTENTS, CellPlace(CONTENTS, 0, 0))
        self._set_up_page(marks)

    def text(
        self, row: int, column: int, text: str, style: Style = styles.PLAIN, across: int = 1
    ) -> None:
        """Write text in one cell, or merged `across` several."""
        if len(text) > _LONGEST_TEXT:
            raise DataError(
                f"The text that begins '{text[:40]}' has {len(text):,} characters, and a "
                f"spreadsheet cell holds {_LONGEST_TEXT:,}. Shorten it."
            )
        text = text.encode(errors="backslashreplace").decode()  # XML cannot hold half a surrogate
        look = self._book.format(style)
        if across > 1:
            self._sheet.merge_range(row, column, row, column + across - 1, "", look)
        if style.text_wrap:
            digits = sum(self._widths[column : column + across])
            self._make_room(row, text, int(digits * (10 if style.bold else 11) / style.font_size))
        if not text:
            self._sheet.write_blank(row, column, None, look)
        elif text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would take this for its own XML. In pieces, it is escaped.
            self._sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
        else:
            self._sheet.write_string(row, column, text, look)

    def number(self, row: int, column: int, value: float, style: Style) -> None:
        self._sheet.write_number(row, column, value, self._book.format(style))

    def figure(self, cell: Cell) -> None:
        """Write a cell in its own place: a formula with its value cached, or an input."""
        _, row, column = self._book.places[cell]
        look = self._book.format(styles.figure_style(cell))
        if isinstance(cell.content, Formula):
            formula = self._notation.formula(cell, cell.content)
            self._sheet.write_formula(row, column, formula, look, cell.value)
        else:
            self._sheet.write_number(row, column, cell.value, look)

    def reference(self, row: int, column: int, cell: Cell, style: Style | None = None) -> None:
        look = self._book.format(style or styles.reference_style(cell))
        self._sheet.write_formula(row, column, f"={self._notation.cell(cell)}", look, cell.value)

    def link(self, row: int, column: int, text: str, to: CellPlace) -> None:
        target = f"internal:'{to.tab}'!{to.a1}"
        self._sheet.write_url(row, column, target, self._book.format(styles.LINK), text)

    def paragraphs(self, row: int, texts: Sequence[str]) -> None:
        """Write one paragraph to a row, across as many columns as make a readable line."""
        across = 1 + sum(edge < _PROSE_WIDTH for edge in accumulate(self._widths[:-1]))
        for at, text in enumerate(texts, row):
            self.text(at, 0, text, styles.PROSE, across)

    def freeze(self, rows: int, columns: int = 0) -> None:
        """Keep a finished tab's headings in view, on screen and on every printed page.

        They repeat only where there may be another page. LibreOffice is so slow to read each such
        setting that one on every tab would keep a filing from opening for minutes.
        """
        self._sheet.freeze_panes(rows, columns)
        lines = sum(self._lines.get(row, 1) for row in range(self._sheet.dim_rowmax + 1))
        if lines > (_LANDSCAPE_LINES if self._is_landscape else _PORTRAIT_LINES):
            self._sheet.repeat_rows(0, rows - 1)
        if columns and self._pages_across > 1:
            self._sheet.repeat_columns(0, columns - 1)

    def _make_room(self, row: int, text: str, letters: int) -> None:
        """Set the row's height, which spreadsheets do not reliably fit to wrapped text."""
        if len(text) <= letters and "\n" not in text:
            return
        lines = sum(_wrapped_lines(line, letters) for line in text.split("\n"))
        if lines > self._lines.get(row, 1):
            self._lines[row] = lines
            self._sheet.set_row(row, min(13 * lines + 2, _TALLEST_ROW))

    def _set_up_page(self, marks: str) -> None:
        self._sheet.hide_gridlines(1 if self.name != CONTENTS else 2)
        self._sheet.set_paper(_US_LETTER)
        self._sheet.set_margins(left=0.5, right=0.5)
        if self._is_landscape:
            self._sheet.set_landscape()
        self._sheet.fit_to_pages(self._pages_across, 0)
        shown = "".join(filter(str.isprintable, marks))
        if len(shown) > _LONGEST_MARGIN_TEXT:
            shown = f"{shown[:_LONGEST_MARGIN_TEXT]}…"
        self._sheet.set_footer(f"&L{shown.replace('&', '&&')}&C&A&RPage &P of &N")
        self._sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


@lru_cache(maxsize=4096)  # the same labels and formulas recur on many tabs
def _wrapped_lines(text: str, letters: int) -> int:
    return len(wrap(text, letters)) if len(text) > letters else 1
