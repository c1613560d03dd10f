"""Which levels get a coefficient: not the base, nor those empty, without claims, or aliased."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy

from tasks.core.arrays import Floats, Mask
from tasks.methods.glm.cross_products import CrossProducts
from tasks.methods.glm.design import Design, Sums, selecting
from tasks.methods.glm.effects import Effect, LevelTotals, base_level
from tasks.methods.glm.irls import Problem
from tasks.methods.glm.observations import Observations

_ALIASED = 1e-10
"""A column is aliased if earlier columns explain all but this share of its sum of squares."""
_NO_SHARE = 1e-6


class LevelStatus(StrEnum):
    ESTIMATED = "estimated"
    BASE = "base"
    ALIASED = "aliased"
    NO_CLAIMS = "no claims"
    EMPTY = "no exposure"


@dataclass(frozen=True)
class Slot:
    """A level of an effect. `column` is its coefficient's position, if it has one."""

    effect: Effect
    position: int
    status: LevelStatus
    exposure: float
    amount: float
    column: int | None
    aliased_with: tuple[str, ...]


@dataclass(frozen=True)
class ModelLayout:
    """The problem to solve, and each level's place in it."""

    problem: Problem
    slots: Sequence[Slot]
    parameters: int
    """Counts a level without claims too: its relativity of zero is an estimate."""


def lay_out(cells: Observations, effects: Sequence[Effect], multiplies: bool) -> ModelLayout:
    """Code each factor against its base, and find the columns that the data can support.

    In a multiplicative model the likelihood of a level without claims is greatest at a relativity
    of zero, which no iteration reaches. Its cells then fit exactly, and are set aside.
    """
    totals = {effect.name: effect.totals(cells) for effect in effects}
    bases = {
        factor.name: base_level(factor, totals[factor.name])
        for effect in effects
        for factor in effect.factors
    }
    free = {effect.name: _off_base(effect, bases) for effect in effects}
    codings = [selecting(e.size, free[e.name]) for e in effects]
    owners = [(effect, position) for effect in effects for position in free[effect.name]]
    design = Design.of(cells, effects, codings)
    aliases = find_aliases(design, cells)
    parameters = design.columns - len(aliases)
    if multiplies and (claimless := _claimless_cells(cells, effects, totals)).any():
        cells = cells[~claimless]
        design = Design.of(cells, effects, codings)
        aliases = find_aliases(design, cells)
    kept = [column not in aliases for column in range(len(owners))]
    names = [f"{effect.name} {effect.levels[position]}".strip() for effect, position in owners]
    problem = Problem(
        cells,
        design.keeping(np.array(kept)),
        multiplies,
        [name for name, keep in zip(names, kept, strict=True) if keep],
    )
    return ModelLayout(problem, _slots(effects, totals, owners, aliases, multiplies), parameters)


def find_aliases(design: Design, cells: Observations) -> dict[int, list[int]]:
    """Each column that is a combination of earlier ones, with those."""
    sums = Sums(design)
    for rows in cells.batches():
        sums.add_weights(design.batch(rows), np.ones(len(cells.rate[rows])))
    crossed = sums.matrix
    own = crossed.square.diagonal()
    empty = [*crossed.narrow[own == 0].tolist(), *crossed.wide[crossed.diagonal == 0].tolist()]
    aliases: dict[int, list[int]] = {column: [] for column in empty}
    combinations, lasts = _combinations_to_zero(crossed), []
    for row in combinations:  # Gauss-Jordan from the right, so each ends in a column of its own
        lasts.append(last := int(np.flatnonzero(np.abs(row) > _NO_SHARE)[-1]))
        unit, others = row / row[last], np.flatnonzero(combinations[:, last])
        combinations[others] -= np.outer(combinations[others, last], unit)
        row[:] = unit
    for row, last in zip(combinations, lasts, strict=True):
        aliases[last] = np.flatnonzero(np.abs(row[:last]) > _NO_SHARE).tolist()
    return aliases


def _combinations_to_zero(crossed: CrossProducts) -> Floats:
    """The ways to add up columns of unit length to nothing, but for empty ones.

    They are found by Cholesky's method: first on any wide columns, then on the others in order.
    """
    own = crossed.square.diagonal()
    size, wide_size = (np.sqrt(np.where(x == 0, 1, x)) for x in (own, crossed.diagonal))
    between = crossed.between / np.outer(wide_size, size)
    products = crossed.square / np.outer(size, size) - between.T @ between
    factor, found = np.zeros_like(products), []
    for column in np.flatnonzero(own):
        rest = products[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > _ALIASED:
            factor[column:, column] = rest / np.sqrt(rest[0])
            continue
        kept, shares = np.flatnonzero(factor.diagonal()[:column]), np.zeros(len(own))
        if len(kept):
            upper = factor[np.ix_(kept, kept)].T
            shares[kept] = scipy.linalg.solve_triangular(upper, factor[column, kept])
        shares[column] = -1
        found.append(np.zeros(crossed.size))
        found[-1][crossed.narrow], found[-1][crossed.wide] = shares, -between @ shares
    return np.array(found)


def _off_base(effect: Effect, bases: Mapping[str, int]) -> list[int]:
    """The levels in which no factor is at its base."""
    positions = [0]
    for factor in effect.factors:
        size, base = len(factor.levels), bases[factor.name]
        positions = [outer * size + n for outer in positions for n in range(size) if n != base]
    return positions


def _claimless_cells(
    cells: Observations, effects: Sequence[Effect], totals: Mapping[str, LevelTotals]
) -> Mask:
    claimless = np.zeros(len(cells), bool)
    for effect in effects:
        levels = (totals[effect.name].amount == 0) & (totals[effect.name].exposure > 0)
        if effect.factors and levels.any():
            claimless |= levels[effect.codes(cells.values, len(cells))]
    return claimless


def _slots(
    effects: Sequence[Effect],
    totals: Mapping[str, LevelTotals],
    owners: Sequence[tuple[Effect, int]],
    aliases: Mapping[int, Sequence[int]],
    multiplies: bool,
) -> list[Slot]:
    original = {(effect.name, position): n for n, (effect, position) in enumerate(owners)}
    renumbered = {n: new for new, n in enumerate(n for n in original.values() if n not in aliases)}
    slots = []
    for effect in effects:
        for position in range(effect.size):
            exposure = float(totals[effect.name].exposure[position])
            amount = float(totals[effect.name].amount[position])
            number = original.get((effect.name, position), -1)
            if exposure == 0:
                status = LevelStatus.EMPTY
            elif amount == 0 and multiplies and effect.factors:
                status = LevelStatus.NO_CLAIMS
            elif number in aliases:
                status = LevelStatus.ALIASED
            else:
                status = LevelStatus.ESTIMATED if number in renumbered else LevelStatus.BASE
            others = tuple(dict.fromkeys(owners[n][0].name for n in aliases.get(number, ())))
            column = renumbered.get(number)
            slots.append(Slot(effect, position, status, exposure, amount, column, others))
    return slots
