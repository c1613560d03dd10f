"""Taking a model's columns from a frame, and refusing values by their column and row."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.errors import DataError, suggestion
from schemas.wording import spans
from tasks.core.arrays import Floats, Mask

Codes: TypeAlias = NDArray[np.integer]

_MOST_ROWS_NAMED = 8


def column_of(frame: pd.DataFrame, name: str) -> pd.Series:
    if name not in frame.columns:
        raise DataError(f"There is no column '{name}'. {suggestion(name, map(str, frame.columns))}")
    return frame[name]


def rows_at(frame: pd.DataFrame, mask: Mask) -> str:
    """Name rows, as 'rows 3-5 and 9': by `source_row` if the frame has it, else counting from 1."""
    positions = np.flatnonzero(mask)
    shown = positions[:_MOST_ROWS_NAMED]
    numbers = frame["source_row"].iloc[shown] if "source_row" in frame.columns else shown + 1
    more = f" ({len(positions):,} in all)" if len(positions) > len(shown) else ""
    return f"row{'s' if len(positions) > 1 else ''} {spans(map(int, numbers))}{more}"


def refuse(frame: pd.DataFrame, mask: Mask, column: str, fault: str, mend: str) -> None:
    if mask.any():
        raise DataError(f"The column '{column}' {fault} in {rows_at(frame, mask)}. {mend}")


def numbers_of(frame: pd.DataFrame, name: str) -> Floats:
    """A column as finite numbers. It may hold them as text."""
    column = column_of(frame, name)
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, values = pd.factorize(column)
        parsed = pd.to_numeric(pd.Series(np.asarray(values, dtype=object)), errors="coerce")
        numbers = np.append(parsed.to_numpy(dtype=float, na_value=np.nan), np.nan)[codes]
    refuse(frame, ~np.isfinite(numbers), name, "is blank or not a number", "Correct it.")
    return numbers
