"""A sheet's decimal mark and its order of day and month.

Each is settled once for the whole sheet, and only when a cell depends on it: by the user's setting,
or by cells that can be read in one way alone. Otherwise the user is asked.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from schemas.datasets import Kind
from tasks.core.periods import Period
from tasks.intake.reader.cells import Cells, as_mask
from tasks.intake.reader.dates import (
    DATE_ORDERS,
    date_readings,
    depends_on_order,
    is_shorthand,
    month_starts,
    parse_year,
)
from tasks.intake.reader.layout import NUMERIC, ColumnPlace, SheetLayout
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.numbers import readings
from tasks.intake.reader.periods import (
    BY_THE_CALENDAR,
    PeriodColumn,
    named_period,
    order_of_periods,
    read_periods,
    shorthand_note,
    year_of_date,
)


@dataclass(frozen=True)
class _Cell:
    text: str
    row: int
    column: str


@dataclass
class _Evidence:
    only: dict[str, _Cell] = field(default_factory=dict)
    """For each convention, the first cell that no other can read."""
    questioned: dict[str, _Cell] = field(default_factory=dict)
    """For each separator, the first cell that the conventions read differently."""


class Conventions:
    def __init__(self, layout: SheetLayout, log: Log) -> None:
        self._layout = layout
        self._log = log
        self._has_noted_a_name = False

    @cached_property
    def decimal_mark(self) -> str:
        if self._layout.settings.decimal_mark:
            return self._layout.settings.decimal_mark
        evidence = self._evidence(NUMERIC, "[.,]", _number_readings)
        delimiter = self._layout.sheet.delimiter
        if "." in evidence.only:
            return "."
        questioned = next(iter(evidence.questioned.values()), None)
        if "," in evidence.only:
            # Decimal commas are rare here, and one slip such as 1,23 must not shrink all the rest.
            if questioned and delimiter in (",", None):
                self._ask_for_mark(questioned)
            elif delimiter != ";" or questioned:
                cell = evidence.only[","]
                self._note("decimal_mark", cell, "has a decimal comma, so all numbers are read so")
            return ","
        if questioned and delimiter == ";":
            self._ask_for_mark(questioned)
        elif "," in evidence.questioned:
            cell = evidence.questioned[","]
            if delimiter in (",", None):
                self._note("decimal_mark", cell, "and its like are read with commas for thousands")
            else:
                self._ask_for_mark(cell)
        elif questioned and delimiter:
            # Three decimals are usual in a ratio. In money, a point may as well mark thousands.
            is_money = any(
                place.column.name == questioned.column and place.column.kind is Kind.MONEY
                for place in self._layout.placed
            )
            if is_money and delimiter != ",":
                self._ask_for_mark(questioned)
            elif is_money or delimiter != ",":
                self._note("decimal_mark", questioned, "and its like are read with a decimal point")
        return "."

    @cached_property
    def date_order(self) -> str:
        if self._layout.settings.date_order:
            return self._layout.settings.date_order
        pattern = r"^\D*\d\d?[-/.] ?\d\d?[-/.]"
        evidence = self._evidence((Kind.DATE, Kind.PERIOD), pattern, date_readings)
        for order, cell in evidence.only.items():
            if order == "day-first":
                self._note("date_order", cell, "has the day first, so all dates are read so")
            return order
        for cell in list(evidence.questioned.values())[:1]:
            message = ask_for_order(cell.text)
            self._log.error("date_order", message, row=cell.row, column=cell.column)
        return "month-first"

    def year(self, text: str, *, may_be_fiscal: bool) -> int:
        if may_be_fiscal and (period := self.fiscal_years.periods.get(text)):
            self._note_once(
                f"A year is named for the year in which it ends: {quoted(text)} is stored as "
                f"{period.year}. The filing's experience.year_end_month must say when that is."
            )
            return period.year
        year = parse_year(text)
        if is_shorthand(text):
            self._note_once(shorthand_note(text, Period(year, 1)))
        return year

    @cached_property
    def fiscal_years(self) -> PeriodColumn:
        """The years, if all are written as 2025/26, by both ends or by a date, and end alike."""
        texts = self._dated_cells(self._columns((Kind.YEAR,)))
        for text in texts:
            with suppress(ValueError):
                parse_year(text)
                return PeriodColumn()
        column = read_periods(texts, self._order_of(texts))
        shapes = {(period.months, period.early) for period in column.periods.values()}
        return column if [months for months, _ in shapes] == [12] else PeriodColumn()

    def _note_once(self, message: str) -> None:
        if not self._has_noted_a_name:
            self._has_noted_a_name = True
            self._log.note("period", message)

    def period(self, text: str, *, is_label: bool) -> Period:
        """The period that a text stands for, in the light of the rest of its column."""
        if (named := named_period(text)) and not is_shorthand(text):
            return named
        column = self._periods
        if text not in column.periods and text not in column.faults:  # as from a column map
            column = read_periods([text], self._order_of([text]))
            for note in column.notes.values():
                self._log.note("period", note)
        period = column.period(text)
        if column.year_end_is_assumed and period.months < 12 and not is_label:
            raise ValueError(f"does not say when its fiscal year ends, so {BY_THE_CALENDAR}")
        if is_label and (year := year_of_date(text, period)):
            self._note_once(f"Results call each year by its date's: {quoted(text)} is {year}.")
            return Period(year, 1)
        return period

    @cached_property
    def _periods(self) -> PeriodColumn:
        cells = self._dated_cells(self._columns((Kind.PERIOD,)))
        column = read_periods(cells, self._order_of(cells))
        for text, note in column.notes.items():
            self._log.note("period", note, row=cells[text].row, column=cells[text].column)
        return column

    def _order_of(self, periods: Collection[str]) -> str:
        if not any(map(depends_on_order, periods)):
            return DATE_ORDERS[0]
        return self._layout.settings.date_order or order_of_periods(periods) or self.date_order

    @cached_property
    def effective_months(self) -> Mapping[str, date]:
        """The effective dates that name only a month, such as Jul-17, each as its first day."""
        columns = [pair for pair in self._columns((Kind.DATE,)) if "effective" in pair[1].lower()]
        cells = self._dated_cells(columns)
        starts = month_starts(cells)
        for text, day in list(starts.items())[:1]:
            message = f"Months are read as their first days: {quoted(text)} is {day}."
            self._log.note("period", message, row=cells[text].row, column=cells[text].column)
        return starts

    def _dated_cells(self, columns: Sequence[tuple[int, str]]) -> dict[str, _Cell]:
        return {cell.text: cell for chunk in self._candidates(columns, r"\d") for cell in chunk}

    def lacks_percent_signs(self, place: ColumnPlace) -> bool:
        """Whether 5 stands for 5%, in a column that is said to be in percent."""
        name = place.column.name
        columns = [(index, name) for index, _ in place.terms]
        bare = [
            (abs(value), cell)
            for chunk in self._candidates(columns, "^[^%]*[1-9][^%]*$")
            for cell in chunk
            if (value := readings(cell.text).get(self.decimal_mark))
        ]
        if not bare:
            return False
        largest, cell = max(bare, key=lambda pair: pair[0])
        if largest > 1:
            message = f"{quoted(cell.text)} and its like are read as percentages, as is stated."
            self._log.note("units", message, row=cell.row, column=name)
            return True
        self._log.error(
            "units",
            f"The column is said to be in percent, so {quoted(cell.text)} may be {largest:.15g}% "
            f"or {100 * largest:.15g}%. Write each with its % sign, or give a column map with "
            f"units = {{ {name} = 0.01 }} for the first, or 1 for the second.",
            row=cell.row,
            column=name,
        )
        return False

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

    def _columns(self, kinds: tuple[Kind, ...]) -> list[tuple[int, str]]:
        places = [place for place in self._layout.placed if place.column.kind in kinds]
        return [(index, place.column.name) for place in places for index, _ in place.terms]

    def _evidence(
        self, kinds: tuple[Kind, ...], pattern: str, read: Callable[[str], Mapping[str, object]]
    ) -> _Evidence:
        """Evidence from the wanted columns or, if that is unclear, from others that all agree."""
        evidence = self._gather(self._columns(kinds), pattern, read)
        if evidence.questioned and not evidence.only:
            used = self._layout.used
            others = [(at, name) for at, name in enumerate(self._layout.headers) if at not in used]
            if len(only := self._gather(others, pattern, read).only) == 1:
                evidence.only = only
        return evidence

    def _gather(
        self,
        columns: Sequence[tuple[int, str]],
        pattern: str,
        read: Callable[[str], Mapping[str, object]],
    ) -> _Evidence:
        """Read on until a chunk settles the matter, or the sheet ends."""
        evidence = _Evidence()
        for chunk in self._candidates(columns, pattern):
            for cell in chunk:
                values = read(cell.text)
                if len(values) == 1:
                    evidence.only.setdefault(next(iter(values)), cell)
                elif len(set(values.values())) > 1:
                    evidence.questioned.setdefault("," if "," in cell.text else ".", cell)
                if "." in evidence.only:
                    break
            if evidence.only and (self._layout.sheet.delimiter == ";" or "," not in evidence.only):
                break
        return evidence

    def _candidates(
        self, columns: Sequence[tuple[int, str]], pattern: str
    ) -> Iterator[Iterator[_Cell]]:
        """For each chunk, the first cell with each distinct text that fits the pattern."""
        for cells in self._layout.body() if columns else ():
            yield _distinct_cells(cells, columns, pattern)


def _distinct_cells(
    cells: Cells, columns: Sequence[tuple[int, str]], pattern: str
) -> Iterator[_Cell]:
    """One at a time, since the first number with a point usually settles the matter."""
    for index, name in columns:
        texts = cells.column(index)
        fits = as_mask(pc.match_substring_regex(texts, pattern))
        encoded = texts.filter(fits).dictionary_encode()
        _, firsts = np.unique(encoded.indices.to_numpy(), return_index=True)
        for text, row in zip(encoded.dictionary.to_pylist(), cells.rows[fits][firsts], strict=True):
            yield _Cell(text.strip(), int(row), name)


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
