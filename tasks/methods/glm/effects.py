"""The parts of a linear predictor: the intercept, each term, and each interaction."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np

from schemas.errors import DataError, suggestion
from schemas.spec.models import Model
from tasks.core.arrays import Floats
from tasks.methods.glm.columns import Codes
from tasks.methods.glm.observations import Observations
from tasks.methods.glm.variables import CodedTerm

INTERCEPT = "intercept"
_MOST_LEVELS = 5_000
"""The solver holds a table with a row and a column for each level: 200 MB at this size."""
_MOST_WITH_A_WIDE_FACTOR = 20_000
"""A factor that is the largest effect has rows in that table, and no columns."""


@dataclass(frozen=True)
class Effect:
    """A part of the predictor. Its levels combine its `factors`; its `slopes` are continuous."""

    variables: tuple[CodedTerm, ...] = ()

    @cached_property
    def name(self) -> str:
        return ":".join(variable.name for variable in self.variables) or INTERCEPT

    @cached_property
    def factors(self) -> list[CodedTerm]:
        return [variable for variable in self.variables if not variable.term.continuous]

    @cached_property
    def slopes(self) -> list[CodedTerm]:
        return [variable for variable in self.variables if variable.term.continuous]

    @property
    def size(self) -> int:
        return math.prod(len(factor.levels) for factor in self.factors)

    @cached_property
    def levels(self) -> list[str]:
        parts = [
            coded.levels or ["per unit of log" if coded.term.continuous == "log" else "per unit"]
            for coded in self.variables
        ]
        return [":".join(combination) for combination in product(*parts)]

    def contains(self, other: "Effect") -> bool:
        return {v.name for v in other.variables} < {v.name for v in self.variables}

    def codes(self, values: Mapping[str, Codes | Floats], rows: int) -> Codes:
        """Each row's position among the levels."""
        if len(self.factors) == 1:
            return values[self.factors[0].name].astype(np.uint16)
        codes = np.zeros(rows, np.uint16)
        for factor in self.factors:
            codes = codes * len(factor.levels) + values[factor.name].astype(np.uint16)
        return codes

    def multiplier(self, values: Mapping[str, Codes | Floats]) -> Floats | None:
        """What each row's coefficient is multiplied by, if any variable is continuous."""
        numbers = [np.asarray(values[slope.name], float) for slope in self.slopes]
        return reduce(np.multiply, numbers) if numbers else None

    def totals(self, cells: Observations) -> "LevelTotals":
        codes = self.codes(cells.values, len(cells))
        totals = LevelTotals(np.zeros(self.size), np.zeros(self.size))
        for rows in cells.batches():
            levels = codes[rows].astype(np.intp)
            np.add.at(totals.exposure, levels, cells.exposure[rows])
            np.add.at(totals.amount, levels, cells.amount[rows])
        return totals


@dataclass(frozen=True)
class LevelTotals:
    """The exposure and the amount at each level of an effect."""

    exposure: Floats
    amount: Floats


def effects_of(model: Model, variables: Sequence[CodedTerm]) -> list[Effect]:
    """A model's effects: the intercept, the terms as given, then interactions, smallest first."""
    named = {variable.name: variable for variable in variables}
    members = [(), *((name,) for name in named), *sorted(model.interactions, key=len)]
    effects = [Effect(tuple(named[name] for name in names)) for names in members]
    largest = max(effects, key=lambda effect: effect.size)
    rows = sum(effect.size for effect in effects)
    columns = rows - largest.size if len(largest.variables) == 1 else rows
    if rows * columns > _MOST_LEVELS**2 or rows > _MOST_WITH_A_WIDE_FACTOR:
        raise DataError(
            f"{largest.name} has {largest.size:,} levels, and a model may have {_MOST_LEVELS:,} in "
            f"all, or {_MOST_WITH_A_WIDE_FACTOR:,} if nearly all are of one term. Band it, group "
            "it or make it continuous."
        )
    if len({effect.name for effect in effects}) < len(effects):
        raise DataError(f"A term cannot be called '{INTERCEPT}', or as an interaction is. Name it.")
    return effects


def base_level(factor: CodedTerm, totals: LevelTotals) -> int:
    """The position of the level chosen, or else of the one with claims and the most exposure."""
    chosen = factor.term.base
    if chosen is None:
        return int(np.argmax(np.where(totals.amount != 0, totals.exposure, 0)))
    if chosen not in factor.levels:
        hint = suggestion(chosen, factor.levels)
        raise DataError(f"The base '{chosen}' is not a level of {factor.name}. {hint}")
    position = factor.levels.index(chosen)
    if totals.amount[position] == 0:
        lack = "claims" if totals.exposure[position] else "exposure"
        raise DataError(f"The base '{chosen}' of {factor.name} has no {lack}. Choose another.")
    return position
