"""One tab of the workbook. All writing goes through here, so that text is always text."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache
from io import BytesIO
from itertools import pairwise
from math import ceil
from textwrap import wrap

import xlsxwriter

from schemas.errors import DataError
from schemas.report import Report
from schemas.sentence import Sentence
from schemas.worksheet import Cell, Formula
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.cells import CellSheet
from tasks.publish.exhibits.workbook.layout import FIGURES, CellPlace
from tasks.publish.exhibits.workbook.spreadsheet import Spreadsheet
from tasks.publish.exhibits.workbook.styles import Style

_HEADING_ROWS = 4  # the title, the marks, the answer and any warning
_LONGEST_TEXT = 32_767
_LONGEST_MARGIN_TEXT = 110  # a page's header holds 255 characters, and each & counts twice
_PORTRAIT_WIDTH = 125  # in digits, as are all widths
_LANDSCAPE_WIDTH = 200
_PROSE_WIDTH = 95
_POINTS_A_DIGIT = 5.6
_PORTRAIT_PAGE = (540, 660)  # points within the margins, with a little height to spare
_LANDSCAPE_PAGE = (720, 485)
_USUAL_ROW = 13
_TALLEST_ROW = 409
_US_LETTER = 1


class WorkbookWriter:
    """A workbook being written in memory. Formulas wait until every figure has its place."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.sheets = frozenset(report.worksheets())
        self.places: dict[Cell, CellPlace] = {}
        self.tabs: list[Tab] = []
        self.has_warnings = False
        self._buffer = BytesIO()
        self._looks: dict[Style, int] = {}
        options = {"in_memory": True, "default_format_properties": styles.PLAIN.properties()}
        self.workbook = xlsxwriter.Workbook(self._buffer, options)
        # The format needs a date, and the clock's would make every rendering differ.
        self.workbook.set_properties({"created": datetime(2000, 1, 1)})

    def holds(self, cell: Cell) -> bool:
        return cell.line.sheet in self.sheets

    def look(self, style: Style) -> int:
        """The index of a style's format."""
        if (index := self._looks.get(style)) is None:
            added = self.workbook.add_format(style.properties())
            index = self._looks[style] = added._get_xf_index()
        return index

    def finish(self) -> bytes:
        for tab in self.tabs:
            tab.finish()
        self.workbook.close()
        return self._buffer.getvalue()


