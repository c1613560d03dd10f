"""Excel workbooks, old and new."""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

import xlrd
import xlrd.compdoc
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from schemas.errors import suggestion
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import limits
from tasks.intake.reader.cells import Cells, Sheet, check_width
from tasks.intake.reader.log import Log
from tasks.intake.reader.typed_cells import cell_text

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_Faults: TypeAlias = dict[tuple[int, int], str]
"""Cells, by row and column from zero, that calamine would pass off as blank."""

_Formats: TypeAlias = dict[tuple[int, int], str]
"""The format of each cell that has one that changes its meaning. Calamine gives none."""

# Given a damaged file, zipfile and xlrd raise built-in errors as readily as their own.
_DAMAGE = (
    *(CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, ElementTree.ParseError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(AssertionError, EOFError, LookupError, OSError, RuntimeError, ValueError),
)
_STYLES = "xl/styles.xml"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # which an xlsx file names by number alone
_PADDED = re.compile(r"(0{2,})(?:;.*)?")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c\b(?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>.*?>(#[^<]*)<', re.DOTALL
)
_UNCALCULATED_CELL = re.compile(
    rb'<c\b(?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>'
    rb"<f\b[^>]*(?:/>|>([^<]*)</f>)(?:<v ?/>|<v></v>)?</c>"
)


def open_workbook(path: Path, name: str, settings: ColumnMap) -> list[Sheet]:
    log = Log(name)
    try:
        with path.open("rb") as stream:
            is_zip = stream.read(4) == ZIP_SIGNATURE
            parts = _sheet_parts(path, log) if is_zip else {}
            _check_size(path.stat().st_size, log)
            stream.seek(0)
            workbook = CalamineWorkbook.from_filelike(stream)
    except _DAMAGE as error:
        raise log.refusal("format", _damaged(error)) from None

    def read(sheet: str) -> list[Cells]:
        log = Log(name, sheet)
        try:
            faults = _xlsx_faults(path, parts[sheet], log) if is_zip else _xls_faults(path, sheet)
            formats = _xlsx_formats(path, parts[sheet]) if is_zip else _xls_formats(path, sheet)
            rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except _DAMAGE as error:
            raise log.refusal("format", _damaged(error)) from None
        records = [[cell_text(value, settings.decimal_mark) for value in row] for row in rows]
        for (row, column), code in formats.items():
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if isinstance(value, int | float) and not isinstance(value, bool):
                shown = _as_shown(value, code, settings.decimal_mark)
                records[row][column] = shown or records[row][column]
        for (row, column), text in faults.items():
            records.extend([] for _ in range(row + 1 - len(records)))
            records[row].extend([""] * (column + 1 - len(records[row])))
            records[row][column] = text
        return [Cells.from_records(1, records, log)]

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
        Sheet(name, tab.name, cache(partial(read, tab.name)), is_hidden=tab.name in hidden)
        for tab in tabs
    ]


def _damaged(error: Exception) -> str:
    return (
        f"This is not a workbook that can be read ({error}). If it is a zip file, unpack it; if it "
        "has a password, remove that; otherwise save it again as xlsx."
    )


def _check_size(size: int, log: Log) -> None:
    if size > limits.WORKBOOK_BYTES:
        raise log.refusal(
            "limit",
            f"Unpacked, the workbook is {size:,} bytes, and the limit is "
            f"{limits.WORKBOOK_BYTES:,}. Save its sheets as CSV.",
        )


def _sheet_parts(path: Path, log: Log) -> dict[str, str]:
    """Where in the zip file each sheet is."""
    with zipfile.ZipFile(path) as package:
        _check_size(sum(part.file_size for part in package.infolist()), log)
        book = ElementTree.fromstring(package.read("xl/workbook.xml"))
        links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: posixpath.join("/xl", targets[value]).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _xlsx_faults(path: Path, part: str, log: Log) -> _Faults:
    """Error values and formulas without a value. Also refuses a sheet too spread out to hold."""
    faults: _Faults = {}
    height = width = 0
    for xml in _whole_rows(path, part):
        filled = _FILLED_CELL.findall(xml)
        height = max([height, *{int(row) for _, row in filled}])
        width = max([width, *map(_column_number, {letters for letters, _ in filled})])
        check_width(width, log)
        if height * width > limits.SHEET_CELLS:
            raise log.refusal(
                "limit",
                f"The sheet spans {height:,} rows by {width:,} columns, and the limit is "
                f"{limits.SHEET_CELLS:,} cells. Clear the stray cells, or save it as CSV.",
            )
        for sign, pattern, prefix in (
            (b't="e"', _ERROR_CELL, ""),
            (b"<f", _UNCALCULATED_CELL, "="),
        ):
            for letters, row, text in pattern.findall(xml) if sign in xml else ():
                faults[int(row) - 1, _column_number(letters) - 1] = prefix + text.decode()
    return faults


def _xlsx_formats(path: Path, part: str) -> _Formats:
    with zipfile.ZipFile(path) as package:
        if _STYLES not in package.namelist():
            return {}
        styles = ElementTree.fromstring(package.read(_STYLES))
    codes = _BUILT_IN_FORMATS | {
        entry.attrib["numFmtId"]: entry.attrib["formatCode"]
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    by_style = {
        str(index).encode(): code
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if _changes_meaning(code := codes.get(style.get("numFmtId", ""), ""))
    }
    if not by_style:
        return {}
    styled = re.compile(
        rb'<(?:\w+:)?c\b(?=[^>]*\bs="(%b)")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>'
        % b"|".join(by_style)
    )
    return {
        (int(row) - 1, _column_number(letters) - 1): by_style[style]
        for xml in _whole_rows(path, part)
        for style, letters, row in styled.findall(xml)
    }


def _changes_meaning(code: str) -> bool:
    """Whether a cell format is of the two kinds that change what a number means: 0005, and 5%."""
    return bool(_PADDED.fullmatch(code)) or "%" in _LITERAL.sub("", code)


def _as_shown(value: float, code: str, decimal_mark: str | None) -> str | None:
    """The number with its leading zeros or its percent sign, and with every digit that it has."""
    if padded := _PADDED.fullmatch(code):
        is_code = value >= 0 and value == int(value)
        return str(int(value)).zfill(len(padded[1])) if is_code else None
    return f"{Decimal(repr(value)).scaleb(2):f}%".replace(".", decimal_mark or ".")


def _whole_rows(path: Path, part: str) -> Iterator[bytes]:
    with zipfile.ZipFile(path) as package, package.open(part) as stream:
        rest = b""
        while block := stream.read(2**22):
            rows, _, rest = (rest + block).rpartition(b"row>")
            yield rows


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _xls_faults(path: Path, name: str) -> _Faults:
    with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
        sheet = book.sheet_by_name(name)
        return {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }


def _xls_formats(path: Path, name: str) -> _Formats:
    with xlrd.open_workbook(
        path, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
    ) as book:
        sheet = book.sheet_by_name(name)
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        by_style = {at: code for at, code in enumerate(codes) if _changes_meaning(code)}
        return {
            (row, column): code
            for row in range(sheet.nrows if by_style else 0)
            for column in range(sheet.row_len(row))
            if (code := by_style.get(sheet.cell_xf_index(row, column)))
        }
