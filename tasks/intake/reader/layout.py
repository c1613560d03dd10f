"""Where a sheet's headers are, and which of them hold the columns wanted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, zip_longest

from schemas.datasets import Column, Kind
from schemas.datasets.model import CARRIER, STATE, VALUATION
from schemas.names import folded
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader.cell_formats import names_a_scale
from tasks.intake.reader.cells import Cells, Sheet
from tasks.intake.reader.headers import (
    is_legend,
    names_among,
    says_percent,
    stacked,
    titled_percent,
    without_unit,
)
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.numbers import readings
from tasks.intake.reader.scales import mentions_units

NUMERIC = (Kind.MONEY, Kind.NUMBER, Kind.INTEGER)

_MOST_HEADERS_LISTED = 60
_HEADERS_OF_UNITS = ("", "unit", "units", "scale", "currency")
_SCOPE = ("state", "line", "carrier", "valuation")


@dataclass(frozen=True)
class ColumnPlace:
    """Where a wanted column is: a constant, or the sheet's columns, each with its sign."""

    column: Column
    terms: tuple[tuple[int, int], ...] = ()
    constant: str | None = None
    is_from_title: bool = False


@dataclass(frozen=True)
class SheetLayout:
    sheet: Sheet
    settings: ColumnMap
    header_row: int
    headers: Sequence[str]
    placed: Sequence[ColumnPlace]
    missing: Sequence[str] = ()
    """Headers that are needed and not there."""
    rivals: Sequence[tuple[str, Sequence[int]]] = ()
    """Wanted columns that several headers could be."""
    fault: str | None = None
    """What else keeps the sheet from being the table wanted."""

    @property
    def names(self) -> set[str]:
        return {place.column.name for place in self.placed}

    @property
    def constants(self) -> set[str]:
        return {place.column.name for place in self.placed if place.constant is not None}

    @property
    def money_unit(self) -> float:
        """What the sheet's coarsest money is rounded to."""
        money = [place.column for place in self.placed if place.column.kind is Kind.MONEY]
        return max(map(self.unit, money), default=1)

    @property
    def used(self) -> set[int]:
        return {index for place in self.placed for index, _ in place.terms}

    @property
    def unused(self) -> list[str]:
        used = self.used
        return [header for index, header in enumerate(self.headers) if header and index not in used]

    @property
    def titles(self) -> list[tuple[int, str]]:
        above = [(row, record) for row, record in self.sheet.head if row < self.header_row]
        return [(row, " ".join(filter(None, record))) for row, record in above]

    @property
    def is_stacked(self) -> bool:
        """Whether the headers take words from the row above them."""
        return dict(self.sheet.head).get(self.header_row, self.headers) != self.headers

    @cached_property
    def legend(self) -> Sequence[str]:
        """The row under the headers, if it holds units or column numbers.

        Among numbers alone, `(1)` and a dash are data, so there it takes a word or a sign.
        """
        record = dict(self.sheet.head).get(self.header_row + 1, [])
        has_labels = any(p.terms and p.column.kind not in NUMERIC for p in self.placed)
        filled = [cell for cell in record if cell]
        is_told_apart = has_labels or not all(map(readings, filled))
        return record if is_told_apart and len(self.used) > 1 and is_legend(filled) else []

    def body(self) -> Iterator[Cells]:
        last = self.settings.last_row
        for chunk in self.sheet.chunks():
            cells = chunk.between(self.header_row + bool(self.legend), last)
            if len(cells.rows):
                yield cells

    def is_in_percent(self, place: ColumnPlace) -> bool:
        """Whether the header, the unit or the title of a ratio says that it is a percentage."""
        if not place.column.is_ratio or self.has_own_unit(place.column):
            return False
        is_titled = any(titled_percent(title) for _, title in self.titles)
        return is_titled or any(map(says_percent, self.headings(place)))

    def headings(self, place: ColumnPlace) -> list[str]:
        """The column's headers, and any units under them."""
        rows = (self.headers, self.legend)
        return [row[at] for at, _ in place.terms for row in rows if at < len(row)]

    def has_own_unit(self, column: Column) -> bool:
        """Whether the column map gives a unit for this column by name."""
        units = self.settings.units
        return isinstance(units, dict) and folded(column.name) in map(folded, units)

    def scales_mentioned(self) -> list[tuple[int, str]]:
        """Whatever around the table speaks of thousands or millions, with its row."""
        sheet, top, used = self.sheet, self.header_row, self.used
        beside = [
            (row, cell)
            for row, record in sheet.head
            if row > top
            for at, (cell, header) in enumerate(zip_longest(record, self.headers, fillvalue=""))
            if at not in used and folded(header) in _HEADERS_OF_UNITS
        ]
        texts = [
            *self.titles,
            *((top, text) for text in (*self.headers, sheet.name or "", *sheet.covers())),
            *((top + 1, unit) for unit in self.legend),
            *beside,
        ]
        formats = [
            (row + 1, code)
            for (row, column), code in sheet.markup().formats.items()
            if column in used and names_a_scale(code)
        ]
        return [(row, text) for row, text in texts if text and mentions_units(text)] + formats[:1]

    def header(self, place: ColumnPlace) -> str:
        terms = [f"{'+' if sign > 0 else '-'} {self.headers[index]}" for index, sign in place.terms]
        return " ".join(terms).removeprefix("+ ") or place.column.name

    def unit(self, column: Column) -> float:
        units = self.settings.units
        if isinstance(units, dict):
            return next((u for name, u in units.items() if folded(name) == folded(column.name)), 1)
        return units if units and column.kind is Kind.MONEY else 1

    def present(self) -> str:
        headers = [quoted(header) for header in self.headers if header]
        more = ", ..." if len(headers) > _MOST_HEADERS_LISTED else ""
        return f"The columns are: {', '.join(headers[:_MOST_HEADERS_LISTED]) or 'none'}{more}."

    def report_faults(self, log: Log, purpose: str = "") -> None:
        if self.missing:
            mend = "Rename the header, or name it in a column map."
            if purpose and (scope := [name for name in self.missing if name in _SCOPE]):
                values = ", ".join(f'{name} = "..."' for name in scope)
                mend += (
                    " What is the same in every row can be added as a column, or given in a map "
                    f"as constants = {{ {values} }}."
                )
            if "claim" in self.missing and "transaction_date" in self.names:
                mend += " If each row is a whole claim, give each_row_a_claim = true in a map."
            log.error(
                "missing_column",
                f"There is no column {', '.join(map(quoted, self.missing))}{purpose}. "
                f"{self.present()} {mend}",
                row=self.header_row,
            )
        if self.fault:
            log.error("missing_column", f"{self.fault} {self.present()}", row=self.header_row)
        for name, indexes in self.rivals:
            rivals = " and ".join(f"{quoted(self.headers[i])} (column {i + 1})" for i in indexes)
            log.error(
                "repeated_column",
                f"{rivals} could each be {quoted(name)}. Rename or remove all but one.",
                row=self.header_row,
            )
        for place in self.placed:
            if len(place.terms) > 1 and place.column.kind not in NUMERIC:
                message = f"The column map adds up {place.column.name}, which is not a number."
                log.error("column_map", f"{message} Give it one header.")


