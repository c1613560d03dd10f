"""Reading a table by threshold, along the straight line between its two nearest rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from schemas.datasets import Dataset
from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet


@dataclass(frozen=True)
class Bracket:
    """The rows of a table on either side of a threshold. They are one row if it is listed."""

    dataset: Dataset
    below: "pd.Series[float]"
    above: "pd.Series[float]"

    def given(self, side: str, column: str) -> Input:
        row = self.below if side == "below" else self.above
        return Input.data(row[column], self.dataset.title, [int(row["row_id"])])


def bracket(dataset: Dataset, table: pd.DataFrame, threshold: float, what: str) -> Bracket:
    """The rows around a threshold. One outside the table is refused: the curve bends too much."""
    table = table.sort_values("threshold").astype(object)
    limits = table["threshold"]
    if not limits.iloc[0] <= threshold <= limits.iloc[-1]:
        raise DataError(
            f"{what} run from ${limits.iloc[0]:,.0f} to ${limits.iloc[-1]:,.0f}, and are needed at "
            f"${threshold:,.0f}. Ingest a table that spans it."
        )
    # The rows differ wherever they can, so that the workbook follows a change of threshold.
    upper = min(int((limits <= threshold).sum()), len(table) - 1)
    return Bracket(dataset, table.iloc[max(upper - 1, 0)], table.iloc[upper])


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
