"""Summing rows that share every rating variable, which leaves the coefficients as they were.

That holds when the variance is a power of the mean: the score equations then need only each cell's
total weight and weighted mean rate. It does not hold for the deviance or the dispersion, which are
taken from the rows, nor for the negative binomial and generalized Poisson likelihoods.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import duckdb
import numpy as np
import pyarrow as pa

from tasks.classification.glm.columns import Codes, Floats
from tasks.classification.glm.observations import Observations
from tasks.classification.glm.variables import Variable

_SAMPLE = 10_000
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "threads": 1,  # sums of doubles are repeatable only when added in one order
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


def sum_to_cells(
    rows: Observations, variables: Sequence[Variable], power: float, multiplies: bool
) -> Observations:
    """The cells, or the rows themselves if they are few or mostly distinct."""
    if len(rows) <= _SAMPLE:
        return rows
    folded = _fold_offset(rows, power) if multiplies else rows
    return _group(folded, variables) if _repeats_enough(folded, variables) else rows


def _fold_offset(rows: Observations, power: float) -> Observations:
    """A rate r with a fixed relativity k scores as r / k does with k^(2 - power) the weight."""
    if rows.offset is None:
        return rows
    fixed = np.exp(rows.offset)
    weight = rows.weight * fixed ** (2 - power)
    return replace(rows, rate=rows.rate / fixed, weight=weight, offset=None)


def _repeats_enough(rows: Observations, variables: Sequence[Variable]) -> bool:
    """Whether a sample repeats as often as it would with two rows or more to a cell."""
    picked = np.random.default_rng(0).choice(len(rows), _SAMPLE, replace=False)
    keys = _keys(rows[picked], variables)
    repeats = _SAMPLE - len(set(zip(*(key.tolist() for key in keys), strict=True)))
    return repeats >= _SAMPLE**2 / (2 * len(rows))


def _keys(rows: Observations, variables: Sequence[Variable]) -> list[Codes | Floats]:
    """What sets a cell apart. Levels are packed into few integers, which group much faster."""
    numbers: list[Codes | Floats] = [] if rows.offset is None else [rows.offset]
    packed, combinations = [np.zeros(len(rows), np.int64)], 1
    for variable in variables:
        if variable.term.continuous:
            numbers.append(rows.values[variable.name])
            continue
        if combinations * len(variable.levels) >= 2**63:
            packed, combinations = [*packed, np.zeros(len(rows), np.int64)], 1
        packed[-1] *= len(variable.levels)
        np.add(packed[-1], rows.values[variable.name], out=packed[-1])
        combinations *= len(variable.levels)
    return [*packed, *numbers]


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """Empty, and kept because opening it takes a sixth of a fit. Each cursor has its own views."""
    return duckdb.connect(config=_SETTINGS)


def _group(rows: Observations, variables: Sequence[Variable]) -> Observations:
    keys = {f"key_{number}": key for number, key in enumerate(_keys(rows, variables))}
    sums = {name: getattr(rows, name) for name in ("amount", "exposure", "rate", "weight")}
    table = pa.table({**keys, **sums, "position": np.arange(len(rows))})
    with _database().cursor() as connection:
        connection.register("observations", table)
        cells = connection.execute(
            f"""
            SELECT min(position) AS position, sum(amount) AS amount, sum(exposure) AS exposure,
                   sum(weight * rate) / sum(weight) AS rate, sum(weight) AS weight
            FROM observations GROUP BY {", ".join(keys)} ORDER BY position
            """
        ).fetchnumpy()
    return replace(
        rows[np.asarray(cells["position"])],
        amount=np.asarray(cells["amount"]),
        exposure=np.asarray(cells["exposure"]),
        rate=np.asarray(cells["rate"]),
        weight=np.asarray(cells["weight"]),
    )
