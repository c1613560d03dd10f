"""Where each worksheet and figure sits. A worksheet's tab is named by its number, such as B-2."""

from functools import cache
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from schemas.report import Report
from schemas.worksheet import Cell, Worksheet
from tasks.publish.exhibits.outline import runs_across

# Rows and columns count from zero. Above the heading row are the title, the marks and a gap.
HEADING_ROW = 3
CAPTIONS = 3
"""A line's number, label and derivation come before its figures, whichever way it runs."""

_column_letters = cache(xl_col_to_name)


class CellPlace(NamedTuple):
    tab: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{_column_letters(self.column)}{self.row + 1}"

    def through(self, last: "CellPlace") -> str:
        return self.a1 if self == last else f"{self.a1}:{last.a1}"


def place_in(tab: str, sheet: Worksheet, line_number: int, position: int) -> CellPlace:
    """Where a position on a line is. Line 0 holds the keys; captions come before figures."""
    if runs_across(sheet):
        return CellPlace(tab, HEADING_ROW + position, line_number)
    return CellPlace(tab, HEADING_ROW + line_number, position)


def cell_places(report: Report) -> dict[Cell, CellPlace]:
    places = {}
    for sheet in report.worksheets():
        tab = report.sheet_numbers[sheet.name]
        positions = {key: position for position, key in enumerate(sheet.keys, CAPTIONS)}
        for cell in sheet.cells():
            places[cell] = place_in(tab, sheet, cell.line.number, positions[cell.key])
    return places
