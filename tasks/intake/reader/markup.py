"""What a workbook's sheet holds besides its values, which calamine does not give.

That is its errors, formulas without a value, formats, and hidden rows and columns.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import xlrd

from tasks.intake.reader import limits
from tasks.intake.reader.cell_formats import changes_meaning, is_impossible_time
from tasks.intake.reader.cells import Markup, check_width, column_letters
from tasks.intake.reader.log import Log

_STYLES = "xl/styles.xml"
# An xlsx file names these by number alone. Here one date format may stand for all.
_BUILT_IN_FORMATS = {
    **{str(number): "m/d/yy" for number in (*range(14, 23), 45, 47)},
    **{"9": "0%", "10": "0.00%", "46": "[h]:mm:ss"},
}
_TRUE = ("1", "true")

_CELL = rb"<(?:\w+:)?c\b"
_PLACE = rb'[^>]*?\br="([A-Z]+)(\d+)"'
_FILLED_CELL = re.compile(_CELL + _PLACE + rb"[^>]*(?<!/)>")
_ERROR_CELL = re.compile(
    _CELL + rb'(?=[^>]*\bt="e")' + _PLACE + rb"[^>]*(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL
)
_FORMULA_CELL = re.compile(
    _CELL
    + rb'(?=[^>]*(\bt="str")|)'
    + _PLACE
    + rb"[^>]*>\s*<(?:\w+:)?f\b[^>]*(?:/>|>([^<]*)</(?:\w+:)?f>)\s*"
    + rb"(<(?:\w+:)?v\b[^>]*(?:/>|>(0(?:\.0)?)?</(?:\w+:)?v>))?\s*</(?:\w+:)?c>"
)
"""A formula whose value is missing, empty or zero."""
_ERROR_VALUE = re.compile(rb">(#[^<]*)<")
_HUGE = rb"v>(-?(?:\d{10}[\d.]*|[\d.]+[eE]\+?\d+))<"
_HUGE_CELL = re.compile(
    _CELL + rb'(?=[^>]*\bs="(\d+)")' + _PLACE + rb"[^>]*(?<!/)>(?:(?!c>).)*?" + _HUGE, re.DOTALL
)
_ROW_OR_CELL = re.compile(rb'(<(?:\w+:)?(c|row))\b(?=[^>]*\br="([A-Z]*)(\d+)"|)')
_IS_HIDDEN = rb'(?=[^>]*\b(?:hidden="(?:1|true)"|(?:ht|width)="0"))'
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b" + _IS_HIDDEN + rb'[^>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = re.compile(
    rb"<(?:\w+:)?col\b" + _IS_HIDDEN + rb'(?=[^>]*\bmin="(\d+)")[^>]*\bmax="(\d+)"'
)


@dataclass(frozen=True)
class Xlsx:
    """An xlsx file, and what it says of all its sheets."""

    path: Path
    parts: Mapping[str, str] = field(repr=False)
    """Where in the zip file each sheet is."""
    formats: Mapping[bytes, str] = field(repr=False)
    """Each style's number format."""
    counts_from_1904: bool
    awaits_calculation: bool
    """Whether a program that does not calculate wrote it. Such programs save 0 for a formula."""

    @classmethod
    def open(cls, path: Path, package: zipfile.ZipFile) -> Self:
        book = ElementTree.fromstring(package.read("xl/workbook.xml"))
        links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        parts = {
            sheet.attrib["name"]: posixpath.join("/xl", targets[value]).lstrip("/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id")
        }

        def says(tag: str, key: str) -> bool:
            return any(entry.get(key) in _TRUE for entry in book.iterfind(f"{{*}}{tag}"))

        return cls(
            path,
            parts,
            _formats_by_style(package),
            counts_from_1904=says("workbookPr", "date1904"),
            awaits_calculation=says("calcPr", "fullCalcOnLoad"),
        )

    def markup(self, sheet: str, log: Log) -> Markup:
        """The sheet's markup. Refuses a sheet that is too spread out to hold."""
        markup = Markup(counts_from_1904=self.counts_from_1904)
        height = width = last_row = 0
        for xml in self._whole_rows(sheet):
            filled = _FILLED_CELL.findall(xml)
            if len(filled) < xml.count(b"c>"):  # some cells do not give their place
                xml, last_row = _with_places(xml, max(last_row, height))
                filled = _FILLED_CELL.findall(xml)
            height = max([height, *{int(row) for _, row in filled}])
            width = max([width, *map(_column_number, {letters for letters, _ in filled})])
            _check_span(height, width, log)
            for style, letters, row, value in (
                _HUGE_CELL.findall(xml) if re.search(_HUGE, xml) else ()
            ):
                _check_time(float(value), self.formats.get(style, ""), _place(letters, row), log)
            markup.faults.update(self._faults(xml))
            markup.formats.update(self._formats(xml))
            if any(sign in xml for sign in (b"hidden=", b'ht="0"', b'width="0"')):
                markup.hidden_rows.update(int(row) - 1 for row in _HIDDEN_ROW.findall(xml))
                for first, last in _HIDDEN_COLUMNS.findall(xml):
                    markup.hidden_columns.update(
                        range(int(first) - 1, min(int(last), limits.COLUMNS))
                    )
        return markup

    def _faults(self, xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
        for letters, row, content in _ERROR_CELL.findall(xml) if b't="e"' in xml else ():
            value = _ERROR_VALUE.search(content)
            yield _place(letters, row), value[1].decode() if value else "#ERROR"
        formulas = _FORMULA_CELL.findall(xml) if b"<f" in xml or b":f" in xml else ()
        for is_text, letters, row, formula, value, zero in formulas:
            # Once calculated, a formula may well give zero or empty text.
            if self.awaits_calculation or not (zero or (is_text and value)):
                yield _place(letters, row), f"={unescape(formula.decode())}"

    def _formats(self, xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
        if styles := [style for style, code in self.formats.items() if changes_meaning(code)]:
            styled = _CELL + rb'(?=[^>]*\bs="(%b)")' % b"|".join(styles) + _PLACE + rb"[^>]*(?<!/)>"
            for style, letters, row in re.findall(styled, xml):
                yield _place(letters, row), self.formats[style]

    def _whole_rows(self, sheet: str) -> Iterator[bytes]:
        with zipfile.ZipFile(self.path) as package, package.open(self.parts[sheet]) as stream:
            rest = b""
            while block := stream.read(2**22):
                rows, end, rest = (rest + block).rpartition(b"</row>")
                if not end:  # its tags may have a prefix
                    rows, end, rest = rest.rpartition(b":row>")
                yield rows + end


def xls_markup(path: Path, name: str, log: Log) -> Markup:
    with xlrd.open_workbook(
        path, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
    ) as book:
        sheet = book.sheet_by_name(name)
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        meaningful = set(filter(changes_meaning, codes))
        markup = Markup(
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
            counts_from_1904=bool(book.datemode),
        )
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    markup.faults[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    _check_time(cell.value, code := codes[cell.xf_index], (row, column), log)
                    if code in meaningful:
                        markup.formats[row, column] = code
        return markup


def _formats_by_style(package: zipfile.ZipFile) -> dict[bytes, str]:
    if _STYLES not in package.namelist():
        return {}
    styles = ElementTree.fromstring(package.read(_STYLES))
    codes = _BUILT_IN_FORMATS | {
        entry.attrib["numFmtId"]: entry.attrib["formatCode"]
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(index).encode(): code
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (code := codes.get(style.get("numFmtId", "")))
    }


def _with_places(xml: bytes, row: int) -> tuple[bytes, int]:
    """The XML after `row`, with the place of every row and cell, and its last row.

    A row or a cell that gives no place follows the one before.
    """
    column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        start, kind, letters, number = tag.groups()
        if kind == b"row":
            row, column = int(number or row + 1), 0
            return start if number else b'%b r="%d"' % (start, row)
        column = _column_number(letters) if letters else column + 1
        return (
            start if letters else b'%b r="%b%d"' % (start, column_letters(column - 1).encode(), row)
        )

    xml = _ROW_OR_CELL.sub(placed, xml)
    return xml, row


def _check_span(height: int, width: int, log: Log) -> None:
    check_width(width, log)
    if height * width > limits.SHEET_CELLS:
        raise log.refusal(
            "limit",
            f"The sheet spans {height:,} rows by {width:,} columns, and the limit is "
            f"{limits.SHEET_CELLS:,} cells. Clear the stray cells, or save it as CSV.",
        )


def _check_time(value: float, code: str, place: tuple[int, int], log: Log) -> None:
    if is_impossible_time(value, code):
        row, column = place
        raise log.refusal(
            "unreadable",
            f"Cell {column_letters(column)}{row + 1} is formatted as a date or a time, which "
            f"{value:,.15g} cannot be. Format it as a number.",
            row=row + 1,
        )


def _place(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, _column_number(letters) - 1


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
