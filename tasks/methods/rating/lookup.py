"""The rows of one table that risks fit, and the figures that those rows give."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from schemas.manual.order import Extrapolation, TableSettings
from schemas.manual.row_index import RowIndex, positions
from schemas.manual.tables import ManualTable
from tasks.core.arrays import Mask
from tasks.methods.rating.bounded import Bounded
from tasks.methods.rating.exact import Positions, Ratios
from tasks.methods.rating.keys import KeyColumn, Unusable, as_amount, combinations

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class CodedFigures:
    """A figure for every risk: each risk's code, and each code's figure or why it has none."""

    codes: Positions
    exact: Ratios
    """One alone, if every code has the same."""
    reasons: dict[int, str]

    @cached_property
    def bounded(self) -> Bounded:
        return Bounded.of(self.exact)

    @cached_property
    def lacks(self) -> Mask:
        lacks = np.zeros(max(int(self.codes.max(initial=0)), *self.reasons) + 1, bool)
        lacks[list(self.reasons)] = True
        return lacks


def key_figures(name: str, column: KeyColumn) -> CodedFigures:
    amounts = [as_amount(name, value) for value in column.values]
    reasons = {code: x.reason for code, x in enumerate(amounts) if isinstance(x, Unusable)}
    exact = Ratios.of([1 if isinstance(amount, Unusable) else amount for amount in amounts])
    return CodedFigures(column.codes, exact, reasons)


class FittedRows:
    """For each distinct combination of keys: the row that fits, or the two that it lies between."""

    def __init__(
        self, table: ManualTable, settings: TableSettings, columns: Sequence[KeyColumn], size: int
    ) -> None:
        self._table, self._settings, self._columns = table, settings, columns
        self.codes, self._parts = combinations(columns, size)
        index = RowIndex(table, settings.ranges_exclude)
        self._ladder = table.keys.index(settings.interpolate) if settings.interpolate else None
        others = [at for at in range(len(columns)) if at != self._ladder]
        count = len(self._parts[0]) if columns else 1
        groups, candidates = self._candidates(index, others, count)
        self.lower: Positions
        self.upper: Positions
        if self._ladder is None:
            self.lower = np.array([rows.bit_length() - 1 for rows in candidates], np.intp)[groups]
            self.upper = self.lower
        else:
            self.lower, self.upper = self._neighbours(self._ladder, groups, candidates)
        self._is_outside = (self.lower == NO_ROW) != (self.upper == NO_ROW)
        self._below = self._is_outside & (self.lower == NO_ROW) & bool(settings.below)
        self._above = self._is_outside & (self.upper == NO_ROW) & bool(settings.above)
        self.lower = np.where(self._below, self.upper, self.lower)
        self.upper = np.where(self._above, self.lower, self.upper)
        unfitted = np.flatnonzero((self.lower == NO_ROW) | (self.upper == NO_ROW))
        self.reasons = {code: self._reason(code) for code in unfitted.tolist()}
        self.lower[unfitted] = self.upper[unfitted] = NO_ROW

    def _candidates(
        self, index: RowIndex, keys: Sequence[int], count: int
    ) -> tuple[Positions, list[int]]:
        """Group the combinations by the rows that fit these keys, and give each group's rows."""
        kinds, fitting = [], []
        for at in keys:
            column, fits = self._columns[at], index.keys[at].fitting
            sets: dict[int, int] = {}
            rows = (0 if isinstance(value, Unusable) else fits(value) for value in column.values)
            kind = np.array([sets.setdefault(found, len(sets)) for found in rows], np.intp)
            kinds.append(KeyColumn(kind[self._parts[at]], [""] * len(sets)))
            fitting.append(list(sets))
        groups, parts = combinations(kinds, count)
        candidates = [index.every_row] * (len(parts[0]) if parts else 1)
        for sets_of_key, part in zip(fitting, parts, strict=True):
            candidates = [
                x & sets_of_key[k] for x, k in zip(candidates, part.tolist(), strict=True)
            ]
        return groups, [index.most_specific(rows) for rows in candidates]

    def _neighbours(
        self, key: int, groups: Positions, candidates: Sequence[int]
    ) -> tuple[Positions, Positions]:
        """The nearest row at or below each amount, and at or above it."""
        listed = [Decimal(row.keys[key].value or 0) for row in self._table.rows]
        rungs = sorted(set(listed))
        # Amounts are compared by their exact places: 2i + 1 at rung i, and 2i just under it.
        row_places = np.array([2 * bisect_left(rungs, amount) + 1 for amount in listed])
        known = set(rungs)
        places = np.array(
            [
                2 * bisect_left(rungs, x) + (x in known) if isinstance(x, Decimal) else -1
                for x in self._columns[key].values
            ],
            np.intp,
        )[self._parts[key]]
        lower, upper = np.full(len(groups), NO_ROW), np.full(len(groups), NO_ROW)
        for group, found in enumerate(candidates):
            rows = np.array(sorted(positions(found), key=listed.__getitem__), np.intp)
            own = np.flatnonzero((groups == group) & (places >= 0))
            padded = np.append(rows, NO_ROW)  # which serves before the first and after the last
            lower[own] = padded[np.searchsorted(row_places[rows], places[own], "right") - 1]
            upper[own] = padded[np.searchsorted(row_places[rows], places[own], "left")]
        return lower, upper

    def _reason(self, code: int) -> str:
        given = []
        for key, column, part in zip(self._table.keys, self._columns, self._parts, strict=True):
            if isinstance(value := column.values[part[code]], Unusable):
                return value.reason
            given.append(f"{key} {column.shown(part[code])}")
        beyond = ", and it states no rule beyond its ends" if self._is_outside[code] else ""
        return f"The table {self._table.name} has no row for {', '.join(given)}{beyond}."

    def is_extended(self, code: int) -> bool:
        return bool(self._above[code] or self._below[code])

    def figures(self, table: ManualTable, column: str) -> CodedFigures:
        """A column's figures, from this table or from one with the same keys."""
        at = table.columns.index(column)
        cells = [row.values[at] for row in table.rows]
        reasons = dict(self.reasons)
        is_blank = np.array([*(isinstance(cell, str) for cell in cells), False])
        for rows in (self.upper, self.lower) if is_blank.any() else ():
            for code in np.flatnonzero(is_blank[rows]).tolist():
                where = f"row {table.rows[rows[code]].number}, {table.label(rows[code])}"
                reasons[code] = f"The table {table.name} has no {column} in {where.rstrip(', ')}."
        figures = [1 if isinstance(cell, str) else cell for cell in cells]
        settings = self._settings
        is_flat = len(set(figures)) == 1 and not (settings.above or settings.below)
        if is_flat and (settings.round is None or round(figures[0], settings.round) == figures[0]):
            return CodedFigures(self.codes, Ratios.of(figures[:1]), reasons)
        listed = Ratios.of(figures)
        exact = listed.take(self.lower)
        if self._ladder is not None:
            exact = self._between_and_beyond(exact, listed.take(self.upper), column)
        return CodedFigures(self.codes, exact, reasons)

    def _between_and_beyond(self, lower: Ratios, upper: Ratios, column: str) -> Ratios:
        past, shares = self._distances
        line = lower.plus(upper.minus(lower).times(shares))
        ends = [(self._above, self._settings.above, 1), (self._below, self._settings.below, -1)]
        for is_beyond, rule, direction in ends:
            if rule:
                added = _extension(rule, past.times(Ratios.of([direction])), column)
                line = lower.plus(added).where(is_beyond, line)
        if self._settings.round is not None:
            line, _ = line.rounded(self._settings.round, "half_up")
        return line.where((self.lower != self.upper) | self._above | self._below, lower)

    @cached_property
    def _distances(self) -> tuple[Ratios, Ratios]:
        """How far each amount is past its lower row, and what share of the way to the upper."""
        key = self._ladder or 0
        listed = Ratios.of([Decimal(row.keys[key].value or 0) for row in self._table.rows])
        given = Ratios.of([x if isinstance(x, Decimal) else 0 for x in self._columns[key].values])
        past = given.take(self._parts[key]).minus(listed.take(self.lower))
        gaps = listed.take(self.upper).minus(listed.take(self.lower))
        return past, past.over(gaps.where(self.lower != self.upper, Ratios.of([1])))


def _extension(rule: Extrapolation, distance: Ratios, column: str) -> Ratios:
    count = distance.over(Ratios.of([rule.per]))
    if rule.part != "pro_rata":
        count, _ = count.rounded(0, rule.part)
    return count.times(Ratios.of([rule.add[column] if isinstance(rule.add, dict) else rule.add]))
