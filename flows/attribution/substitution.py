"""Attribution by substitution.

Starting from one run, each driver's data, settings and selections are replaced in turn by the
other run's, and the whole filing is recalculated. A driver's effect is the move at its turn, so
the effects add up to the total and each carries its knock-on effects with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from flows.attribution.compared_run import Side
from flows.attribution.drivers import OTHER, PROGRAM, ROUNDING, Driver
from flows.attribution.mixed_run import Walk
from flows.kinds import kind_for
from schemas.spec.filing import Spec

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Attribution(Generic[Spec]):
    """`levels` holds the indication once each driver has had its turn."""

    first: Side[Spec]
    second: Side[Spec]
    levels: Sequence[tuple[Driver, float]]
    notes: Sequence[str]

    @property
    def total(self) -> float:
        return round(self.second.indicated - self.first.indicated, 14) + 0.0

    @property
    def unchanged_data(self) -> list[str]:
        """Across valuations, the data sets of which nothing was loaded in between."""
        first, second = self.first, self.second
        if first.spec.valuation == second.spec.valuation:
            return []
        return [
            name
            for name, rows in second.data.tables.items()
            if len(rows)
            and name in first.data.tables
            and np.array_equal(rows["row_id"], first.data.tables[name]["row_id"])
        ]

    @property
    def effects(self) -> dict[Driver, float]:
        befores = [self.first.indicated, *(level for _, level in self.levels)]
        return {
            driver: round(level - before, 14) + 0.0
            for (driver, level), before in zip(self.levels, befores, strict=False)
        }


def attribute(first: Side[Spec], second: Side[Spec]) -> Attribution[Spec]:
    if first.spec.valuation > second.spec.valuation:
        return _reversed(attribute(second, first))
    kind = kind_for(first.spec)
    walk = Walk(first, kind.indicate)
    kind.change_experience(walk, first, second)
    for driver in (*kind.drivers, ROUNDING):
        walk.substitute(driver, second)
    if abs(walk.level - second.indicated) > _NEGLIGIBLE:
        walk.turn(OTHER, second.spec, second.data)

    # An earlier version of the program may have reached other figures from the same inputs.
    offset = first.indicated - walk.start
    levels: list[tuple[Driver, float]] = []
    for driver, level in [*((d, x + offset) for d, x in walk.levels), (PROGRAM, second.indicated)]:
        if driver not in (ROUNDING, OTHER, PROGRAM) or abs(level - levels[-1][1]) > _NEGLIGIBLE:
            levels.append((driver, level))
    return Attribution(first, second, levels, walk.notes)


def _reversed(forward: Attribution[Spec]) -> Attribution[Spec]:
    befores = [forward.first.indicated, *(level for _, level in forward.levels[:-1])]
    levels = [(driver, before) for (driver, _), before in zip(forward.levels, befores, strict=True)]
    return Attribution(forward.second, forward.first, levels[::-1], forward.notes)
