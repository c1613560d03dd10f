"""Which of a table's rows fit a risk, and which rows could both fit one.

A set of rows is a whole number with a bit for each row, so the rows that fit several keys are
found by `&`.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from schemas.manual.cells import KeyCell, KeyValue
from schemas.manual.tables import ManualTable


def positions(rows: int) -> Iterator[int]:
    while rows:
        lowest = rows & -rows
        yield lowest.bit_length() - 1
        rows ^= lowest


class KeyIndex:
    """One key's cells. `excluded` is the end, if any, that is not in a range."""

    def __init__(self, cells: Sequence[KeyCell], excluded: str | None) -> None:
        self.all_other = 0
        self._excluded = excluded
        self._values: dict[KeyValue, int] = defaultdict(int)
        self._spans: dict[tuple[Decimal, Decimal], int] = defaultdict(int)
        for position, cell in enumerate(cells):
            if cell.is_all_other:
                self.all_other |= 1 << position
            if cell.value is not None:
                self._values[cell.value] |= 1 << position
            if cell.span:
                self._spans[cell.span] |= 1 << position
        self._ends = sorted({end for span in self._spans for end in span})
        self._between_ends: dict[int, int] = {}

    def fitting(self, value: KeyValue) -> int:
        """The rows that fit a value. A blank fits only a blank cell, and not the all-other row."""
        rows = self._values.get(value, 0)
        if isinstance(value, str):
            return rows | self.all_other if value else rows
        if self._spans:
            stretch = bisect_left(self._ends, value) + bisect_right(self._ends, value)
            if stretch not in self._between_ends:
                spans = self._spans.items()
                self._between_ends[stretch] = sum(x for s, x in spans if self._holds(s, value))
            rows |= self._between_ends[stretch]
        return rows | self.all_other

    def samples(self) -> list[KeyValue]:
        """A value of every kind that the cells tell apart, and last one that none of them names."""
        ends = [end for end in self._ends if end.is_finite()]
        between = [(low + high) / 2 for low, high in pairwise(ends)]
        beyond = [ends[0] - 1, ends[-1] + 1] if ends else [Decimal(0)]
        return [*self._values, *ends, *between, *beyond, "\0"]

    def _holds(self, span: tuple[Decimal, Decimal], value: Decimal) -> bool:
        low, high = span
        if self._excluded == "to" and low < high:
            return low <= value < high
        if self._excluded == "from" and low < high:
            return low < value <= high
        return low <= value <= high


class RowIndex:
    """A table's rows by their keys. A row gives way to one that says all other of fewer keys."""

    def __init__(self, table: ManualTable, excluded: str | None) -> None:
        self.every_row = (1 << len(table.rows)) - 1
        columns = zip(*(row.keys for row in table.rows), strict=True)
        self.keys = [KeyIndex(cells, excluded) for cells in columns]

    def most_specific(self, rows: int) -> int:
        """Of rows that all fit, those that are specific in every key in which any of them is."""
        best = rows
        for key in self.keys:
            if rows & ~key.all_other:
                best &= ~key.all_other
        return best

    def clashes(self, ladder: int | None = None) -> Iterator[list[int]]:
        """Each set of rows that some risk would fit, of which no one is the most specific.

        `ladder` is the position of a key to interpolate in. Rows at different amounts then serve
        together, so they must not mix specific cells with all-other ones in an ambiguous way.
        """
        kinds = [{key.fitting(value) for value in key.samples()} for key in self.keys]
        if ladder is not None:
            others = [kind for at, kind in enumerate(kinds) if at != ladder]
            for rows in sorted(self._together(others)):
                if not self.most_specific(rows):
                    yield self._rivals(rows)
        for rows in sorted(self._together(kinds)):
            if self.most_specific(rows).bit_count() != 1:
                yield self._rivals(rows)

    def _rivals(self, rows: int) -> list[int]:
        """Those of the rows that give way to none of the others."""
        loose = {
            row: frozenset(key for key in self.keys if key.all_other >> row & 1)
            for row in positions(rows)
        }
        kinds = set(loose.values())
        return [row for row, own in loose.items() if not any(kind < own for kind in kinds)]

    def _together(self, kinds: Sequence[set[int]]) -> set[int]:
        """The sets of two or more rows that fit one risk, given the sets that fit each key."""
        found = {self.every_row}
        for kind in sorted(kinds, key=len):
            holding: dict[int, list[int]] = defaultdict(list)
            shared = [rows for rows in kind if rows.bit_count() > 1]
            if len(found) * len(shared) > 50 * self.every_row.bit_length():
                for rows in shared:  # many small sets: try only those that have a row in common
                    for position in positions(rows):
                        holding[position].append(rows)
                pairs = ((a, b) for a in found for at in positions(a) for b in holding[at])
            else:
                pairs = ((a, b) for a in found for b in shared)
            found = {both for a, b in pairs if (both := a & b) & (both - 1)}
        return {rows for rows in found if rows.bit_count() > 1}
