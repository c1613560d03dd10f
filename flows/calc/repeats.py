"""Refusing a file that gives the same thing twice."""

from collections.abc import Sequence

import pandas as pd

from schemas.errors import DataError
from schemas.wording import listed


def refuse_repeats(rows: pd.DataFrame, key: Sequence[str], file: str) -> None:
    for values, same in rows[rows.duplicated(list(key), keep=False)].groupby(list(key)):
        what = ", ".join(f"{name} {value}" for name, value in zip(key, values, strict=True))
        raise DataError(f"{file}: rows {listed(same['source_row'])} each have {what}. Keep one.")
