"""From a column of text cells to typed values."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.errors import suggestion
from schemas.names import folded
from schemas.states import STATES
from schemas.wording import as_name
from tasks.core.arrays import Mask
from tasks.core.csv_files import unguarded
from tasks.intake.reader import dates
from tasks.intake.reader.cells import Cells, run_together
from tasks.intake.reader.conventions import Conventions
from tasks.intake.reader.layout import NUMERIC, ColumnPlace, SheetLayout
from tasks.intake.reader.log import Amounts, quoted
from tasks.intake.reader.numbers import parse_number, readings, without_noise

ARROW_TYPES = {
    **dict.fromkeys((Kind.TEXT, Kind.NAME, Kind.CODE, Kind.STATE, Kind.PERIOD), pa.string()),
    **dict.fromkeys((Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER), pa.int64()),
    **dict.fromkeys((Kind.MONEY, Kind.NUMBER), pa.float64()),
    Kind.DATE: pa.date32(),
}

_NOT_AVAILABLE = frozenset({"na", "n/a", "n.a.", "nan", "nat", "null", "none", "<na>", "\\n", "."})
UNCALCULATED = "is a formula without a value. Recalculate the file and save it again"
_STATE_CODES = {
    folded(form): state.code
    for state in STATES.values()
    for form in (state.code, state.name, str(state.ncci_number or state.code))
} | {"washingtondc": "DC", "unitedstates": "US", "cw": "US"}
_COMMON_NUMBER = {
    mark: rf"^-?\$?([0-9]{{1,15}}|[1-9][0-9]{{0,2}}([{other}][0-9]{{3}}){{1,4}})([{mark}][0-9]+)?$"
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Parsed:
    """A column's typed values, null where a cell is blank or unreadable, and its faults."""

    values: pa.Array
    unreadable: Mask
    not_available: Mask
    """Cells such as N/A, which count as blank."""
    fault: Callable[[int], str]
    """What is wrong with the unreadable cell at a position."""


