"""A sheet's decimal mark and its order of day and month.

Each is settled once for the whole sheet, and only when a cell depends on it: by the user's setting,
or by cells that can be read in one way alone. Otherwise the user is asked.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from schemas.datasets import Kind
from tasks.reader.cells import as_mask
from tasks.reader.dates import date_readings
from tasks.reader.layout import NUMERIC, Layout
from tasks.reader.log import Log, quoted
from tasks.reader.numbers import readings


@dataclass(frozen=True)
class _Cell:
    text: str
    row: int
    column: str


@dataclass
class _Evidence:
    only: dict[str, _Cell] = field(default_factory=dict)
    """For each convention, the first cell that no other can read."""
    doubtful: dict[str, _Cell] = field(default_factory=dict)
    """For each separator, the first cell that the conventions read differently."""


class Conventions:
    def __init__(self, layout: Layout, log: Log) -> None:
        self._layout = layout
        self._log = log

    @cached_property
    def decimal_mark(self) -> str:
        if self._layout.settings.decimal_mark:
            return self._layout.settings.decimal_mark
        evidence = self._gather(NUMERIC, "[.,]", _number_readings)
        delimiter = self._layout.sheet.delimiter
        if "." in evidence.only:
            return "."
        doubtful = next(iter(evidence.doubtful.values()), None)
        if "," in evidence.only:
            # Decimal commas are rare here, and one slip such as 1,23 must not shrink all the rest.
            if doubtful and delimiter in (",", None):
                self._ask_for_mark(doubtful)
            elif delimiter != ";":
                cell = evidence.only[","]
                self._note("decimal_mark", cell, "has a decimal comma, so all numbers are read so")
            return ","
        if doubtful and delimiter == ";":
            self._ask_for_mark(doubtful)
        elif "," in evidence.doubtful:
            cell = evidence.doubtful[","]
            if delimiter in (",", None):
                self._note("decimal_mark", cell, "and its like are read with commas for thousands")
            else:
                self._ask_for_mark(cell)
        return "."

    @cached_property
    def date_order(self) -> str:
        if self._layout.settings.date_order:
            return self._layout.settings.date_order
        pattern = r"^\D*\d\d?[-/.] ?\d\d?[-/.]"
        evidence = self._gather((Kind.DATE,), pattern, date_readings)
        for order, cell in evidence.only.items():
            if order == "day-first":
                self._note("date_order", cell, "has the day first, so all dates are read so")
            return order
        for cell in list(evidence.doubtful.values())[:1]:
            message = ask_for_order(cell.text)
            self._log.error("date_order", message, row=cell.row, column=cell.column)
        return "month-first"

    def _ask_for_mark(self, cell: _Cell) -> None:
        values = readings(cell.text)
        self._log.error(
            "decimal_mark",
            f"{quoted(cell.text)} is {values['.']:.15g} with a decimal point and "
            f"{values[',']:.15g} with a decimal comma, and the file does not show which it uses. "
            "Give --decimal-mark, or decimal_mark in a column map.",
            row=cell.row,
            column=cell.column,
        )

    def _note(self, edit: str, cell: _Cell, what: str) -> None:
        message = f"{quoted(cell.text)} {what}. If not, give --{edit.replace('_', '-')}."
        self._log.note(edit, message, row=cell.row, column=cell.column)

    def _gather(
        self,
        kinds: tuple[Kind, ...],
        pattern: str,
        read: Callable[[str], Mapping[str, object]],
    ) -> _Evidence:
        """Read on until a chunk settles the matter, or the sheet ends."""
        evidence = _Evidence()
        for chunk in self._candidates(kinds, pattern):
            for cell in chunk:
                values = read(cell.text)
                if len(values) == 1:
                    evidence.only.setdefault(next(iter(values)), cell)
                elif len(set(values.values())) > 1:
                    evidence.doubtful.setdefault("," if "," in cell.text else ".", cell)
                if "." in evidence.only:
                    break
            if evidence.only and (self._layout.sheet.delimiter == ";" or "," not in evidence.only):
                break
        return evidence

    def _candidates(self, kinds: tuple[Kind, ...], pattern: str) -> Iterator[list[_Cell]]:
        """For each chunk, the first cell with each distinct text that fits the pattern."""
        for cells in self._layout.body():
            found = []
            for place in self._layout.placed:
                for index, _ in place.terms if place.column.kind in kinds else ():
                    texts = cells.column(index)
                    fits = as_mask(pc.match_substring_regex(texts, pattern))
                    encoded = texts.filter(fits).dictionary_encode()
                    _, firsts = np.unique(encoded.indices.to_numpy(), return_index=True)
                    found += [
                        _Cell(text.strip(), int(row), place.column.name)
                        for text, row in zip(
                            encoded.dictionary.to_pylist(), cells.rows[fits][firsts], strict=True
                        )
                    ]
            yield found


def ask_for_order(text: str) -> str:
    dates = " or ".join(f"{day.day} {day:%B %Y}" for day in date_readings(text).values())
    return (
        f"{quoted(text)} may be {dates}, and no date in the file shows which comes first. Give "
        "--date-order month-first or day-first, or date_order in a column map."
    )


def _number_readings(text: str) -> dict[str, float]:
    values = readings(text)
    if len(values) == 2 and "$" in text and "," in text:
        del values[","]
    return values
