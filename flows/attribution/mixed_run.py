"""A mixture of two runs, moved from one to the other a driver at a time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Generic, NamedTuple

import pandas as pd

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import Driver
from schemas.datasets import Dataset
from schemas.errors import RateFilingError, SpecError
from schemas.spec.filing import Spec
from schemas.spec.selections import with_selections_of
from schemas.state_data import StateData
from schemas.worksheet import Cell, Unit
from tasks.core.context import Context, new_context
from tasks.core.guards import Guards
from tasks.core.workpapers import Choice


class RunLevel(NamedTuple):
    """Where a run or a mixture stands."""

    indicated: float
    proposed: float


class MixedRun(Generic[Spec]):
    """A mixture of two runs, with its level after each turn and its latest `choices`.

    `unmeasured` has the drivers at whose turn it could not be calculated, each with the error.
    """

    def __init__(self, run: ComparedRun[Spec], indicate: Callable[[Context[Spec]], Cell]) -> None:
        self.spec, self.data = run.spec, run.data
        self.levels: list[tuple[Driver, RunLevel]] = []
        self.unmeasured: dict[Driver, str] = {}
        self.choices: Mapping[str, Choice] = {}
        self._indicate, self._is_change = indicate, run.unit is Unit.CHANGE
        self._is_stale = False
        self.start = self.level = self._calculate()

    def substitute(self, driver: Driver, other: ComparedRun[Spec]) -> None:
        """Take the driver's settings, selections and data from the other run."""
        spec = with_settings(self.spec, other.spec, driver)
        data = with_tables(self.data, other.data, driver.datasets)
        if driver.has_other_states and (data.others or other.data.others):
            data = data.with_others(other.data.others)
        self.turn(driver, spec, data)

    def turn(self, driver: Driver, spec: Spec, data: StateData) -> None:
        is_same = spec.is_same_in_order(self.spec) and data.digest == self.data.digest
        self.spec, self.data = spec, data
        if self._is_stale or not is_same:
            try:
                self.level, self._is_stale = self._calculate(), False
            except RateFilingError as error:
                self._is_stale = True
                self.unmeasured[driver] = str(error)
        self.levels.append((driver, self.level))

    def _calculate(self) -> RunLevel:
        context = new_context(self.spec, self.data)
        context.papers.guards = Guards(stored_questions=set())  # each run was judged when made
        indicated = self._indicate(context)
        if (indicated.line.unit is Unit.CHANGE) != self._is_change:
            raise SpecError("It finds a change where the runs find a rate, or the reverse.")
        self.choices = context.papers.choices
        line = indicated.line
        proposed = line.sheet.lines[line.name.replace("indicated", "selected")][indicated.key]
        return RunLevel(indicated.value, proposed.value)


def with_settings(spec: Spec, other: Spec, driver: Driver) -> Spec:
    """The spec with the other's settings and selections, for one driver."""
    settings = {key: getattr(other, key) for key in driver.settings}
    return with_selections_of(spec, other, driver.name).model_copy(update=settings)


def with_tables(data: StateData, other: StateData, datasets: Iterable[Dataset]) -> StateData:
    if not (tables := {dataset.name: other[dataset] for dataset in datasets}):
        return data
    loads = pd.concat([data.loads, other.loads]).drop_duplicates("load_id")
    derivations = {name: own for name, own in data.derivations.items() if name not in tables}
    derivations |= {name: own for name, own in other.derivations.items() if name in tables}
    return replace(data, tables={**data.tables, **tables}, loads=loads, derivations=derivations)
