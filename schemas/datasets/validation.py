"""The pandera schema of each data set, built from its description."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera
from numpy.typing import NDArray
from pandera.errors import SchemaErrorReason, SchemaErrors

from schemas.datasets import DATASETS, Column, Dataset, Kind
from schemas.datasets.rules import Flags, Rule, rules
from schemas.findings import Dimension

_LARGEST_AMOUNT = 10**14 - 1  # what DECIMAL(18, 4) holds
_DTYPES = {
    **dict.fromkeys((Kind.TEXT, Kind.NAME, Kind.CODE, Kind.STATE, Kind.PERIOD), "string[pyarrow]"),
    **dict.fromkeys((Kind.YEAR, Kind.CALL_YEAR, Kind.INTEGER), "Int64"),
    **dict.fromkeys((Kind.MONEY, Kind.NUMBER), "float64"),
    Kind.DATE: "datetime64[ms]",
}


def broken_rules(dataset: Dataset, frame: pd.DataFrame) -> Iterator[tuple[Rule, NDArray[np.int64]]]:
    """Each rule that rows break, with their positions. See `rules` for what the frame holds."""
    required = frozenset(column.name for column in dataset.columns if column.required)
    schema, by_name = _schema(dataset.name, required)
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.reason_code is SchemaErrorReason.SERIES_CONTAINS_NULLS:
                rule = by_name[f"blank {error.schema.name}"]
            elif error.reason_code is SchemaErrorReason.DATAFRAME_CHECK:
                rule = by_name[error.check.name]
            else:  # the reader gave a wrong type, which is no fault of the user's
                raise
            yield rule, np.flatnonzero(rule.is_broken(frame))


@cache
def _schema(name: str, required: frozenset[str]) -> tuple[pandera.DataFrameSchema, dict[str, Rule]]:
    dataset = DATASETS[name]
    by_name: dict[str, Rule] = {}
    columns = {}
    for column in dataset.columns:
        checks = []
        by_name[f"blank {column.name}"] = _blank(column)
        if (bounded := _with_money_bounds(column)).minimum is not None:
            by_name[label := f"bounds {column.name}"] = _bounds(bounded)
            high = np.inf if bounded.maximum is None else bounded.maximum
            checks.append(pandera.Check.in_range(bounded.minimum, high, name=label))
        columns[column.name] = pandera.Column(
            _DTYPES[column.kind], checks, nullable=column.name not in required
        )
    across = {f"{rule.edit} {number}": rule for number, rule in enumerate(rules(dataset))}
    checks = [_check(label, rule) for label, rule in across.items()]
    return pandera.DataFrameSchema(columns, checks, name=name), by_name | across


def _check(label: str, rule: Rule) -> pandera.Check:
    # A single boolean, since pandera would otherwise copy out every cell of every failing row.
    return pandera.Check(lambda frame: not rule.is_broken(frame).any(), name=label)


def _with_money_bounds(column: Column) -> Column:
    if column.kind is not Kind.MONEY:
        return column
    return replace(
        column,
        minimum=-_LARGEST_AMOUNT if column.minimum is None else column.minimum,
        maximum=_LARGEST_AMOUNT if column.maximum is None else column.maximum,
    )


def _blank(column: Column) -> Rule:
    return Rule(
        "blank",
        Dimension.COMPLETENESS,
        column.name,
        lambda frame: frame[column.name].isna(),
        lambda _: lambda _: column.blank_fault,
        needs=(column.name,),
    )


def _bounds(column: Column) -> Rule:
    def is_broken(frame: pd.DataFrame) -> Flags:
        values = frame[column.name].astype(float)
        return values.clip(column.minimum, column.maximum).sub(values).abs() > 0

    return Rule(
        "bounds",
        Dimension.VALIDITY,
        column.name,
        is_broken,
        lambda frame: lambda at: column.bounds_fault(frame[column.name].iloc[at]),
    )
