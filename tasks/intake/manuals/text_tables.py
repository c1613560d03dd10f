"""A sheet as columns of text under their headers, for tables whose columns no data set names."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.errors import DataError
from schemas.spec.column_map import ColumnMap
from schemas.wording import as_name
from tasks.core.csv_files import unguarded
from tasks.intake.reader.cells import Sheet, column_letters

_WITH_COMMA = re.compile(r"[-+$ ]*\d[\d.]*,\d+ ?%?")
_WITH_MARKS = re.compile(r"[-+$ ]*(\d{1,3}(\.\d{3})+|\d*)(,\d+)? ?%?")
_LONG_FLOAT = re.compile(r"-?\d+\.\d+")
_EXCEL_DIGITS = 15


@dataclass(frozen=True, eq=False)
class TextTable:
    source: str
    """The file, and any sheet."""
    cells: pd.DataFrame
    """Categorical columns of text, by the names of their headers and by the rows' numbers."""
    notes: tuple[str, ...]


def header_name(header: str) -> str:
    return as_name(header) if any(map(str.isalnum, header)) else ""


def source_of(sheet: Sheet) -> str:
    return f"{sheet.file}, sheet {sheet.name}" if sheet.name else sheet.file


def header_row(sheet: Sheet, wanted: Collection[str]) -> tuple[int, list[str]] | None:
    """The row that has a wanted header. Of several, it is the first of the widest."""
    rows = [(row, [header_name(cell) for cell in record]) for row, record in sheet.head]
    found = [(row, names) for row, names in rows if set(names) & set(wanted)]
    return max(found, key=lambda pair: sum(map(bool, pair[1])), default=None)


def read_text_table(sheet: Sheet, header: tuple[int, list[str]], settings: ColumnMap) -> TextTable:
    """The rows under the headers, less the empty ones."""
    source, (first, names) = source_of(sheet), header
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise DataError(f"{source}: two columns are headed '{repeated[0]}'. Rename or remove one.")
    chunks = [cells.between(first, settings.last_row) for cells in sheet.chunks()]
    rows = np.concatenate([cells.rows for cells in chunks])
    columns, is_filled = {}, np.zeros(len(rows), bool)
    for index in range(max(len(cells.columns) for cells in chunks)):
        texts = pa.chunked_array([cells.column(index) for cells in chunks], pa.string())
        coded = pc.dictionary_encode(texts.fill_null("").combine_chunks())
        distinct = [unguarded(text.strip()) for text in coded.dictionary.to_pylist()]
        codes = coded.indices.to_numpy()
        filled = np.array(list(map(bool, distinct)), bool)[codes]
        if index < len(names) and names[index]:
            merged, levels = pd.factorize(np.array(_with_points(distinct, sheet, settings), object))
            columns[names[index]] = pd.Categorical.from_codes(merged[codes], pd.Index(levels))
            is_filled |= filled
        elif filled.any():
            raise DataError(
                f"{source}: row {rows[filled][0]} has a cell in column {column_letters(index)}, "
                "which has no header. Name the column, or quote a cell that holds a comma."
            )
    if not is_filled.any():
        raise DataError(f"{source}: there are no rows under the headers. Add them.")
    notes = tuple(f"{source}: {message}" for _, message in sheet.notes)
    return TextTable(source, pd.DataFrame(columns, rows)[is_filled], notes)


def _with_points(texts: list[str], sheet: Sheet, settings: ColumnMap) -> list[str]:
    """Numbers with a decimal point, and a workbook's with only the digits that Excel shows."""
    if settings.decimal_mark == ",":
        texts = [
            text.replace(".", "").replace(",", ".") if _WITH_MARKS.fullmatch(text) else text
            for text in texts
        ]
    elif sheet.delimiter == ";" and settings.decimal_mark is None:
        for text in filter(_WITH_COMMA.fullmatch, texts):
            raise DataError(
                f"{sheet.file}: the comma in '{text}' may be a decimal mark. Give --decimal-mark."
            )
    if sheet.delimiter is None:
        return [
            f"{Decimal(f'{float(text):.{_EXCEL_DIGITS}g}'):f}"
            if len(text) > _EXCEL_DIGITS + 1 and _LONG_FLOAT.fullmatch(text)
            else text
            for text in texts
        ]
    return texts
