"""The pandera schemas of the frames that the warehouse hands to a calculation.

They hold the shape that every method relies on. Bounds and rules are left to ingest, so that a
stricter one never locks users out of what they have loaded.
"""

from collections.abc import Mapping
from functools import cache

import pandas as pd
import pandera.pandas as pandera
from pandera.errors import SchemaError

from schemas.datasets import DATASETS, Column, Kind
from schemas.errors import StoreError

_DTYPES = {
    **dict.fromkeys((Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER), "Int64"),
    **dict.fromkeys((Kind.MONEY, Kind.NUMBER), "float64"),
    Kind.DATE: "datetime64[us]",
}


def check_frames(tables: Mapping[str, pd.DataFrame]) -> None:
    """Refuse a frame that lacks a column, has a wrong type, or is blank where it must not be."""
    for name, frame in tables.items():
        if frame.empty:
            continue
        try:
            _schema(name).validate(frame, inplace=True)
        except SchemaError as error:
            raise StoreError(
                f"The stored {name} data is not as it was loaded: {str(error).splitlines()[0]} "
                "Check the store with `ratefiling verify`."
            ) from error


@cache
def _schema(name: str) -> pandera.DataFrameSchema:
    dataset = DATASETS[name]
    columns = {
        column.name: pandera.Column(_DTYPES.get(column.kind), nullable=_may_be_blank(column))
        for column in dataset.columns
    }
    return pandera.DataFrameSchema(columns | {"row_id": pandera.Column("int64")}, name=name)


def _may_be_blank(column: Column) -> bool:
    """A call's prior years have no year, and one derived from loss runs may lack its premium."""
    return not column.required or column.kind is Kind.CALL_YEAR or column.name == "premium"
