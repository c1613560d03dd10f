"""A plan's relativities, and rerating policies by them (extension of exposures)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.worksheet import Cell, Content, Line
from tasks.core.arrays import Floats
from tasks.methods.relativities.max_rule import combine

ByLevel: TypeAlias = Mapping[str, Mapping[str, Content]]
"""Variable to level to figure."""


@dataclass(frozen=True)
class RelativityTables:
    """A plan's relativities. They multiply, but of those in `max_rule` only the largest counts."""

    tables: ByLevel
    max_rule: Sequence[str] = ()

    @classmethod
    def on_lines(cls, lines: Mapping[str, Line], max_rule: Sequence[str] = ()) -> Self:
        return cls({name: line.cells for name, line in lines.items()}, max_rule)

    @property
    def cells(self) -> list[Cell]:
        figures = (figure for table in self.tables.values() for figure in table.values())
        return [figure for figure in figures if isinstance(figure, Cell)]

    def of(self, levels: pd.DataFrame) -> Floats:
        """Each row's whole relativity. `levels` has a categorical column for each variable."""
        whole = np.ones(len(levels))
        for name in self.tables:
            if name not in self.max_rule:
                whole *= self.part(levels, name)
        if self.max_rule:
            whole *= combine(np.column_stack([self.part(levels, n) for n in self.max_rule]), "max")
        return whole

    def part(self, levels: pd.DataFrame, variable: str) -> Floats:
        (names, codes), table = _coded(levels[variable]), self.tables[variable]
        return np.array([table[level].value for level in names], float).take(codes)


def _coded(levels: "pd.Series[str]") -> tuple[list[str], NDArray[np.integer]]:
    column = cast("pd.Categorical[str]", levels.array)
    return column.categories.tolist(), column.codes


def numbered_levels(numbers: NDArray[np.intp]) -> "pd.Series[str]":
    """Whole numbers as a categorical column, whose levels are in the numbers' order."""
    codes, distinct = pd.factorize(numbers, sort=True)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(map(str, distinct))))


def sums_by_level(levels: "pd.Series[str]", amounts: Floats) -> dict[str, float]:
    """The total of each level of a categorical column, with zero for a level that has no rows."""
    names, codes = _coded(levels)
    sums = np.bincount(codes, amounts, minlength=len(names))
    return dict(zip(names, map(float, sums), strict=True))
