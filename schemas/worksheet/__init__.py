"""Exhibit arithmetic, written once.

A worksheet is a grid of numbered lines by keys (years, ages, ...). Each cell is an input that names
its source, or a formula over other cells. The PDF, the workbook and the warehouse's lineage are all
views of these objects, so they cannot disagree.
"""

from schemas.worksheet.formula import (
    Constant,
    Formula,
    FunctionCall,
    Operation,
    Term,
    as_formula,
    geometric_mean,
    growth,
    larger,
    mean,
    product,
    round_to,
    smaller,
    total,
)
from schemas.worksheet.sheet import TOTAL, Cell, Content, Key, Line, Worksheet, with_total
from schemas.worksheet.sources import Input, Origin, RowId, Source, split_row_id
from schemas.worksheet.units import (
    Precision,
    Unit,
    date_serial,
    round_half_up,
    serial_date,
    significant_decimals,
)

__all__ = [
    "TOTAL",
    "Cell",
    "Constant",
    "Content",
    "Formula",
    "FunctionCall",
    "Input",
    "Key",
    "Line",
    "Operation",
    "Origin",
    "Precision",
    "RowId",
    "Source",
    "Term",
    "Unit",
    "Worksheet",
    "as_formula",
    "date_serial",
    "geometric_mean",
    "growth",
    "larger",
    "mean",
    "product",
    "round_half_up",
    "round_to",
    "serial_date",
    "significant_decimals",
    "smaller",
    "split_row_id",
    "total",
    "with_total",
]
