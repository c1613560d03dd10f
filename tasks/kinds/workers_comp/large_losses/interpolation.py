"""Reading a table by threshold, along the straight line between its two nearest rows."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

import pandas as pd

from schemas.datasets import Dataset
from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet
from tasks.core.reuse import reusable

Row: TypeAlias = Mapping[Hashable, Any]


@dataclass(frozen=True)
class Bracket:
    """The rows of a table on either side of a threshold. They are one row if it is listed."""

    dataset: Dataset
    below: Row
    above: Row

    def given(self, side: str, column: str) -> Input:
        row = self.below if side == "below" else self.above
        return Input.data(row[column], self.dataset.title, [int(row["row_id"])])


@reusable
def by_threshold(table: pd.DataFrame) -> list[Row]:
    return sorted(table.to_dict("records"), key=itemgetter("threshold"))


@reusable
def by_hazard_group(ratios: pd.DataFrame) -> dict[str, list[Row]]:
    """The excess ratios of each hazard group, by threshold."""
    rows = sorted(by_threshold(ratios), key=itemgetter("hazard_group"))
    return {group: list(own) for group, own in groupby(rows, itemgetter("hazard_group"))}


def bracket(dataset: Dataset, table: Sequence[Row], threshold: float, what: str) -> Bracket:
    """The rows around a threshold. One outside the table is refused: the curve bends too much."""
    limits = [row["threshold"] for row in table]
    if not limits[0] <= threshold <= limits[-1]:
        raise DataError(
            f"{what} run from ${limits[0]:,.0f} to ${limits[-1]:,.0f}, and are needed at "
            f"${threshold:,.0f}. Ingest a table that spans it."
        )
    # The rows differ wherever they can, so that the workbook follows a change of threshold.
    upper = min(bisect_right(limits, threshold), len(table) - 1)
    return Bracket(dataset, table[max(upper - 1, 0)], table[upper])


def interpolator(
    sheet: Worksheet, brackets: Mapping[str, Bracket], threshold: Cell
) -> Callable[[str, str, Unit], Line]:
    """Add the bracketing thresholds, and return a function that adds one column read between."""

    def ends(column: str, label: str, unit: Unit) -> list[Line]:
        return [
            sheet.line(
                f"{column}_{side}",
                f"{label} {side}",
                unit,
                {key: rows.given(side, column) for key, rows in brackets.items()},
                decimals=None if unit is Unit.DOLLARS else 4,
            )
            for side in ("below", "above")
        ]

    low, high = ends("threshold", "Listed threshold", Unit.DOLLARS)

    def interpolate(column: str, label: str, unit: Unit) -> Line:
        below, above = ends(column, label, unit)

        def between(key: str) -> Formula:
            if low[key].value == high[key].value:
                return below[key]
            way = (threshold - low[key]) / (high[key] - low[key])
            return below[key] + (above[key] - below[key]) * way

        return sheet.line(column, label, unit, {key: between(key) for key in brackets}, decimals=4)

    return interpolate
