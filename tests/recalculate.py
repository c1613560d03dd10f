"""Recalculate a workbook from its formulas with the `formulas` package, ignoring cached values.

Cells are found through the workbook's own Index tab, as a reviewer would find them.
"""

from decimal import ROUND_HALF_UP, Decimal
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import formulas
import openpyxl
from formulas.functions import wrap_ufunc
from openpyxl.utils import rows_from_range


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
    with TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        book.save(path)  # openpyxl saves formulas without their cached values
        solution = formulas.ExcelModel().loads(str(path)).finish().calculate()
    return {
        address: float(solution[f"'[book.xlsx]{tab.upper()}'!{a1}"].value[0, 0])
        for address, (tab, a1) in where.items()
    }


def _cells(span):
    return [a1 for row in rows_from_range(span) for a1 in row]
