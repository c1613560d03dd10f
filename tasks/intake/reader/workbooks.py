"""Excel workbooks, old and new."""

import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import cast
from xml.etree import ElementTree

import xlrd
import xlrd.compdoc
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from schemas.errors import suggestion
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import limits
from tasks.intake.reader.cell_formats import as_shown, only_appends_percent
from tasks.intake.reader.cells import Cells, Markup, Sheet
from tasks.intake.reader.log import Log
from tasks.intake.reader.markup import Xlsx, xls_markup
from tasks.intake.reader.numbers import readings
from tasks.intake.reader.typed_cells import cell_text

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

# Given a damaged file, zipfile and xlrd raise built-in errors as readily as their own.
_DAMAGE = (
    *(CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, ElementTree.ParseError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(AssertionError, EOFError, LookupError, OSError, OverflowError, RuntimeError, ValueError),
)
_MOST_COVER_ROWS = 50


def open_workbook(path: Path, name: str, settings: ColumnMap) -> list[Sheet]:
    log = Log(name)
    with _refusing_damage(log), path.open("rb") as stream:
        xlsx = None
        if stream.read(4) == ZIP_SIGNATURE:
            with zipfile.ZipFile(path) as package:
                _check_size(sum(part.file_size for part in package.infolist()), log)
                xlsx = Xlsx.open(path, package)
        _check_size(path.stat().st_size, log)
        stream.seek(0)
        workbook = CalamineWorkbook.from_filelike(stream)

    @cache
    def markup(sheet: str) -> Markup:
        with _refusing_damage(log := Log(name, sheet)):
            return xlsx.markup(sheet, log) if xlsx else xls_markup(path, sheet, log)

    @cache
    def read(sheet: str) -> list[Cells]:
        marked = markup(sheet)  # first, since it refuses what calamine could not hold
        with _refusing_damage(log := Log(name, sheet)):
            rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        return [Cells.from_records(1, _as_text(rows, marked, settings), log)]

    def covers(sheet: str) -> Iterator[str]:
        for other in (tab.name for tab in tabs if tab.name not in {sheet, *hidden}):
            yield from _lines_of_words(*read(other))

    tabs = [tab for tab in workbook.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
    if settings.sheet is None:
        hidden = {tab.name for tab in tabs if tab.visible != SheetVisibleEnum.Visible}
    else:
        names, hidden = [tab.name for tab in tabs], set()
        tabs = [tab for tab in tabs if tab.name.strip().lower() == settings.sheet.strip().lower()]
        if not tabs:
            message = f"There is no sheet '{settings.sheet}'. {suggestion(settings.sheet, names)}"
            raise log.refusal("sheet", message)
    return [
        Sheet(
            name,
            tab.name,
            partial(read, tab.name),
            is_hidden=tab.name in hidden,
            markup=partial(markup, tab.name),
            covers=partial(covers, tab.name),
        )
        for tab in tabs
    ]


def _as_text(
    rows: Sequence[Sequence[object]], markup: Markup, settings: ColumnMap
) -> list[list[str]]:
    """The cells as their user sees them, but with every digit."""
    records = [[cell_text(value, settings.decimal_mark) for value in row] for row in rows]
    maps_percent = isinstance(settings.units, dict) and 0.01 in settings.units.values()
    for (row, column), code in markup.formats.items():
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if is_number and not (maps_percent and only_appends_percent(code)):
            shown = as_shown(cast(float, value), code, settings.decimal_mark)
            records[row][column] = shown or records[row][column]
    for (row, column), text in markup.faults.items():
        records.extend([] for _ in range(row + 1 - len(records)))
        records[row].extend([""] * (column + 1 - len(records[row])))
        records[row][column] = text
    return records


def _lines_of_words(cells: Cells) -> list[str]:
    """The sheet's lines, unless it is a table, whose titles speak only of itself."""
    if len(cells.rows) > _MOST_COVER_ROWS:
        return []
    records = [list(filter(None, cells.record(at))) for at in range(len(cells.rows))]
    if any(sum(bool(readings(cell)) for cell in record) > 1 for record in records):
        return []
    return [" ".join(record) for record in records]


@contextmanager
def _refusing_damage(log: Log) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise log.refusal(
            "format",
            f"This is not a workbook that can be read ({error}). If it is a zip file, unpack it; "
            "if it has a password, remove that; otherwise save it again as xlsx.",
        ) from None


def _check_size(size: int, log: Log) -> None:
    if size > limits.WORKBOOK_BYTES:
        raise log.refusal(
            "limit",
            f"Unpacked, the workbook is {size:,} bytes, and the limit is "
            f"{limits.WORKBOOK_BYTES:,}. Save its sheets as CSV.",
        )
