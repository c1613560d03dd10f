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
from typing import Self

import numpy as np
from scipy import sparse

from tasks.core.arrays import Floats, Mask
from tasks.methods.glm.columns import Codes
from tasks.methods.glm.effects import Effect
from tasks.methods.glm.observations import Observations

_LARGEST_BLOCK = 300
"""The cross table of two such blocks still fits in the cache."""


@dataclass(frozen=True)
class _Block:
    codes: Codes
    multiplier: Floats | None
    coding: sparse.csr_array

    @property
    def size(self) -> int:
        return int(self.coding.shape[0])

    def merged(self, other: "_Block") -> "_Block":
        mine, theirs = np.divmod(np.arange(self.size * other.size), other.size)
        coding = self.coding[mine] + other.coding[theirs]
        return _Block(self.codes * other.size + other.codes, None, coding)


@dataclass(frozen=True)
class Design:
    """The design matrix, held as each row's levels and the coding C.

    `levels` holds each row's level in each block, numbered across the blocks as C's rows are.
    The blocks without a multiplier come first, and have `plain_levels` in all.
    """

    levels: Sequence[Codes]
    multipliers: Sequence[Floats | None]
    coding: sparse.csr_array
    plain_levels: int

    @classmethod
    def of(
        cls, cells: Observations, effects: Sequence[Effect], codings: Sequence[sparse.csr_array]
    ) -> Self:
        """The cells' design. `codings` has each effect's matrix: levels down, columns across."""
        whole = sparse.block_diag(codings, format="csr")
        ends = np.cumsum([effect.size for effect in effects])
        parts = [
            _Block(
                effect.codes(cells.values, len(cells)),
                effect.multiplier(cells.values),
                whole[end - effect.size : end],
            )
            for effect, end in zip(effects, ends, strict=True)
        ]
        blocks = _merged(parts, min(_LARGEST_BLOCK, math.isqrt(len(cells) // 8)))
        starts = np.cumsum([0, *(block.size for block in blocks[:-1])]).tolist()
        return cls(
            [block.codes + start for block, start in zip(blocks, starts, strict=True)],
            [block.multiplier for block in blocks],
            sparse.vstack([block.coding for block in blocks], format="csr"),
            sum(block.size for block in blocks if block.multiplier is None),
        )

    @property
    def columns(self) -> int:
        return int(self.coding.shape[1])

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.coding.T.tocsr()

    @cached_property
    def reach(self) -> Floats:
        """The largest size of an entry in each column."""
        largest = np.ones(self.coding.shape[0])
        for levels, multiplier in zip(self.levels, self.multipliers, strict=True):
            if multiplier is not None:
                largest[levels.min() : levels.max() + 1] = np.abs(multiplier).max()
        return np.asarray((abs(self.transposed) * largest).max(axis=1).toarray()).ravel()

    def keeping(self, columns: Mask) -> Self:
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
        self._transposed = design.transposed
        self._size = design.coding.shape[0]
        self._by_level = np.zeros(self._size)
        self._by_pair = np.zeros(self._size**2)
        # A plain block's own table is the margin of its table with another, and needs no pass.
        plain = sum(multiplier is None for multiplier in design.multipliers)
        self._by_margin = plain if plain > 1 else 0
        self._plain = slice(design.plain_levels)

    def add_vector(self, batch: Batch, vector: Floats) -> None:
        for levels, multiplier in zip(batch.levels, batch.multipliers, strict=True):
            np.add.at(self._by_level, levels, _scaled(vector, multiplier))

    def add_weights(self, batch: Batch, weights: Floats) -> None:
        blocks = list(zip(batch.levels, batch.multipliers, strict=True))
        for number, (levels, multiplier) in enumerate(blocks):
            table_rows, scaled = levels * self._size, _scaled(weights, multiplier)
            first = number + 1 if number < self._by_margin else number
            for other_levels, other in blocks[first:]:
                np.add.at(self._by_pair, table_rows + other_levels, _scaled(scaled, other))

    @property
    def vector(self) -> Floats:
        return np.asarray(self._transposed @ self._by_level)

    @property
    def matrix(self) -> Floats:
        upper = self._by_pair.reshape(self._size, self._size)
        added = upper.diagonal().copy()
        diagonal = added.copy()
        if self._by_margin:
            crossed = upper[self._plain, self._plain]
            margins = crossed.sum(axis=0) + crossed.sum(axis=1)
            diagonal[self._plain] = margins / (self._by_margin - 1)
        np.fill_diagonal(upper, diagonal / 2)  # adding the transpose counts it twice
        half = self._transposed @ (self._transposed @ upper).T
        np.fill_diagonal(upper, added)
        return np.asarray(half + half.T)


def _scaled(values: Floats, multiplier: Floats | None) -> Floats:
    return values if multiplier is None else values * multiplier
