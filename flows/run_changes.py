"""What has changed since a run was made, found without calculating anything."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from flows.filing_inputs import data_digest, with_recorded_approvals
from flows.project import Project
from flows.rerun import TOLERANCE
from schemas.errors import DataError, SpecError, UsageError
from schemas.spec.filing import FilingSpec
from schemas.wording import counted, listed
from warehouse.runs import RunInputs, figures
from warehouse.state_data import latest_load


@dataclass(frozen=True)
class PresentInputs:
    """What a new run would be made from. If the spec cannot be read, `fault` says why."""

    spec: FilingSpec | None
    through_load: int
    fault: str = ""


def present_inputs(
    connection: DuckDBPyConnection, project: Project, filing: str, year: int
) -> PresentInputs:
    last = latest_load(connection)
    try:
        return PresentInputs(with_recorded_approvals(connection, project.spec(filing, year)), last)
    except (DataError, SpecError, UsageError) as error:
        return PresentInputs(None, last, str(error))


def changes_since(
    connection: DuckDBPyConnection, run: RunInputs, present: PresentInputs, other: RunInputs
) -> list[str]:
    """Sentences on how the project now differs from a run, or failing that, how `other` does."""
    if present.spec is None:
        return [f"The spec cannot be read: {present.fault}"]
    if moved := _inputs_apart(connection, run, present.spec, present.through_load):
        return [f"There is a change in {what}." for what in moved]
    if other.run_id == run.run_id:
        return []
    if moved := _inputs_apart(connection, run, other.spec, other.through_load):
        said = [f"{other.run_id} differs in {what}." for what in moved]
        return [*said, "The project itself is as it was signed, so run it again."]
    before, after = figures(connection, run.run_id), figures(connection, other.run_id)
    moved = [address for address, was in before.items() if not is_same(was, after.get(address))]
    if not moved:
        return []
    example = next((address for address in moved if address.startswith("summary.")), moved[0])
    return [
        f"The answer has changed with the program: {other.run_id} differs in "
        f"{counted(len(moved), 'figure')}, such as {example}."
    ]


def is_same(first: object, second: object) -> bool:
    """Whether two figures or dates are the same, as a replay judges it."""
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return first == second


def _inputs_apart(
    connection: DuckDBPyConnection, run: RunInputs, spec: FilingSpec, through_load: int
) -> list[str]:
    keys = list(_changed_keys(run.spec.model_dump(mode="json"), spec.model_dump(mode="json")))
    apart = [f"the spec, at {listed(keys)}"] if keys else []
    # A changed setting must not be taken for new data. An equal spec shares its cached rows.
    reader = run.spec if keys else spec
    if not _is_same_data(connection, reader, run.through_load, through_load):
        apart.append("the data that the filing reads")
    return apart


def _is_same_data(connection: DuckDBPyConnection, spec: FilingSpec, then: int, now: int) -> bool:
    """Whether a spec reads the same values after each of two loads."""
    if then == now:
        return True
    try:
        return data_digest(connection, spec, then) == data_digest(connection, spec, now)
    except (DataError, SpecError):  # such as when a file that the run needed has been withdrawn
        return False


def _changed_keys(old: object, new: object, path: Sequence[str] = ()) -> Iterator[str]:
    """The dotted keys that differ. A list, or a table that only one spec has, is one key."""
    if isinstance(old, dict) and isinstance(new, dict):
        if old.keys() == new.keys() and list(old) != list(new) and "select" not in path[:1]:
            yield ".".join(path)  # as of rounding patterns, where the last that matches holds
        for key in old | new:
            if key in old and key in new:
                yield from _changed_keys(old[key], new[key], [*path, key])
            else:
                yield ".".join([*path, key])
    elif old != new:
        yield ".".join(path)
