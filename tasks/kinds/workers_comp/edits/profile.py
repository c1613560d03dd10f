"""A profile of each column of the carriers' data: how full it is, and what it ranges over."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.datasets import Column, Dataset, Kind
from schemas.report import Heading, Listing
from schemas.worksheet import Unit

_HEADINGS = (
    Heading("Column"),
    Heading("Filled", Unit.COUNT),
    Heading("Blank", Unit.COUNT),
    Heading("Zero", Unit.COUNT),
    Heading("Negative", Unit.COUNT),
    Heading("Least", Unit.COUNT),
    Heading("Median", Unit.COUNT),
    Heading("Greatest", Unit.COUNT),
    Heading("Values"),
)


def column_profile(dataset: Dataset, table: pd.DataFrame) -> Listing:
    """Profile a data set's columns. Text is only counted, so no claim or policy number shows."""
    columns = [column for column in dataset.columns if column.name != "state"]
    rows = {column.name: list(_profile(column, table[column.name])) for column in columns}
    unused = [name for name, row in rows.items() if not row[0]]
    return Listing(
        f"Column profile: {dataset.title.lower()}",
        _HEADINGS,
        [[name, *row] for name, row in rows.items() if name not in unused],
        notes=[f"Not reported: {', '.join(unused)}."] if unused else [],
    )


def _profile(column: Column, series: pd.Series) -> Iterator[str | float | None]:
    values = series.dropna()
    if column.kind is Kind.CALL_YEAR:  # the prior row's year is stored as null, but is no blank
        yield from (len(series), 0)
    else:
        yield from (len(values), len(series) - len(values))
    is_amount = column.kind is Kind.MONEY or column.name.endswith("claims")
    if is_amount and len(values):
        amounts = np.sort(values.to_numpy(float))
        yield from (int((amounts == 0).sum()), int((amounts < 0).sum()))
        median = (amounts[(len(amounts) - 1) // 2] + amounts[len(amounts) // 2]) / 2
        yield from (float(amounts[0]), float(median), float(amounts[-1]), None)
    else:
        yield from (None, None, None, None, None, _values(column, values, len(series)))


def _values(column: Column, values: pd.Series, row_count: int) -> str:
    if column.kind is Kind.DATE and len(values):
        return f"{values.min():%Y-%m-%d} to {values.max():%Y-%m-%d}"
    if column.kind is Kind.CALL_YEAR and len(values):
        return f"{values.min()} to {values.max()}{', and prior' if len(values) < row_count else ''}"
    return f"{values.nunique():,} distinct"
