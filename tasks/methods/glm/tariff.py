"""A base rate and relativities, which can rate any row."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from schemas.errors import DataError, UsageError
from schemas.spec.models import Structure
from tasks.core.arrays import Floats
from tasks.methods.glm.columns import Codes, rows_at
from tasks.methods.glm.effects import Effect
from tasks.methods.glm.observations import read_offset

_LARGEST_TABLE = 4_096


@dataclass(frozen=True)
class Tariff:
    """A rating plan. `tables` has each effect's coefficients by level, with the intercept first.

    A multiplicative tariff holds logarithms, and minus infinity for a level without claims. A level
    without exposure is not a number.
    """

    structure: Structure
    effects: Sequence[Effect]
    tables: Sequence[Floats]
    offset: str | None = None

    @property
    def multiplies(self) -> bool:
        return self.structure == "multiplicative"

    @property
    def base(self) -> float:
        """The rate per unit of exposure at every base level, before any offset."""
        return float(self._as_rates(self.tables[0])[0])

    @property
    def relativities(self) -> dict[str, dict[str, float]]:
        """Factors, or amounts to add, by term and level. Levels without exposure are left out."""
        return {
            effect.name: {
                level: float(value)
                for level, value in zip(effect.levels, self._as_rates(table), strict=True)
                if not np.isnan(value)
            }
            for effect, table in zip(self.effects[1:], self.tables[1:], strict=True)
        }

    def centered(self) -> Self:
        """The same rates, with each factor's relativities averaging 1, or its amounts 0.

        The average is unweighted, as in Sant (1979). Interactions and slopes stay as they are.
        """
        tables = list(self.tables)
        for number, effect in enumerate(self.effects):
            if len(effect.variables) == len(effect.factors) == 1:
                average = np.nanmean(self._as_rates(tables[number]))
                shift = np.log(average) if self.multiplies else average
                tables[0], tables[number] = tables[0] + shift, tables[number] - shift
        return replace(self, tables=tables)

    def times(self, other: Self) -> Self:
        """Frequency times severity. A level without claims stays at zero."""
        ours, others = (
            [[variable.definition for variable in effect.variables] for effect in tariff.effects]
            for tariff in (self, other)
        )
        if not (self.multiplies and other.multiplies and ours == others):
            raise UsageError(
                "Only multiplicative models with the same terms and levels can be multiplied."
            )
        tables = [
            np.where(np.isneginf(mine), mine, mine + theirs)
            for mine, theirs in zip(self.tables, other.tables, strict=True)
        ]
        return replace(self, tables=tables)

    def with_relativities(self, term: str, relativities: Mapping[str, float]) -> Self:
        """The same base rate, and these in place of a term's relativities."""
        number = [effect.name for effect in self.effects].index(term)
        table = np.array([relativities.get(level, np.nan) for level in self.effects[number].levels])
        with np.errstate(divide="ignore"):
            table = np.log(table) if self.multiplies else table
        return replace(self, tables=[*self.tables[:number], table, *self.tables[number + 1 :]])

    def with_base(self, base: float) -> Self:
        intercept = np.log([base]) if self.multiplies else np.array([base])
        return replace(self, tables=[intercept, *self.tables[1:]])

    def without(self, terms: Collection[str]) -> Self:
        kept = [n for n, effect in enumerate(self.effects) if effect.name not in terms]
        effects, tables = [self.effects[n] for n in kept], [self.tables[n] for n in kept]
        return replace(self, effects=effects, tables=tables)

    def part(self, frame: pd.DataFrame, term: str) -> Floats:
        """Each row's relativity for one term."""
        others = [effect.name for effect in self.effects if effect.name != term]
        return replace(self.without(others), offset=None).predict(frame)

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Each row's rate per unit of exposure, with its offset. An unseen level is refused."""
        variables = {coded.name: coded for effect in self.effects for coded in effect.variables}
        values = {name: variable.read(frame) for name, variable in variables.items()}
        for effect, table in zip(self.effects, self.tables, strict=True):
            if np.isnan(table).any():
                _refuse_empty(frame, effect, table, effect.codes(values, len(frame)))
        return self.rates(values, len(frame), read_offset(frame, self.offset, self.multiplies))

    def rates(
        self, values: Mapping[str, Codes | Floats], rows: int, offset: Floats | None
    ) -> Floats:
        predictor = np.zeros(rows) if offset is None else offset.copy()
        for effect, table in self._merged:
            coefficients = table.take(effect.codes(values, rows))
            multiplier = effect.multiplier(values)
            predictor += coefficients if multiplier is None else coefficients * multiplier
        return self._as_rates(predictor)

    @cached_property
    def _merged(self) -> list[tuple[Effect, Floats]]:
        """Small tables added into larger ones, since each costs a look-up for every row."""
        merged: list[tuple[Effect, Floats]] = []
        for effect, table in zip(self.effects, self.tables, strict=True):
            if merged and not (effect.slopes or merged[-1][0].slopes):
                last, sums = merged[-1]
                if last.size * effect.size <= _LARGEST_TABLE:
                    both = Effect((*last.variables, *effect.variables))
                    merged[-1] = both, np.add.outer(sums, table).ravel()
                    continue
            merged.append((effect, table))
        return merged

    def _as_rates(self, coefficients: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(coefficients) if self.multiplies else coefficients


def _refuse_empty(frame: pd.DataFrame, effect: Effect, table: Floats, codes: Codes) -> None:
    if (empty := np.isnan(table)[codes]).any():
        first = codes[np.argmax(empty)]
        raise DataError(
            f"{effect.name} is '{effect.levels[first]}' in {rows_at(frame, codes == first)}, a "
            "level that had no exposure when the model was fitted. Group it with another level."
        )
