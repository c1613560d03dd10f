"""Recalculate a workbook from its formulas with the `formulas` package, ignoring cached values.

Cells are found through the workbook's own Index tab, as a reviewer would find them.
"""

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


def locations(book):
    """Each filled cell's tab and A1 reference, by address, from an openpyxl workbook."""
    rows = list(book["Index"].iter_rows(max_col=4, values_only=True))
    start = rows.index(("Address", "Tab", "Figures", "Keys")) + 1
    found = {}
    for line, name, figures, keys in rows[start:]:
        tab = book[name]
        for a1, key_a1 in zip(_cells(figures), _cells(keys), strict=True):
            if tab[a1].value is not None:
                key = tab[key_a1].value
                found[f"{line}[{key}]" if key else line] = (name, a1)
    return found


def recalculate(workbook_bytes, changes):
    """Every figure by address, after the cells in `changes` are typed over."""
    book = openpyxl.load_workbook(BytesIO(workbook_bytes))
    where = locations(book)
    for address, value in changes.items():
        tab, a1 = where[address]
        book[tab][a1] = value

    @cache
    def value(tab, a1):
        content = book[tab][a1].value
        if isinstance(content, datetime):
            return to_excel(content)
        if not isinstance(content, str):
            return content
        shape, operands = _shape(content, tab)
        function = _compiled(shape)
        ranges = (operands[name] for name in function.inputs)
        grids = [[[value(t, c) for c in row] for row in rows_from_range(r)] for t, r in ranges]
        return float(np.ravel(function(*(np.array(grid, float) for grid in grids)))[0])

    return {address: value(*place) for address, place in where.items()}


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


def _cells(span):
    return [a1 for row in rows_from_range(span) for a1 in row]
