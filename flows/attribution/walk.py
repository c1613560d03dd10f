"""Attribution by substitution.

Starting from one run, each driver's data, settings and selections are replaced in turn by the
other run's, and the whole filing is recalculated. A driver's effect is the move at its turn, so
the effects add up to the total and each carries its knock-on effects with it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from flows.attribution.drivers import (
    BY_YEAR,
    CALLS,
    DATA_CORRECTIONS,
    LATER_DRIVERS,
    NEW_EXPERIENCE,
    PROGRAM,
    ROUNDING,
    Driver,
)
from flows.attribution.side import Side
from flows.loss_cost import calculate_loss_costs, new_context
from flows.steps import InProcess
from schemas.datasets import Dataset
from schemas.errors import RateFilingError
from schemas.spec.filing import FilingSpec
from schemas.spec.section import Selection
from schemas.worksheet import Unit
from warehouse.state_data import StateData

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Attribution:
    """`levels` holds the indicated change once each driver has had its turn."""

    first: Side
    second: Side
    levels: Sequence[tuple[Driver, float]]
    notes: Sequence[str]

    @property
    def total(self) -> float:
        return round(self.second.indicated_change - self.first.indicated_change, 14) + 0.0

    @property
    def effects(self) -> dict[Driver, float]:
        befores = [self.first.indicated_change, *(level for _, level in self.levels)]
        return {
            driver: round(level - before, 14) + 0.0
            for (driver, level), before in zip(self.levels, befores, strict=False)
        }


def attribute(first: Side, second: Side) -> Attribution:
    if first.spec.valuation > second.spec.valuation:
        return _reversed(attribute(second, first))
    walk = _Walk(first)
    walk.turn(DATA_CORRECTIONS, *_corrected(first, second))
    spec = _with_settings(walk.spec, second.spec, NEW_EXPERIENCE)
    data = _with_calls(walk.data, second.data)
    if first.spec.valuation != second.spec.valuation:
        # Hold the old factors, so that what the new calls do to them shows under their own drivers.
        spec = spec.model_copy(update={"select": {**spec.select, **walk.figures_as_selections}})
        data = _with_tables(data, second.data, BY_YEAR)
    walk.turn(NEW_EXPERIENCE, spec, data)
    for driver in LATER_DRIVERS:
        spec = _with_settings(walk.spec, second.spec, driver)
        walk.turn(driver, spec, _with_tables(walk.data, second.data, driver.datasets))

    # An earlier version of the program may have reached other figures from the same inputs.
    offset = first.indicated_change - walk.start
    levels = [(driver, level + offset) for driver, level in walk.levels]
    if abs(levels[-1][1] - levels[-2][1]) < _NEGLIGIBLE and levels[-1][0] is ROUNDING:
        levels.pop()
    if abs(levels[-1][1] - second.indicated_change) > _NEGLIGIBLE:
        levels.append((PROGRAM, second.indicated_change))
    return Attribution(first, second, levels, walk.notes)


class _Walk:
    """The mixture of the two runs so far, and the indicated change after each turn."""

    def __init__(self, side: Side) -> None:
        self.spec, self.data = side.spec, side.data
        self.levels: list[tuple[Driver, float]] = []
        self.notes: list[str] = []
        self.figures_as_selections: dict[str, Selection] = {}
        self._is_stale = False
        self.start = self._level = self._calculate()

    def turn(self, driver: Driver, spec: FilingSpec, data: StateData) -> None:
        is_same = spec == self.spec and data.digest == self.data.digest
        self.spec, self.data = spec, data
        if self._is_stale or not is_same:
            try:
                self._level, self._is_stale = self._calculate(), False
            except RateFilingError as error:
                self._is_stale = True
                self.notes.append(
                    f"{driver.label} cannot be measured alone, so any effect is counted with the "
                    f"next driver that can. The mixture of the two runs fails: {error}"
                )
        self.levels.append((driver, self._level))

    def _calculate(self) -> float:
        context = new_context(self.spec, self.data)
        indicated = calculate_loss_costs(context, InProcess()).indication.indicated
        self.figures_as_selections = {
            name: Selection(value=choice.selected.value, reason="Held for the comparison.")
            for name, choice in context.papers.choices.items()
            if name != "change" and choice.selected.line.unit is not Unit.DATE
        }
        if self.spec.large_losses.thresholds_in_force.accident_year:  # which already hold it
            self.figures_as_selections.pop("large_losses.base_threshold", None)
        return indicated.value


def _corrected(first: Side, second: Side) -> tuple[FilingSpec, StateData]:
    """The first run, on the second's version of the same valuations and with its exclusions."""
    experience = first.spec.experience.model_copy(
        update={"exclusions": second.spec.experience.exclusions}
    )
    spec = first.spec.model_copy(update={"experience": experience})
    data = _with_calls(first.data, second.data)
    if first.spec.valuation == second.spec.valuation:
        return spec, data

    def known(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~(rows["valuation"] > pd.Timestamp(first.spec.valuation))]

    tables = {**data.tables, **{call.name: known(data[call]) for call in CALLS}}
    events = first.data.industry_events
    return spec, replace(
        data, tables=tables, submissions=known(data.submissions), industry_events=events
    )


def _with_settings(spec: FilingSpec, other: FilingSpec, driver: Driver) -> FilingSpec:
    def belongs(name: str) -> bool:
        return driver.selections is not None and name.startswith(driver.selections)

    select = {name: each for name, each in spec.select.items() if not belongs(name)}
    select |= {name: each for name, each in other.select.items() if belongs(name)}
    settings = {key: getattr(other, key) for key in driver.settings}
    return spec.model_copy(update={**settings, "select": select})


def _with_tables(data: StateData, other: StateData, datasets: Iterable[Dataset]) -> StateData:
    tables = {each.name: other[each] for each in datasets}
    return replace(data, tables={**data.tables, **tables}) if tables else data


def _with_calls(data: StateData, other: StateData) -> StateData:
    mixed = _with_tables(data, other, CALLS)
    return replace(mixed, submissions=other.submissions, industry_events=other.industry_events)


def _reversed(forward: Attribution) -> Attribution:
    befores = [forward.first.indicated_change, *(level for _, level in forward.levels[:-1])]
    levels = [(driver, before) for (driver, _), before in zip(forward.levels, befores, strict=True)]
    return Attribution(forward.second, forward.first, levels[::-1], forward.notes)