def header_rows(sheet: Sheet, settings: ColumnMap) -> list[tuple[int, list[str]]]:
    """The rows that could be the headers."""
    if settings.header_row is None:
        return sheet.head or [(1, [])]
    rows = [entry for entry in sheet.top(settings.header_row) if entry[0] == settings.header_row]
    return rows or [(settings.header_row, [])]


def find_header(sheet: Sheet, names: Set[str], settings: ColumnMap) -> tuple[int, list[str]]:
    """The first row that has the most of the folded names, and its number.

    Two rows are read as one if together they have more. The number is then the lower's.
    """
    wanted = names | {folded(name) for terms in settings.columns.values() for name in terms.add}
    rows = header_rows(sheet, settings)
    widest = max(sum(map(bool, record)) for _, record in rows)

    def merit(entry: tuple[int, list[str]]) -> tuple[int, bool]:
        filled = [cell for cell in entry[1] if cell]
        return len(names_among(filled, wanted)), 2 * len(filled) > widest

    best = max(rows, key=merit)
    found, _ = merit(best)
    pairs = [
        (row, stacked(upper, lower, wanted))
        for (above, upper), (row, lower) in pairwise(rows)
        if row == above + 1 and (best[0] in (above, row) or not found)
    ]
    return max([best, *(pair for pair in pairs if merit(pair)[0] > found)], key=merit)