class Parser:
    """Reads the cells of one wanted column."""

    def __init__(self, place: ColumnPlace, layout: SheetLayout, conventions: Conventions) -> None:
        self.place = place
        self._column = place.column
        self._conventions = conventions
        self._unit = layout.unit(place.column)
        self._order_given = layout.settings.date_order
        self._in_percent = layout.is_in_percent(place) and conventions.lacks_percent_signs(place)
        self._translations = {
            code_key(theirs): ours
            for name, codes in layout.settings.codes.items()
            if folded(name) == folded(place.column.name)
            for theirs, ours in codes.items()
        }
        self._known: dict[str, object] = {}

    def parse(self, cells: Cells) -> Parsed:
        if self.place.constant is not None:
            return self._constant(self.place.constant, len(cells.rows))
        if self._column.kind in NUMERIC:
            return self._amounts(cells)
        texts = cells.column(self.place.terms[0][0])
        if self._column.is_users_own and self._has_decimal_commas(texts):
            return self._each_distinct(texts, pa.string(), _with_decimal_point)
        if self._column.kind is Kind.TEXT and not self._translations:
            return _text(texts)
        return self._each_distinct(texts, ARROW_TYPES[self._column.kind], self._value)

    def _has_decimal_commas(self, texts: pa.Array) -> bool:
        has_marks = pc.any(pc.match_substring_regex(texts, r"^[-+]?\d+[.,][\d.,]+$")).as_py()
        return bool(has_marks) and self._conventions.decimal_mark == ","

    def _constant(self, text: str, count: int) -> Parsed:
        # A constant is written in TOML, so the file's decimal mark and units do not apply to it.
        read = partial(parse_number, decimal_mark=".") if self._column.kind in NUMERIC else None
        return self._each_distinct(
            pa.repeat(text, count), ARROW_TYPES[self._column.kind], read or self._value
        )

    def _amounts(self, cells: Cells) -> Parsed:
        parts = [self._numbers(cells.column(index)) for index, _ in self.place.terms]
        if len(parts) == 1 and self._unit == 1 and self._column.kind is not Kind.INTEGER:
            return parts[0]
        signs = np.array([[sign] for _, sign in self.place.terms])
        terms = np.array([floats(part.values) for part in parts]) * signs * self._unit
        total = np.nansum(terms, axis=0)
        if len(parts) > 1 or self._unit != 1:
            total = without_noise(total, np.nansum(np.abs(terms), axis=0))
        unreadable = np.any([part.unreadable for part in parts], axis=0)
        blank = np.isnan(terms)
        partly_blank = blank.any(axis=0) & ~blank.all(axis=0)
        is_whole = (total == np.rint(total)) & (np.abs(total) < 2**53)
        fractional = ~is_whole & (self._column.kind is Kind.INTEGER)

        def fault(position: int) -> str:
            for part in parts:
                if part.unreadable[position]:
                    return part.fault(position)
            if partly_blank[position]:
                return "Some of the cells to be added up are blank. Write 0 where there is none."
            return f"{total[position]:.15g} is not a whole number. Correct it."

        faulty = unreadable | partly_blank | fractional
        values = pa.array(total, mask=faulty | blank.all(axis=0))
        not_available = np.any([part.not_available for part in parts], axis=0)
        return Parsed(values.cast(ARROW_TYPES[self._column.kind]), faulty, not_available, fault)

    def _numbers(self, texts: pa.Array) -> Parsed:
        """Parse numbers: Arrow reads common forms, and Python the rest, each distinct text once."""
        if self._translations or self._in_percent:
            return self._each_distinct(texts, pa.float64(), self._number)
        raw = run_together(texts)
        mark = self._conventions.decimal_mark if b"." in raw or b"," in raw else "."
        if mark == "." and (plain := _plain_numbers(texts)) is not None:
            return _faultless(plain)
        is_common = pc.match_substring_regex(texts, _COMMON_NUMBER[mark])
        common = pc.if_else(is_common, texts, None)
        for old, new in (("$", ""), ("," if mark == "." else ".", ""), (",", ".")):
            common = pc.replace_substring(common, old, new) if old.encode() in raw else common
        rest = self._each_distinct(pc.if_else(is_common, "", texts), pa.float64(), self._number)
        values = pc.coalesce(pc.cast(common, pa.float64()), rest.values)
        return Parsed(values, rest.unreadable, rest.not_available, rest.fault)

    def _each_distinct(
        self, texts: pa.Array, arrow_type: pa.DataType, read: Callable[[str], object]
    ) -> Parsed:
        encoded = texts.dictionary_encode(null_encoding="encode")
        known = {} if self._column.kind in (*NUMERIC, Kind.TEXT) else self._known
        results = []
        for text in encoded.dictionary.to_pylist():
            if text not in known:
                known[text] = self._outcome(text or "", read)
            results.append(known[text])
        failed = np.array([isinstance(result, ValueError) for result in results], bool)
        absent = np.array([result is _NOT_AVAILABLE for result in results], bool)
        values = [None if bad else r for r, bad in zip(results, failed | absent, strict=True)]
        indices = encoded.indices.to_numpy()
        return Parsed(
            pa.array(values, arrow_type).take(encoded.indices),
            failed[indices],
            absent[indices],
            lambda position: str(results[indices[position]]),
        )

    def _outcome(self, cell: str, read: Callable[[str], object]) -> object:
        text = _composed(cell.strip())
        if self._translations:
            text = self._translations.get(code_key(text), text)
        if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros
            text = text[2:-1]
        text = unguarded(text)
        if not text:
            return None
        try:
            return read(text)
        except ValueError as error:
            if text.lower() in _NOT_AVAILABLE:
                return _NOT_AVAILABLE
            cause = UNCALCULATED if text.startswith("=") else error
            return ValueError(f"{quoted(text)} {cause}.")

    def _number(self, text: str) -> float:
        if self._column.codes and text.isalpha():
            return float(_code(text, self._column))
        if "%" in text and self._column.kind is Kind.INTEGER:
            raise ValueError("is a percentage, not a whole number. Correct it")
        if "%" in text and self._unit != 1:
            raise ValueError("has a percent sign, so the column map's units cannot apply to it")
        if self._in_percent and "%" not in text and any(map(str.isdigit, text)):
            text += "%"
        mark = self._conventions.decimal_mark if "." in text or "," in text else "."
        try:
            return parse_number(text, mark)
        except ValueError as error:
            if not readings(text):
                raise ValueError(f"{error}. Correct it") from None
        raise ValueError(
            f"is not a number with this file's decimal mark, which is '{mark}'. Correct it, or "
            "give --decimal-mark"
        )

    def _value(self, text: str) -> object:
        match self._column.kind:
            case Kind.DATE:
                return self._date(text)
            case Kind.YEAR:
                return self._conventions.year(text, may_be_fiscal=self._column.may_be_fiscal)
            case Kind.CALL_YEAR:
                return dates.parse_call_year(text)
            case Kind.PERIOD:
                return str(self._conventions.period(text, is_label=self._column.is_label))
            case Kind.STATE:
                return _state(text)
            case Kind.CODE:
                return _code(text, self._column)
            case Kind.NAME:
                return as_name(text)
            case _:
                return text

    def _date(self, text: str) -> date:
        if not dates.depends_on_order(text):
            try:
                return dates.parse_date(text, "")
            except ValueError:
                if "effective" in self._column.name.lower() and (
                    day := self._conventions.effective_months.get(text)
                ):
                    return day
                raise
        if self.place.constant is None:
            return dates.parse_date(text, self._conventions.date_order)
        # A constant is not among the cells that settle the sheet's order, nor bound by them.
        orders = [self._order_given] if self._order_given else list(dates.date_readings(text))
        if len(orders) > 1:
            raise ValueError(
                "may have its day or its month first. Write it as 2024-12-31, or give --date-order"
            )
        return dates.parse_date(text, orders[0] if orders else dates.DATE_ORDERS[0])


