"""The design matrix X, which is never formed.

A row has one level of each effect, so X = Z C, where Z marks each row's levels and the small matrix
C codes levels as coefficients. Z'WZ is a set of weighted cross tables, each one pass of additions.
The passes grow with the square of the number of effects, so small effects are first merged into
blocks whose levels are their combinations.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Mask
from tasks.methods.glm.columns import Codes
from tasks.methods.glm.cross_products import CrossProducts
from tasks.methods.glm.effects import Effect
from tasks.methods.glm.observations import Observations

Coding: TypeAlias = "scipy.sparse.csr_array"
"""Levels down, and coefficients across."""

_LARGEST_BLOCK = 300
"""The cross table of two such blocks still fits in the cache."""


def selecting(size: int, levels: Sequence[int]) -> Coding:
    """The coding that gives each of these levels, which are in order, a coefficient of its own."""
    starts = np.searchsorted(levels, np.arange(size + 1))
    entries = np.ones(len(levels)), np.arange(len(levels)), starts
    return scipy.sparse.csr_array(entries, shape=(size, len(levels)))


@dataclass(frozen=True)
class _Block:
    codes: Codes
    multiplier: Floats | None
    coding: Coding

    @property
    def size(self) -> int:
        return int(self.coding.shape[0])

    @property
    def is_wide(self) -> bool:
        """Whether it has many levels, no two of which share a coefficient."""
        is_large = self.size > _LARGEST_BLOCK and self.multiplier is None
        return is_large and len(np.unique(self.coding.indices)) == self.coding.nnz

    def merged(self, other: "_Block") -> "_Block":
        mine, theirs = np.divmod(np.arange(self.size * other.size), other.size)
        coding = self.coding[mine] + other.coding[theirs]
        return _Block(self.codes * other.size + other.codes, None, coding)


class _Split(NamedTuple):
    """The `wide` columns with their `levels`, and the `narrow` with their part of C, transposed."""

    wide: NDArray[np.intp]
    levels: NDArray[np.intp]
    narrow: NDArray[np.intp]
    transposed: Coding


@dataclass(frozen=True)
class Design:
    """The design matrix, held as each row's levels and the coding C.

    `levels` holds each row's level in each block, numbered across the blocks as C's rows are.
    The blocks without a multiplier come first, and have `plain_levels` in all. The very first has
    `wide_levels`, if it has so many that their table with one another is not formed.
    """

    levels: Sequence[Codes]
    multipliers: Sequence[Floats | None]
    coding: Coding
    plain_levels: int
    wide_levels: int

    @classmethod
    def of(cls, cells: Observations, effects: Sequence[Effect], codings: Sequence[Coding]) -> Self:
        """The cells' design, from each effect's coding."""
        *firsts, columns = np.cumsum([0, *(coding.shape[1] for coding in codings)]).tolist()
        parts = [
            _Block(
                effect.codes(cells.values, len(cells)),
                effect.multiplier(cells.values),
                scipy.sparse.csr_array(
                    (coding.data, coding.indices + first, coding.indptr), (effect.size, columns)
                ),
            )
            for effect, coding, first in zip(effects, codings, firsts, strict=True)
        ]
        blocks = _merged(parts, min(_LARGEST_BLOCK, math.isqrt(len(cells) // 8)))
        starts = np.cumsum([0, *(block.size for block in blocks[:-1])]).tolist()
        return cls(
            [block.codes + start for block, start in zip(blocks, starts, strict=True)],
            [block.multiplier for block in blocks],
            scipy.sparse.vstack([block.coding for block in blocks], format="csr"),
            sum(block.size for block in blocks if block.multiplier is None),
            blocks[0].size if blocks[0].is_wide else 0,
        )

    @property
    def columns(self) -> int:
        return int(self.coding.shape[1])

    @cached_property
    def transposed(self) -> Coding:
        return self.coding.T.tocsr()

    @cached_property
    def split(self) -> _Split:
        starts = self.coding.indptr[: self.wide_levels + 1]
        wide = self.coding.indices[: starts[-1]].astype(np.intp)
        narrow = np.delete(np.arange(self.columns), wide)
        rest = (
            self.transposed[narrow][:, self.wide_levels :] if self.wide_levels else self.transposed
        )
        return _Split(wide, np.flatnonzero(np.diff(starts)), narrow, rest)

    @cached_property
    def reach(self) -> Floats:
        """The largest size of an entry in each column."""
        largest = np.ones(self.coding.shape[0])
        for levels, multiplier in zip(self.levels, self.multipliers, strict=True):
            if multiplier is not None:
                largest[levels.min() : levels.max() + 1] = np.abs(multiplier).max()
        entries = np.abs(self.coding.data) * np.repeat(largest, np.diff(self.coding.indptr))
        reach = np.zeros(self.columns)
        np.maximum.at(reach, self.coding.indices, entries)
        return reach

    def keeping(self, columns: Mask) -> Self:
        if columns.all():
            return self
        return replace(self, coding=self.coding[:, np.flatnonzero(columns)])

    def batch(self, rows: slice) -> "Batch":
        return Batch(
            [levels[rows].astype(np.intp) for levels in self.levels],
            [None if multiplier is None else multiplier[rows] for multiplier in self.multipliers],
        )


def _merged(parts: Sequence[_Block], limit: int) -> list[_Block]:
    """Merge small factors into blocks of up to `limit` levels: first fit, largest first."""
    blocks: list[_Block] = []
    factors = [part for part in parts if part.multiplier is None]
    for part in sorted(factors, key=lambda part: -part.size):
        room = (n for n, block in enumerate(blocks) if block.size * part.size <= limit)
        if (place := next(room, None)) is None:
            blocks.append(part)
        else:
            blocks[place] = blocks[place].merged(part)
    return blocks + [part for part in parts if part.multiplier is not None]


@dataclass(frozen=True)
class Batch:
    """Some rows of Z."""

    levels: Sequence[Codes]
    multipliers: Sequence[Floats | None]

    def times(self, by_level: Floats) -> Floats:
        total = np.zeros(len(self.levels[0]))
        for levels, multiplier in zip(self.levels, self.multipliers, strict=True):
            total += _scaled(by_level.take(levels), multiplier)
        return total


class Sums:
    """Adds up X'v and X'WX, a batch at a time."""

    def __init__(self, design: Design) -> None:
        self._design, levels = design, design.coding.shape[0]
        self._width = levels - design.wide_levels
        self._by_level = np.zeros(levels)
        self._by_pair = np.zeros(levels * self._width)
        # A plain block's own table is the margin of its table with another, and needs no pass.
        plain = sum(multiplier is None for multiplier in design.multipliers)
        self._by_margin = plain if plain > 1 else 0

    def add_vector(self, batch: Batch, vector: Floats) -> None:
        for levels, multiplier in zip(batch.levels, batch.multipliers, strict=True):
            np.add.at(self._by_level, levels, _scaled(vector, multiplier))

    def add_weights(self, batch: Batch, weights: Floats) -> None:
        blocks = list(zip(batch.levels, batch.multipliers, strict=True))
        for number, (levels, multiplier) in enumerate(blocks):
            table_rows = levels * self._width - self._design.wide_levels
            scaled = _scaled(weights, multiplier)
            first = number + 1 if number < self._by_margin else number
            for other_levels, other in blocks[first:]:
                np.add.at(self._by_pair, table_rows + other_levels, _scaled(scaled, other))

    @property
    def vector(self) -> Floats:
        return np.asarray(self._design.transposed @ self._by_level)

    @property
    def matrix(self) -> CrossProducts:
        wide, plain = self._design.wide_levels, self._design.plain_levels
        table, split = self._by_pair.reshape(-1, self._width), self._design.split
        upper = table[wide:]
        added = upper.diagonal().copy()
        diagonal = np.concatenate([np.zeros(wide), added])
        if self._by_margin:
            crossed = table[:plain, : plain - wide]
            margins = crossed.sum(axis=1)
            margins[wide:] += crossed.sum(axis=0)
            diagonal[:plain] = margins / (self._by_margin - 1)
        np.fill_diagonal(upper, diagonal[wide:] / 2)  # adding the transpose counts it twice
        half = split.transposed @ (split.transposed @ upper).T
        np.fill_diagonal(upper, added)
        between = (split.transposed @ table[split.levels].T).T
        return CrossProducts(
            split.wide, split.narrow, diagonal[split.levels], half + half.T, between
        )


def _scaled(values: Floats, multiplier: Floats | None) -> Floats:
    return values if multiplier is None else values * multiplier
