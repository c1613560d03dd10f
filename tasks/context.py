"""What every step of a filing is given."""

from dataclasses import dataclass

import pandas as pd

from schemas.datasets import Dataset
from schemas.spec.filing import FilingSpec
from schemas.worksheet import Input
from tasks.workpapers import Workpapers
from warehouse.state_data import StateData


@dataclass(frozen=True)
class Context:
    spec: FilingSpec
    data: StateData
    papers: Workpapers


def column_inputs(dataset: Dataset, rows: pd.DataFrame, key: str, column: str) -> dict[str, Input]:
    """A column of source rows as a line's inputs, by the `key` column. Blanks stay blank."""
    return {
        str(name): Input.data(value, dataset.title, [row_id])
        for name, value, row_id in zip(rows[key], rows[column], rows["row_id"], strict=True)
        if not pd.isna(value)
    }
