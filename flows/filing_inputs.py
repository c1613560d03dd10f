"""Reading from the warehouse all that a filing is calculated from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from duckdb import DuckDBPyConnection

from flows.attribution.compared_run import ComparedRun
from flows.kinds import kind_for
from schemas.errors import SpecError
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.spec.levels import ApprovedChange
from schemas.state_data import StateData
from schemas.worksheet import Unit
from tasks.core.context import PastFiling
from tasks.core.guards import Guards
from warehouse.reporting import filings_by_year
from warehouse.runs import figures, has_run, headline, run_inputs
from warehouse.state_data import read_state
from warehouse.store import Store


@dataclass(frozen=True)
class FilingInputs:
    spec: FilingSpec
    data: StateData
    previous: ComparedRun[FilingSpec] | None
    history: Sequence[PastFiling[FilingSpec]]
    guards: Guards = field(default_factory=Guards)


def gather(
    connection: DuckDBPyConnection, spec: FilingSpec, through_load: int | None = None
) -> FilingInputs:
    data = _read_data(connection, spec, through_load)
    history = list(_history(connection, spec))
    previous = stored_for_comparison(connection, history[0].run_id) if history else None
    return FilingInputs(spec, data, previous, history)


def ready_store(store: Store, spec: FilingSpec) -> Store:
    """The store, with its warehouse started if it has none and the filing needs no data."""
    if not store.exists and not kind_for(spec).needs_data:
        with store.write():
            pass
    return store


def stored_for_comparison(connection: DuckDBPyConnection, run_id: str) -> ComparedRun[FilingSpec]:
    """A stored run, with the data as it saw it."""
    inputs, found = run_inputs(connection, run_id), headline(connection, run_id)
    data = _read_data(connection, inputs.spec, inputs.through_load)
    if found.indicated_change is not None:
        return ComparedRun(run_id, inputs.spec, data, found.indicated_change, Unit.CHANGE)
    return ComparedRun(run_id, inputs.spec, data, found.indicated_rate or 0.0, Unit.DOLLARS)


def with_recorded_approvals(connection: DuckDBPyConnection, spec: FilingSpec) -> FilingSpec:
    """Bring in approvals that were recorded after the spec was written. A run pins the result."""
    kind = kind_for(spec)
    if base := getattr(spec, "based_on", None):
        spec = kind.with_base_approvals(spec, _approvals(connection, base))
    spec = kind.with_approvals(spec, _approvals(connection, spec.name))
    return _with_later_approvals(connection, spec)


def _with_later_approvals(connection: DuckDBPyConnection, spec: FilingSpec) -> FilingSpec:
    """Note the approvals from the spec's own year on, since its data may be restated for them.

    On the data that was filed the spec is left alone, so that it is still the same run.
    """
    noted, own = spec, None
    for row in filings_by_year(connection, spec.name).values():
        if row.effective_date.year < spec.effective_date.year or not (approved := row.approval):
            continue
        inputs = run_inputs(connection, row.run_id)
        if is_same_book(spec, inputs.spec):
            filed = PastFiling(row.run_id, inputs.spec, figures(connection, row.run_id))
            noted = kind_for(spec).with_later_approval(noted, filed, approved)
            if row.effective_date.year == spec.effective_date.year:
                own = inputs
    if noted is spec or own is None:
        return noted
    as_filed = _read_data(connection, own.spec, own.through_load)
    return spec if as_filed.digest == _read_data(connection, spec, None).digest else noted


def _approvals(connection: DuckDBPyConnection, filing: str) -> dict[date, ApprovedChange]:
    """A filing's approved changes, by the date that had been proposed."""
    return {
        row.effective_date: approved
        for row in filings_by_year(connection, filing).values()
        if (approved := row.approval)
    }


def is_same_book(spec: FilingSpec, other: FilingSpec) -> bool:
    return (spec.state, spec.kind, _line(spec)) == (other.state, other.kind, _line(other))


def _line(spec: FilingSpec) -> str | None:
    return spec.line if isinstance(spec, LineSpec) else None


def _read_data(
    connection: DuckDBPyConnection, spec: FilingSpec, through_load: int | None
) -> StateData:
    datasets = kind_for(spec).datasets
    return read_state(
        connection, spec.state, spec.valuation, through_load, datasets=datasets, line=_line(spec)
    )


def _history(connection: DuckDBPyConnection, spec: FilingSpec) -> Iterator[PastFiling[FilingSpec]]:
    while run_id := spec.previous_run:
        earlier = run_inputs(connection, run_id).spec if has_run(connection, run_id) else None
        if earlier is None or not is_same_book(spec, earlier):
            raise SpecError(
                f"previous_run: this warehouse has no run '{run_id}' for {spec.name}. "
                "Give a whole id from `ratefiling runs`, or remove the key."
            )
        yield PastFiling(run_id, earlier, figures(connection, run_id))
        spec = earlier
