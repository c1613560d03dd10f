"""An economic index from the loaded data, for the models that regress on one."""

from collections.abc import Sequence

import pandas as pd

from schemas.datasets import ECONOMIC_INDEX
from schemas.errors import DataError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.worksheet import RowId
from tasks.core.context import Context
from tasks.core.periods import Period
from tasks.methods.trend.model import EconomicIndex


def economic_index(
    context: Context[FilingSpec], name: str | None
) -> tuple[EconomicIndex | None, Sequence[RowId]]:
    if name is None:
        return None, []
    loaded = context.data[ECONOMIC_INDEX]
    rows = loaded[loaded["name"] == name]
    if rows.empty:
        raise DataError(
            f"No economic index named '{name}' is loaded for {context.spec.state}. "
            f"{suggestion(name, set(loaded['name']))}"
        )
    actual, forecast = (
        {Period(int(y), 1): x for y, x in zip(rows["year"], rows[c], strict=True) if pd.notna(x)}
        for c in ("actual", "forecast")
    )
    return EconomicIndex(name, actual, forecast), rows["row_id"].tolist()