def find_layout(sheet: Sheet, columns: Sequence[Column], settings: ColumnMap) -> SheetLayout:
    names = {folded(name) for column in columns for name in column.headers}
    return lay_out(sheet, columns, settings, *find_header(sheet, names, settings))


def lay_out(
    sheet: Sheet, columns: Sequence[Column], settings: ColumnMap, row: int, headers: Sequence[str]
) -> SheetLayout:
    indexes, unitless = defaultdict(list), defaultdict(list)
    for index, header in enumerate(headers):
        indexes[folded(header)].append(index)
        unitless[without_unit(header)].append(index)
    mapped = {folded(name): terms for name, terms in settings.columns.items()}
    constants = {folded(name): text for name, text in settings.constants.items()}
    taken = {folded(name) for terms in mapped.values() for name in (*terms.add, *terms.subtract)}
    titles = [record for number, record in sheet.head if number < row]
    placed, missing, rivals = [], [], []

    def locate(name: str, synonyms: Sequence[str] = ()) -> int | None:
        found = indexes.get(folded(name), [])
        found = [index for index in found if headers[index] == name] or found
        others = dict.fromkeys(key for key in map(folded, synonyms) if key not in taken)
        found = found or [index for key in others for index in indexes.get(key, [])]
        found = found or [
            index
            for key in dict.fromkeys([folded(name), *others])
            for index in unitless.get(key, [])
            if folded(headers[index]) not in taken
        ]
        if len(found) > 1:
            rivals.append((name, found))
        return found[0] if found else None

    for column in columns:
        key = folded(column.name)
        if key in constants:
            placed.append(ColumnPlace(column, constant=constants[key]))
        elif key in mapped:
            signed = [(n, 1) for n in mapped[key].add] + [(n, -1) for n in mapped[key].subtract]
            found = {name: locate(name) for name, _ in signed}
            terms = [(at, sign) for name, sign in signed if (at := found[name]) is not None]
            missing += [name for name, at in found.items() if at is None]
            placed.append(ColumnPlace(column, tuple(terms)))
        elif key not in taken and (at := locate(column.name, column.synonyms)) is not None:
            placed.append(ColumnPlace(column, ((at, 1),)))
        elif column.required and (text := _stated_above(column, titles)):
            placed.append(ColumnPlace(column, constant=text, is_from_title=True))
        elif column.required or column.needs_header:
            missing.append(column.name)
    for column in columns:
        if column.last_resorts and all(place.column is not column for place in placed):
            used = {index for place in placed for index, _ in place.terms}
            free = (set(unitless.get(folded(name), ())) - used for name in column.last_resorts)
            if found_at := sorted(next(filter(None, free), ())):
                placed.append(ColumnPlace(column, ((found_at[0], 1),)))
                missing = [name for name in missing if name != column.name]
                rivals += [(column.name, found_at)] if len(found_at) > 1 else []
    return SheetLayout(sheet, settings, row, headers, placed, missing, rivals)


def _stated_above(column: Column, records: Sequence[Sequence[str]]) -> str | None:
    """The one state, carrier or valuation given above a table, as `State: IA` in a cell or two."""
    if replace(column, last_resorts=()) not in (STATE, CARRIER, VALUATION):
        return None
    return labelled_value(column, records)


def labelled_value(column: Column, records: Sequence[Sequence[str]]) -> str | None:
    """What the rows give after one of the column's names, if they give just one thing."""
    names = (column.name, *column.synonyms)
    labels = {folded(name + ending) for name in names for ending in ("", " as of")}
    values = {
        value
        for record in records
        for label, value in _labelled([cell for cell in record if cell])
        if folded(label) in labels
    }
    return values.pop() if len(values) == 1 else None


def _labelled(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    for cell, following in pairwise([*cells, ""]):
        label, colon, value = cell.partition(":")
        if value.strip():
            yield label, value.strip()
        elif following and not following.endswith(":") and (colon or len(cells) == 2):
            yield label, following
