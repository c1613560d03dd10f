"""Attribution by substitution.

Starting from one run, each driver's data, settings and selections are replaced in turn by the
other run's, and the whole filing is recalculated. A driver's effect is the move at its turn, so
the effects add up to the total and each carries its knock-on effects with it. The move in what is
proposed is read from the same recalculations.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol

import numpy as np

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import OTHER, PROGRAM, PROPOSAL, ROUNDING, Driver
from flows.attribution.mixed_run import MixedRun, RunLevel
from schemas.spec.filing import Spec
from schemas.spec.selections import with_selections_of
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
    """The move between two runs. `turns` has each driver with the level that it reaches."""

    first: ComparedRun[Spec]
    second: ComparedRun[Spec]
    turns: Sequence[tuple[Driver, RunLevel]]
    unmeasured: Mapping[Driver, str]

    @property
    def notes(self) -> list[str]:
        return [
            f"{driver.label} cannot be measured alone, so any effect is counted with the next "
            f"driver that can. The mixture of the two runs fails: {error}"
            for driver, error in self.unmeasured.items()
        ]

    @property
    def total(self) -> float:
        return _move(self.first.indicated, self.second.indicated)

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
    def effects_on_both(self) -> dict[Driver, tuple[float, float]]:
        """Each driver's effect on the indicated and on the proposed figure."""
        befores = [_level_of(self.first), *(level for _, level in self.turns)]
        return {
            driver: (_move(was.indicated, now.indicated), _move(was.proposed, now.proposed))
            for (driver, now), was in zip(self.turns, befores, strict=False)
        }

    @property
    def effects(self) -> dict[Driver, float]:
        return _shown({driver: on for driver, (on, _) in self.effects_on_both.items()})

    @property
    def proposed_effects(self) -> dict[Driver, float]:
        """The effects on what is proposed, if the runs were compared on that."""
        if self.first.proposed is None:
            return {}
        return _shown({driver: on for driver, (_, on) in self.effects_on_both.items()})


def attribute(
    kind: Attributable[Spec], first: ComparedRun[Spec], second: ComparedRun[Spec]
) -> Attribution[Spec]:
    """Split the move from one run to another among their kind's drivers."""
    if first.proposed is None or second.proposed is None:
        first, second = replace(first, proposed=None), replace(second, proposed=None)
    if first.spec.valuation > second.spec.valuation:
        return _reversed(attribute(kind, second, first))
    mixed, start, end = MixedRun(first, kind.indicate), _level_of(first), _level_of(second)
    kind.change_experience(mixed, first, second)
    for driver in (*kind.drivers, ROUNDING):
        mixed.substitute(driver, second)

    def is_proposal_left() -> bool:
        return second.proposed is not None and bool(_move(mixed.level.proposed, end.proposed))

    if is_proposal_left():  # by the selections that have no driver, since they indicate nothing
        mixed.turn(PROPOSAL, with_selections_of(mixed.spec, second.spec, None), mixed.data)
    if _move(mixed.level.indicated, end.indicated) or is_proposal_left():
        mixed.turn(OTHER, second.spec, second.data)

    # An earlier version of the program may have reached other figures from the same inputs.
    indicated = start.indicated - mixed.start.indicated
    proposed = start.proposed - mixed.start.proposed
    turns = [
        (driver, RunLevel(level.indicated + indicated, level.proposed + proposed))
        for driver, level in mixed.levels
    ]
    return Attribution(first, second, [*turns, (PROGRAM, end)], mixed.unmeasured)


def _level_of(run: ComparedRun[Spec]) -> RunLevel:
    return RunLevel(run.indicated, run.indicated if run.proposed is None else run.proposed)


def _move(before: float, after: float) -> float:
    return round(after - before, 14) if abs(after - before) > _NEGLIGIBLE else 0.0


def _shown(effects: Mapping[Driver, float]) -> dict[Driver, float]:
    return {driver: x for driver, x in effects.items() if x or not driver.is_optional}


def _reversed(forward: Attribution[Spec]) -> Attribution[Spec]:
    befores = [_level_of(forward.first), *(level for _, level in forward.turns[:-1])]
    turns = [(driver, before) for (driver, _), before in zip(forward.turns, befores, strict=True)]
    return Attribution(forward.second, forward.first, turns[::-1], forward.unmeasured)