def floats(values: pa.Array | pa.ChunkedArray) -> Amounts:
    """An Arrow column as floats, with NaN for null."""
    return np.asarray(values.to_numpy(zero_copy_only=False), dtype=float)


def _faultless(values: pa.Array) -> Parsed:
    none = np.zeros(len(values), bool)
    return Parsed(values, none, none, str)


def _null_if_empty(texts: pa.Array) -> pa.Array:
    is_filled = pc.cast(pc.binary_length(texts), pa.bool_())
    return texts if is_filled.false_count == 0 else pc.if_else(is_filled, texts, None)


def _text(texts: pa.Array) -> Parsed:
    values = _null_if_empty(pc.utf8_trim_whitespace(texts))
    raw = run_together(texts)
    if "\xa0".encode() in raw:  # a no-break space, which nobody can tell from a space
        values = pc.replace_substring(values, "\xa0", " ")
    if b'="' in raw:
        values = pc.replace_substring_regex(values, '^="(.+)"$', r"\1")
    if b"'" in raw and pc.starts_with(values, "'").true_count:
        values = pa.array([text and unguarded(text) for text in values.to_pylist()], values.type)
    if b"\xcc" in raw:  # the first byte of a combining accent
        values = pa.array([text and _composed(text) for text in values.to_pylist()], values.type)
    return _faultless(values)


def _composed(text: str) -> str:
    """Join accents to their letters. macOS writes them apart, which looks no different."""
    return unicodedata.normalize("NFC", text)


def _plain_numbers(texts: pa.Array) -> pa.Array | None:
    texts = _null_if_empty(texts)
    try:
        pc.cast(texts[:20], pa.float64())  # a failed cast is slow, so a few are tried first
        values = pc.cast(texts, pa.float64())
    except pa.ArrowInvalid:
        return None
    return values if pc.is_finite(values).false_count == 0 else None


def code_key(text: str) -> str:
    """A key by which 01, 1 and 1.0 are one code, since spreadsheets turn each into the others."""
    number = text.strip().removesuffix(".0")
    return (number.lstrip("0") or "0") if number.isdecimal() else folded(text)


def _state(text: str) -> str:
    if code := _STATE_CODES.get(code_key(text)):
        return code
    raise ValueError("is not a state. Give its postal code, name or NCCI number (not FIPS)")


def _code(text: str, column: Column) -> str:
    codes: Mapping[str, str] = {
        code_key(form): code for code, forms in column.codes.items() for form in (code, *forms)
    }
    if not codes:
        return text
    if code := codes.get(code_key(text)):
        return code
    raise ValueError(
        f"is not a known code. {suggestion(text, column.codes)} A column map can translate codes"
    )


def _with_decimal_point(text: str) -> str:
    """1.250,5 as 1250.5, so that later steps need not know how the file wrote its numbers."""
    is_number = re.fullmatch(r"[-+]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?", text)
    return text.replace(".", "").replace(",", ".") if is_number else text
