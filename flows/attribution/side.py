"""One end of a comparison."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.errors import SpecError
from schemas.spec.filing import FilingSpec
from warehouse.runs import has_run, indicated_change, run_inputs
from warehouse.state_data import StateData, read_state


@dataclass(frozen=True)
class Side:
    name: str
    spec: FilingSpec
    data: StateData
    indicated_change: float


def stored_side(connection: DuckDBPyConnection, run_id: str) -> Side:
    """A stored run, with the data as it saw it."""
    inputs = run_inputs(connection, run_id)
    data = read_state(connection, inputs.spec.state, inputs.spec.valuation, inputs.through_load)
    return Side(run_id, inputs.spec, data, indicated_change(connection, run_id))


def previous_side(connection: DuckDBPyConnection, spec: FilingSpec) -> Side | None:
    if spec.previous_run is None:
        return None
    if not has_run(connection, spec.previous_run) or not spec.previous_run.startswith(spec.state):
        raise SpecError(
            f"previous_run: this warehouse has no run '{spec.previous_run}' for {spec.state}. "
            "Give a whole id from `ratefiling runs`, or remove the key."
        )
    return stored_side(connection, spec.previous_run)
