"""Triangles as arrays.

Cumulative amounts have the shape (..., origins, ages): any number of triangles, with the oldest
origin and the youngest age first. A missing or future cell is NaN. Zero is a value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from schemas.errors import DataError
from tasks.core.arrays import Floats

ALL = "all"
"""The name of the only group, where no column divides the rows."""


@dataclass(frozen=True)
class TriangleArrays:
    """Many groups' triangles. Each of the `amounts` has the shape (groups, origins, ages)."""

    groups: pd.Index
    origins: pd.Index
    ages: pd.Index
    amounts: Mapping[str, Floats]


def stack_triangles(
    frame: pd.DataFrame, *, origin: str, age: str, values: Sequence[str], by: Sequence[str] = ()
) -> TriangleArrays:
    """Lay out a frame with one row a cell. Groups, origins and ages are sorted."""
    keys = [*by, origin, age]
    if blank := [key for key in keys if frame[key].isna().any()]:
        raise DataError(f"The column '{blank[0]}' has blanks. Fill them, or leave their rows out.")
    if by:
        grouped = frame.groupby(list(by), observed=True)
        group_at, groups = grouped.ngroup().to_numpy(), grouped.size().index
    else:
        group_at, groups = np.zeros(len(frame), dtype=np.intp), pd.Index([ALL])
    origin_at, origins = pd.factorize(frame[origin], sort=True)
    age_at, ages = pd.factorize(frame[age], sort=True)
    shape = len(groups), len(origins), len(ages)
    cells = np.ravel_multi_index((group_at, origin_at, age_at), shape)
    if (repeated := np.bincount(cells)[cells] > 1).any():
        cell = ", ".join(f"{key} {frame[key].iloc[repeated.argmax()]}" for key in keys)
        raise DataError(f"There is more than one row for {cell}. Keep one: they are never added.")
    amounts = {name: np.full(shape, np.nan) for name in values}
    for name, array in amounts.items():
        array.flat[cells] = frame[name].to_numpy(dtype=float, na_value=np.nan)
    return TriangleArrays(groups, pd.Index(origins), pd.Index(ages), amounts)


def latest_position(cumulative: Floats) -> NDArray[np.intp]:
    """The position among the ages of each origin's latest amount; -1 if it has none."""
    positions = np.where(np.isnan(cumulative), -1, np.arange(cumulative.shape[-1]))
    return np.asarray(positions.max(axis=-1))


def at_position(by_age: Floats, position: NDArray[np.intp]) -> Floats:
    """Each origin's figure at its position, from figures that broadcast to (..., origins, ages)."""
    is_there = position[..., None] == np.arange(by_age.shape[-1])
    return np.where(position < 0, np.nan, np.where(is_there, by_age, 0).sum(axis=-1))


def latest_amounts(cumulative: Floats) -> Floats:
    """Each origin's latest amount."""
    return at_position(cumulative, latest_position(cumulative))


def quotient(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    """The quotient, or `otherwise` where the denominator is zero."""
    is_zero = np.equal(denominator, 0)
    return np.where(is_zero, otherwise, np.divide(numerator, np.where(is_zero, 1.0, denominator)))
