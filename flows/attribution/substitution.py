"""Attribution by substitution.

Starting from one run, each driver's data, settings and selections are replaced in turn by the
other run's, and the whole filing is recalculated. A driver's effect is the move at its turn, so
the effects add up to the total and each carries its knock-on effects with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol

import numpy as np

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import OTHER, PROGRAM, ROUNDING, Driver
from flows.attribution.mixed_run import MixedRun
from schemas.spec.filing import Spec
from schemas.worksheet import Cell
from tasks.core.context import Context

_NEGLIGIBLE = 1e-12


class Attributable(Protocol[Spec]):
    """What a comparison needs of a `FilingKind`."""

    drivers: Sequence[Driver]

    def indicate(self, context: Context[Spec]) -> Cell: ...

    def change_experience(
        self, mixed: MixedRun[Spec], first: ComparedRun[Spec], second: ComparedRun[Spec]
    ) -> None: ...


@dataclass(frozen=True)
class Attribution(Generic[Spec]):
    """The move between two runs. `levels` holds the indication after each driver's turn."""

    first: ComparedRun[Spec]
    second: ComparedRun[Spec]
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


def attribute(
    kind: Attributable[Spec], first: ComparedRun[Spec], second: ComparedRun[Spec]
) -> Attribution[Spec]:
    """Split the move from one run's indication to another's among their kind's drivers."""
    if first.spec.valuation > second.spec.valuation:
        return _reversed(attribute(kind, second, first))
    mixed = MixedRun(first, kind.indicate)
    kind.change_experience(mixed, first, second)
    for driver in (*kind.drivers, ROUNDING):
        mixed.substitute(driver, second)
    if abs(mixed.level - second.indicated) > _NEGLIGIBLE:
        mixed.turn(OTHER, second.spec, second.data)

    # An earlier version of the program may have reached other figures from the same inputs.
    offset = first.indicated - mixed.start
    levels: list[tuple[Driver, float]] = []
    for driver, level in [*((d, x + offset) for d, x in mixed.levels), (PROGRAM, second.indicated)]:
        if not driver.is_optional or abs(level - levels[-1][1]) > _NEGLIGIBLE:
            levels.append((driver, level))
    return Attribution(first, second, levels, mixed.notes)


def _reversed(forward: Attribution[Spec]) -> Attribution[Spec]:
    befores = [forward.first.indicated, *(level for _, level in forward.levels[:-1])]
    levels = [(driver, before) for (driver, _), before in zip(forward.levels, befores, strict=True)]
    return Attribution(forward.second, forward.first, levels[::-1], forward.notes)
