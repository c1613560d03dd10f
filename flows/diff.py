"""Comparing two stored runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.attribution.exhibit import attribution_exhibit
from flows.attribution.substitution import attribute
from flows.cache import project_results
from flows.calc.calculation import Calculation
from flows.filing_inputs import (
    filed_in_series,
    is_of_earlier_quarter,
    is_same_book,
    stored_for_comparison,
    with_corrections,
)
from flows.kinds import kind_for
from flows.project import Project
from schemas.errors import UsageError
from schemas.report import Report
from schemas.states import STATES
from schemas.worksheet import Unit
from warehouse.runs import find_run, run_inputs
from warehouse.store import Store


@dataclass(frozen=True, kw_only=True)
class Difference(Calculation):
    """The move from one run to another, split into `drivers` that add up to `total`.

    The `measure` is the change, in fractions, or else the rate. Those are of the indication, and
    the `proposed_drivers` add up to the move in what is proposed.
    """

    first: str
    second: str
    measure: str
    first_indicated: float
    second_indicated: float
    total: float
    drivers: Mapping[str, float]
    first_proposed: float | None
    second_proposed: float | None
    proposed_drivers: Mapping[str, float]


def diff(first: str, second: str | None = None, *, project: str | Path = ".") -> Difference:
    """Split the move from one run to another. Given one run, start from the filing before it."""
    return compare(Project.open(project).store, first, second)


def compare(store: Store, first: str, second: str | None = None) -> Difference:
    with project_results(store).in_use(), store.read() as connection:
        later = stored_for_comparison(connection, find_run(connection, second or first))
        start = find_run(connection, first) if second else _last_filing(connection, later.name)
        earlier = stored_for_comparison(connection, start)
        earlier = with_corrections(connection, earlier, later.spec, later.data)
        later = with_corrections(connection, later, earlier.spec, earlier.data)
    if earlier.spec.state != later.spec.state:
        raise UsageError(f"{earlier.name} and {later.name} are for different states.")
    if not is_same_book(earlier.spec, later.spec):
        raise UsageError(f"{earlier.name} and {later.name} are of different kinds or lines.")
    if earlier.unit is not later.unit:
        raise UsageError(f"Only one of {earlier.name} and {later.name} has a current rate.")
    attribution = attribute(kind_for(earlier.spec), earlier, later)
    marks = ["Synthetic data"] if earlier.spec.synthetic or later.spec.synthetic else []
    subtitle = f"{STATES[later.spec.state].name}, {earlier.name} to {later.name}"
    exhibits = [attribution_exhibit(attribution)]
    return Difference(
        first=earlier.name,
        second=later.name,
        measure="change" if later.unit is Unit.CHANGE else "rate",
        first_indicated=earlier.indicated,
        second_indicated=later.indicated,
        total=attribution.total,
        drivers={driver.name: effect for driver, effect in attribution.effects.items()},
        first_proposed=earlier.proposed,
        second_proposed=later.proposed,
        proposed_drivers={driver.name: x for driver, x in attribution.proposed_effects.items()},
        report=Report("Comparison of two runs", subtitle, exhibits, marks=marks, cover=False),
        notes=attribution.notes,
    )


def _last_filing(connection: DuckDBPyConnection, run_id: str) -> str:
    inputs = run_inputs(connection, run_id)
    earlier = [
        row
        for row in filed_in_series(connection, inputs.spec)
        if row.filing_year < inputs.filing_year or is_of_earlier_quarter(row, inputs.spec)
    ]
    if not earlier:
        raise UsageError(
            f"No earlier year's run is marked as filed for {run_id}'s filing. Name two runs, or "
            "mark one with `ratefiling file RUN`."
        )
    return earlier[-1].run_id
