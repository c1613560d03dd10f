"""Recalculate a workbook from its formulas with the `formulas` package, ignoring cached values.

Cells are found by the numbers of their tables and lines, as a reviewer would find them.
"""

import re
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from io import BytesIO

import formulas
import numpy as np
import openpyxl
from formulas.functions import wrap_ufunc
from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils import rows_from_range
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.cell_range import CellRange


def _spreadsheet_round(value, decimals):
    """Spreadsheets judge a half in decimal. The package's own ROUND takes 1.0035 down to 1.003."""
    scaled = Decimal(f"{value:.14e}").scaleb(int(decimals))
    return float(scaled.to_integral_value(ROUND_HALF_UP).scaleb(-int(decimals)))


formulas.get_functions()["ROUND"] = wrap_ufunc(_spreadsheet_round)


def locations(book, addresses=None):
    """Each figure's tab and A1 reference, by address, from an openpyxl workbook.

    `addresses` has each line's by its printed number, such as "B-2 (3)". It is the Index's, if the
    workbook has one.
    """
    if addresses is None:
        addresses = dict(book["Index"].iter_rows(min_row=6, max_col=2, values_only=True))
    found = {}
    for tab in book:
        for table, line, key, cell in _figures(tab):
            address = addresses[f"{table} {line}"]
            found[f"{address}[{key}]" if key else address] = (tab.title, cell.coordinate)
    return found


def _figures(tab):
    """The table's number, the line's number and the key of each figure on a tab."""
    table = top = None
    for row in tab.iter_rows(min_row=5, max_col=max(tab.max_column, 3)):
        first, label, *rest = (cell.value for cell in row)
        if title := re.match(r"(\w+-\d+[a-z]*)  ", str(first)):
            table, top = title[1], None
        elif all(cell.value is None and not cell.has_style for cell in row):
            table = None
        elif table and top is None:
            top = [first, *rest] if first == "Line" or rest[0] == "(1)" else None
        elif table:
            for heading, cell in zip(top[1:], row[2:], strict=True):
                if cell.value is not None and cell.data_type != "s":
                    yield (table, first, heading, cell) if top[0] else (table, heading, label, cell)


def recalculate(workbook_bytes, changes, addresses=None):
    """Every figure by address, after the cells in `changes` are typed over."""
    return TypedOver(workbook_bytes, changes, addresses).figures()


class TypedOver:
    """A workbook in which the figures in `changes` have been typed over."""

    def __init__(self, workbook_bytes, changes, addresses=None):
        self.book = openpyxl.load_workbook(BytesIO(workbook_bytes))
        self.where = locations(self.book, addresses)
        self.value = cache(self._value)
        for address, value in changes.items():
            tab, a1 = self.where[address]
            self.book[tab][a1] = value

    def figures(self):
        return {address: self.value(*place) for address, place in self.where.items()}

    def words(self, tab):
        """The tab's sentences and other text, as a reader would now see them."""
        cells = [cell for row in self.book[tab] for cell in row if isinstance(cell.value, str)]
        texts = [cell for cell in cells if cell.data_type == "s" or '"' in cell.value]
        return [self.value(tab, cell.coordinate) for cell in texts]

    def _value(self, tab, a1):
        cell = self.book[tab][a1]
        if isinstance(cell.value, datetime):
            return to_excel(cell.value)
        if cell.data_type != "f":
            return cell.value
        shape, operands = _shape(cell.value, tab)
        function = _compiled(shape)
        ranges = (operands[name] for name in function.inputs)
        grids = [
            [[self.value(t, c) for c in r] for r in rows_from_range(span)] for t, span in ranges
        ]
        result = np.ravel(function(*map(_array, grids)))[0]
        return result if '"' in shape else float(result)


def _array(grid):
    if any(isinstance(value, str) for row in grid for value in row):
        return np.array([["" if value is None else value for value in row] for row in grid], object)
    return np.array(grid, float)


def _shape(formula, tab):
    """The formula with stand-ins for its references, and the tab and range behind each.

    Thousands of formulas share a few shapes, and compiling is the package's slow part.
    """
    pieces, operands = ["="], {}
    for token in Tokenizer(formula).items:
        if token.subtype == Token.RANGE:
            other, _, span = token.value.rpartition("!")
            size = CellRange(span).size
            top = 1 + sum(CellRange(name).size["rows"] for name in operands)
            stand_in = CellRange(None, 1, top, size["columns"], top + size["rows"] - 1).coord
            operands[stand_in] = (other.strip("'") or tab, span)
            pieces.append(stand_in)
        else:
            pieces.append(token.value)
    return "".join(pieces), operands


@cache
def _compiled(formula):
    return formulas.Parser().ast(formula)[1].compile()
