"""Summing rows that share every rating variable, which leaves the coefficients as they were.

That holds when the variance is a power of the mean: the score equations then need only each cell's
total weight and weighted mean rate. It does not hold for the deviance or the dispersion, which need
the rows, nor for the negative binomial and generalized Poisson likelihoods.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import duckdb
import numpy as np
import pyarrow as pa

from tasks.core.arrays import Floats
from tasks.methods.glm.columns import Codes
from tasks.methods.glm.observations import Observations
from tasks.methods.glm.variables import CodedTerm

_SAMPLE = 10_000
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "threads": 1,  # sums of doubles are repeatable only when added in one order
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


class _Key(NamedTuple):
    codes: Codes | Floats
    size: int


def sum_to_cells(
    rows: Observations, variables: Sequence[CodedTerm], power: float, multiplies: bool
) -> Observations:
    """Sum the rows to cells, or return them as they are if they are few or mostly distinct."""
    if len(rows) <= _SAMPLE:
        return rows
    folded = _fold_offset(rows, power) if multiplies else rows
    return _group(folded, variables) if _repeats_enough(folded, variables) else rows


def _fold_offset(rows: Observations, power: float) -> Observations:
    """Remove the offset: a rate r at relativity k scores as r / k with k^(2 - power) the weight."""
    if rows.offset is None:
        return rows
    fixed = np.exp(rows.offset)
    weight = rows.weight * fixed ** (2 - power)
    return replace(rows, rate=rows.rate / fixed, weight=weight, offset=None)


def _repeats_enough(rows: Observations, variables: Sequence[CodedTerm]) -> bool:
    """Whether a sample repeats as often as it would with two rows or more to a cell."""
    picked = np.random.default_rng(0).choice(len(rows), _SAMPLE, replace=False)
    keys = _keys(rows[picked], variables)
    repeats = _SAMPLE - len(set(zip(*(key.tolist() for key in keys), strict=True)))
    return repeats >= _SAMPLE**2 / (2 * len(rows))


def _keys(rows: Observations, variables: Sequence[CodedTerm]) -> list[Codes | Floats]:
    """What sets a cell apart. Levels are packed into few integers, which group much faster."""
    numbers: list[Codes | Floats] = [] if rows.offset is None else [rows.offset]
    numbers += [rows.values[variable.name] for variable in variables if variable.term.continuous]
    keys = [_Key(rows.values[v.name], len(v.levels)) for v in variables if not v.term.continuous]
    for width in (np.uint16, np.uint64):  # narrow integers first, since they are far quicker
        keys = _packed(keys, width)
    return [*(key.codes for key in keys), *numbers] or [np.zeros(len(rows), np.uint8)]


def _packed(keys: Sequence[_Key], width: type[np.unsignedinteger]) -> list[_Key]:
    packed = list(keys[:1])
    for key in keys[1:]:
        if (size := packed[-1].size * key.size) > np.iinfo(width).max:
            packed.append(key)
            continue
        codes = packed[-1].codes.astype(width)
        codes *= width(key.size)
        np.add(codes, key.codes, out=codes, dtype=width, casting="unsafe")
        packed[-1] = _Key(codes, size)
    return packed


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """An empty database, kept since opening takes a sixth of a fit. A cursor has its own views."""
    return duckdb.connect(config=_SETTINGS)


def _group(rows: Observations, variables: Sequence[CodedTerm]) -> Observations:
    keys = {f"key_{number}": key for number, key in enumerate(_keys(rows, variables))}
    sums = {"amount": rows.amount, "exposure": rows.exposure}
    if rows.weight is not rows.exposure:
        sums |= {"weighted": rows.weight * rows.rate, "weight": rows.weight}
    table = pa.table({**keys, **sums, "position": np.arange(len(rows), dtype=np.uint32)})
    with _database().cursor() as connection:
        connection.register("observations", table)
        cells = connection.execute(
            f"""
            SELECT min(position) AS position, {", ".join(f"sum({n}) AS {n}" for n in sums)}
            FROM observations GROUP BY {", ".join(keys)} ORDER BY position
            """
        ).fetchnumpy()
    amount, exposure = np.asarray(cells["amount"]), np.asarray(cells["exposure"])
    weight = np.asarray(cells.get("weight", exposure))
    rate = np.asarray(cells.get("weighted", amount)) / weight
    first = rows[np.asarray(cells["position"])]
    return replace(first, amount=amount, exposure=exposure, rate=rate, weight=weight)
