"""Where the cells that are read from a workbook are not what its user sees in them."""

from datetime import timedelta

import numpy as np
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.wording import listed, spans
from schemas.worksheet import serial_date
from tasks.intake.reader.cells import Cells, as_mask
from tasks.intake.reader.layout import SheetLayout
from tasks.intake.reader.log import Log, Numbers, quoted
from tasks.intake.reader.parsing import UNCALCULATED

_SERIAL = r"^[1-9]\d{4}([.,]\d+)?$"
_FROM_1900_TO_1904 = timedelta(days=1462)
_TAKE_ANY_TEXT = (Kind.TEXT, Kind.NAME)
_TRIANGLE_DATES = ("origin", "year", "valuation")


def report_markup(layout: SheetLayout, cells: Cells, data_rows: Numbers, log: Log) -> None:
    """Note the data that is hidden, and refuse faults and dates that would pass for values."""
    markup = layout.sheet.markup()
    if hidden := sorted({row + 1 for row in markup.hidden_rows}.intersection(data_rows.tolist())):
        message = (
            f"Rows that are hidden or filtered out are read like the rest: {spans(hidden)}. "
            "Delete any that should not count."
        )
        log.note("hidden_row", message, row=hidden[0])
    if columns := sorted(markup.hidden_columns & layout.used):
        headers = listed(quoted(layout.headers[index]) for index in columns)
        message = f"Columns that are hidden are read like the rest: {headers}."
        log.note("hidden_column", message)
    if markup.faults:
        _refuse_faults_as_names(layout, set(data_rows.tolist()), log)
    if markup.counts_from_1904:
        _refuse_serials(layout, cells, data_rows, log)


def _refuse_faults_as_names(layout: SheetLayout, data_rows: set[int], log: Log) -> None:
    """Refuse #REF! or an uncalculated formula in a column whose reading would not stumble on it."""
    names = {
        place.terms[0][0]: place.column.name
        for place in layout.placed
        if place.terms and place.column.kind in _TAKE_ANY_TEXT
    }
    for (row, column), text in sorted(layout.sheet.markup().faults.items()):
        if column in names and row + 1 in data_rows:
            cause = UNCALCULATED if text.startswith("=") else "is an error value. Correct it"
            log.error("unreadable", f"{quoted(text)} {cause}.", row=row + 1, column=names[column])


def _refuse_serials(layout: SheetLayout, cells: Cells, data_rows: Numbers, log: Log) -> None:
    """Refuse a bare number for a date, since it may have been pasted from a workbook of 1900."""
    is_data = np.isin(cells.rows, data_rows)
    for place in (place for place in layout.placed if place.terms):
        index, name = place.terms[0][0], place.column.name
        texts, header = cells.column(index), layout.headers[index]
        if len(header) == 5 and header.isdecimal():  # a valuation, in a wide triangle
            log.error("unreadable", _either_date(header), row=layout.header_row)
        elif _may_hold_dates(place.column):
            is_serial = is_data & as_mask(pc.match_substring_regex(texts, _SERIAL))
            for position in np.flatnonzero(is_serial)[:1]:
                message = _either_date(texts[position].as_py())
                log.error("unreadable", message, row=cells.rows[position], column=name)


def _may_hold_dates(column: Column) -> bool:
    """A triangle's dates are first read as text, from columns named or described by their role."""
    if column.kind is Kind.TEXT:
        return column.name in _TRIANGLE_DATES or column.description in _TRIANGLE_DATES
    return column.kind in (Kind.DATE, Kind.PERIOD)


def _either_date(serial: str) -> str:
    usual = serial_date(int(serial[:5]))
    return (
        f"{quoted(serial)} is {usual + _FROM_1900_TO_1904} in this workbook, which counts days "
        f"from 1904, and {usual} in most others. Format such cells as dates, and check them."
    )