class Tab:
    """A tab under its title and the report's marks, filled from the top. `row` is the next free.

    Columns beyond the `widths` that are given are as wide as the last of them.
    """

    def __init__(
        self, book: WorkbookWriter, name: str, title: str, widths: Sequence[float]
    ) -> None:
        self.name = name
        self.book = book
        self.row = _HEADING_ROWS
        self._widths = widths
        self._columns = len(widths)
        self._starts: list[int] = []
        self._figures: list[Cell] = []
        self._waiting: list[Callable[[], None]] = []
        self._notation = Spreadsheet(book.places, name)
        self._sheet: CellSheet = book.workbook.add_worksheet(name, CellSheet)
        book.tabs.append(self)
        self.text(0, 0, title, styles.TITLE)
        self._sheet.heights[0] = 20
        self.text(1, 0, " · ".join(book.report.marks), styles.MARKS)

    def start(self, title: str, style: Style = styles.TABLE_TITLE) -> CellPlace:
        """Begin a table under its title. It is kept to one printed page if it can be."""
        self._starts.append(self.row)
        self.text(self.row, 0, title, style)
        self.row += 1
        return CellPlace(self.name, self.row - 1, 0)

    def span(self, column: int, width: float) -> int:
        """How many columns from this one make up a width."""
        across = 1
        while self._width(column, across) < width:
            across += 1
        return across

    def text(
        self, row: int, column: int, text: str, style: Style = styles.PLAIN, across: int = 1
    ) -> None:
        """Write text in one cell, or merged `across` several. A `Sentence` follows its figures."""
        if len(text) > _LONGEST_TEXT:
            raise DataError(
                f"The text that begins '{text[:40]}' has {len(text):,} characters, and a "
                f"spreadsheet cell holds {_LONGEST_TEXT:,}. Shorten it."
            )
        look = self.book.look(style)
        self._columns = max(self._columns, column + across)
        if across > 1:
            self._sheet.merge.append([row, column, row, column + across - 1])
        if style.text_wrap and text:
            digits = self._width(column, across)
            self._make_room(row, text, int(digits * (10 if style.bold else 11) / style.font_size))
        self._sheet.put_text(row, column, _encodable(text), look)
        if isinstance(text, Sentence):
            self._waiting.append(lambda: self._follow(row, column, text, look))

    def paragraphs(self, texts: Sequence[str], style: Style = styles.PROSE) -> None:
        """Write one paragraph to a row, across as many columns as make a readable line."""
        across = self.span(0, _PROSE_WIDTH)
        for text in texts:
            self.text(self.row, 0, text, style, across)
            self.row += 1

    def number(self, row: int, column: int, value: float, style: Style) -> None:
        self._sheet.put_number(row, column, value, self.book.look(style))

    def figure(self, row: int, column: int, cell: Cell, *, is_held: bool = False) -> None:
        """Give a cell its own place: as a formula, or as its value if it is an input or is held."""
        self.book.places[cell] = CellPlace(self.name, row, column)
        if is_held or not isinstance(cell.content, Formula):
            self.number(row, column, cell.value, styles.figure_style(cell, is_held=is_held))
        else:
            self._figures.append(cell)

    def reference(self, row: int, column: int, cell: Cell, style: Style | None = None) -> None:
        """Show a figure from elsewhere. One from outside the workbook is only listed."""
        if not self.book.holds(cell):
            listed = styles.listed_style(cell.line.unit, cell.decimals_shown)
            self.number(row, column, cell.value, listed)
            return
        look, put = self.book.look(style or styles.reference_style(cell)), self._sheet.put_formula
        self._waiting.append(lambda: put(row, column, self._notation.cell(cell), cell.value, look))

    def warning(self, row: int, column: int, formula: str) -> None:
        """Write a formula whose text is empty until something has been typed over."""
        self.book.has_warnings = True
        self._sheet.put_sentence(row, column, formula, "", self.book.look(styles.MARKS))

    def link(
        self, row: int, column: int, text: str, to: CellPlace, style: Style = styles.LINK
    ) -> None:
        self._sheet.write_url(row, column, f"internal:'{to.tab}'!{to.a1}", None, to.tab)
        self.text(row, column, text, style)

    def finish(self) -> None:
        """Write the formulas, and keep the heading in view on screen and on every printed page."""
        for cell in self._figures:
            _, row, column = self.book.places[cell]
            look = self.book.look(styles.figure_style(cell))
            self._sheet.put_formula(row, column, self._notation.formula(cell), cell.value, look)
        for write in self._waiting:
            write()
        for column in range(self._columns):
            self._sheet.set_column(column, column, self._width(column, 1))
        width = self._width(0, self._columns)
        self._sheet.freeze_panes(_HEADING_ROWS, FIGURES if width > _LANDSCAPE_WIDTH else 0)
        self._sheet.hide_gridlines(2)
        self._sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self._set_up_page(width)

    def _follow(self, row: int, column: int, text: Sentence, look: int) -> None:
        if formula := self._notation.sentence(text):
            self._sheet.put_sentence(row, column, _encodable(formula), _encodable(text), look)

    def _width(self, column: int, across: int) -> float:
        given = self._widths[column : column + across]
        return sum(given) + (across - len(given)) * self._widths[-1]

    def _make_room(self, row: int, text: str, letters: int) -> None:
        """Set the row's height, which spreadsheets do not reliably fit to wrapped text."""
        if len(text) <= letters and "\n" not in text:
            return
        lines = sum(_wrapped_lines(line, letters) for line in text.split("\n"))
        heights = self._sheet.heights
        heights[row] = min(max(13 * lines + 2, heights.get(row, 0)), _TALLEST_ROW)

    def _set_up_page(self, width: float) -> None:
        sheet, pages_across = self._sheet, ceil(width / _LANDSCAPE_WIDTH)
        sheet.set_paper(_US_LETTER)
        sheet.set_margins(left=0.5, right=0.5)
        page_width, page_height = _PORTRAIT_PAGE
        if width > _PORTRAIT_WIDTH:
            sheet.set_landscape()
            page_width, page_height = _LANDSCAPE_PAGE
        sheet.fit_to_pages(pages_across, 0)
        shrunk = max(1, width * _POINTS_A_DIGIT / pages_across / page_width)
        sheet.set_h_pagebreaks(self._page_breaks(page_height * shrunk))
        sheet.repeat_rows(0, _HEADING_ROWS - 1)
        if pages_across > 1:
            sheet.repeat_columns(0, FIGURES - 1)
        shown = "".join(filter(str.isprintable, " · ".join(self.book.report.marks)))
        if len(shown) > _LONGEST_MARGIN_TEXT:
            shown = f"{shown[:_LONGEST_MARGIN_TEXT]}…"
        sheet.set_footer(f"&L{shown.replace('&', '&&')}&C&A&RPage &P of &N")

    def _page_breaks(self, page_height: float) -> list[int]:
        """The first rows of the tables that would not fit on what is left of their page."""
        room = page_height - _HEADING_ROWS * _USUAL_ROW
        breaks, used = [], 0.0
        for start, end in pairwise([*self._starts, self.row]):
            height = sum(self._sheet.heights.get(row, _USUAL_ROW) for row in range(start, end))
            if used > room / 2 and used + height > room:
                breaks.append(start)
                used = 0
            used = (used + height) % room
        return breaks


def _encodable(text: str) -> str:
    """XML cannot hold half a surrogate."""
    return text.encode(errors="backslashreplace").decode()


@lru_cache(maxsize=4096)  # the same labels and formulas recur in many tables
def _wrapped_lines(text: str, letters: int) -> int:
    return len(wrap(text, letters)) if len(text) > letters else 1
