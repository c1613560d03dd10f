"""A manual's table, with its cells as they were written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Self, TypeAlias

from schemas.manual.cells import KeyCell, key_value
from schemas.wording import as_name

VALUE = "value"
"""The result column that serves every coverage."""
COVERAGE = "coverage"
"""The key of a long table, which has a row for each coverage."""

TableValue: TypeAlias = Decimal | str
"""A figure, or the text that a derived key looks up. Empty text is a blank."""
Place: TypeAlias = tuple[int, str]
"""A row's position among the table's rows, from zero, and a result column."""


@dataclass(frozen=True, slots=True)
class ManualRow:
    number: int
    """The row's number in its file or sheet."""
    keys: tuple[KeyCell, ...]
    values: tuple[TableValue, ...]


@dataclass(frozen=True)
class ManualTable:
    name: str
    source: str
    """Its file, and any sheet."""
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    """The result columns: coverages, `value`, or those that steps name."""
    rows: tuple[ManualRow, ...]
    is_long: bool = False
    """Whether its `coverage` key stands for the coverage being rated."""

    def column_for(self, coverage: str | None, named: str | None = None) -> str | None:
        """The result column that is named, or else that serves the coverage, if there is one."""
        if named:
            return next((name for name in self.columns if as_name(name) == as_name(named)), None)
        return next((name for name in (coverage, VALUE) if name in self.columns), None)

    def value(self, place: Place) -> TableValue:
        position, column = place
        return self.rows[position].values[self.columns.index(column)]

    def places(self, coverage: str) -> list[Place]:
        """The cells that may serve a coverage. Those under `value` serve the others too."""
        if (column := self.column_for(coverage)) is None:
            return []
        if not self.is_long:
            return [(position, column) for position in range(len(self.rows))]
        cells = [row.keys[self.keys.index(COVERAGE)] for row in self.rows]
        own = key_value(coverage)
        return [(at, column) for at, x in enumerate(cells) if x.is_all_other or x.value == own]

    def label(self, position: int) -> str:
        """A row's keys in words, such as 'zip 06001'."""
        cells = zip(self.keys, self.rows[position].keys, strict=True)
        return ", ".join(f"{key.replace('_', ' ')} {str(cell) or 'blank'}" for key, cell in cells)

    def with_values(self, values: Mapping[Place, Decimal]) -> Self:
        """The table with these cells replaced."""
        rows = list(self.rows)
        for (position, column), value in values.items():
            cells = list(rows[position].values)
            cells[self.columns.index(column)] = value
            rows[position] = replace(rows[position], values=tuple(cells))
        return replace(self, rows=tuple(rows))

    def by_coverage(self, coverages: Sequence[str]) -> Self:
        """The same rates, with no cell shared by two of the coverages, so each can be revised."""
        served = {name: own for name in coverages if (own := self.column_for(name))}
        cells = [place for name in served for place in self.places(name)]
        if len(set(cells)) == len(cells):
            return self
        columns = {**{name: name for name in self.columns if name != VALUE}, **served}
        sources = [self.columns.index(source) for source in columns.values()]
        rows = [replace(row, values=tuple(row.values[at] for at in sources)) for row in self.rows]
        return replace(self, columns=tuple(columns), rows=tuple(rows))

    def scaled(self, factors: Mapping[str, Decimal], decimals: int) -> Self:
        """Each coverage's values times its factor, rounded half up.

        Give a factor for every coverage that reads the table, since shared cells are split up.
        """
        table, unit = self.by_coverage(list(factors)), Decimal(1).scaleb(-decimals)
        with localcontext(prec=100):
            values = {
                place: (value * factor).quantize(unit, ROUND_HALF_UP)
                for coverage, factor in factors.items()
                for place in table.places(coverage)
                if isinstance(value := table.value(place), Decimal)
            }
        return table.with_values(values)

    def has_keys_of(self, other: "ManualTable") -> bool:
        """Whether every risk fits the same row of both."""
        if self is other:
            return True
        mine, theirs = ([row.keys for row in table.rows] for table in (self, other))
        return (self.keys, self.is_long, mine) == (other.keys, other.is_long, theirs)
