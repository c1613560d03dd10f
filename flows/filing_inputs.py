"""Reading from the warehouse all that a filing is calculated from."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from duckdb import DuckDBPyConnection

from flows.attribution.compared_run import ComparedRun
from flows.attribution.revision import ComparedVersion
from flows.filing_data import line_of, read_data
from flows.kinds import kind_for
from schemas.datasets import DATASETS
from schemas.errors import DataError, SpecError
from schemas.spec.filing import FilingSpec
from schemas.spec.levels import ApprovedChange
from schemas.state_data import StateData
from schemas.worksheet import Unit
from tasks.core.context import PastFiling
from tasks.core.guards import Guards
from tasks.core.reuse import reused
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, holds_numbers
from tasks.publish.exhibits.withholding import written_keys
from tasks.publish.memorandum.revision import FilingVersion
from warehouse.loads import load_stamp
from warehouse.numbers import numbers_in_loads
from warehouse.reporting import FilingRow, filings_by_year, filings_in_series, selections
from warehouse.runs import figures, has_run, headline, run_inputs, was_filed
from warehouse.store import Store


@dataclass(frozen=True)
class FilingInputs:
    spec: FilingSpec
    data: StateData
    previous: ComparedRun[FilingSpec] | None
    history: Sequence[PastFiling[FilingSpec]]
    guards: Guards = field(default_factory=Guards)
    numbers: frozenset[str] = frozenset()
    """The transactions' claim and policy numbers that the user wrote, which documents withhold."""
    amended: ComparedVersion | None = None
    """The filed run that this one amends."""


def gather(
    connection: DuckDBPyConnection,
    spec: FilingSpec,
    through_load: int | None = None,
    *,
    with_previous: bool = True,
) -> FilingInputs:
    """`with_previous` also reads what only the documents need, such as the last filing's data."""
    data = read_data(connection, spec, through_load)
    history = list(_history(connection, spec))
    previous = None
    if history and with_previous:
        previous = stored_for_comparison(connection, history[0].run_id)
        previous = with_corrections(connection, previous, spec, data)
    amended = _amended(connection, spec, data) if with_previous else None
    specs = [spec, *(last.spec for last in history[:1])]
    specs += [amended.run.spec] if amended else []
    numbers = _numbers_written(connection, data, specs) if with_previous else frozenset()
    return FilingInputs(spec, data, previous, history, numbers=numbers, amended=amended)


def data_digest(connection: DuckDBPyConnection, spec: FilingSpec, through_load: int) -> str:
    """The hash of a filing's data. It is kept apart, so that the rows need not be read again."""
    return reused(
        ("digest", through_load, load_stamp(connection, through_load), spec.model_dump_json()),
        lambda: gather(connection, spec, through_load, with_previous=False).data.digest,
    )


def _amended(
    connection: DuckDBPyConnection, spec: FilingSpec, data: StateData
) -> ComparedVersion | None:
    if spec.amendment is None:
        return None
    run_id = spec.amendment.run
    earlier = run_inputs(connection, run_id).spec if was_filed(connection, run_id) else None
    if earlier is None or earlier.name != spec.name or not is_same_book(spec, earlier):
        raise SpecError(
            f"amendment.run: '{run_id}' is not a filed run of {spec.name}. Give a whole id from "
            "`ratefiling correspondence`, or remove the [amendment] table."
        )
    run, version = stored_version(connection, run_id)
    return ComparedVersion(with_corrections(connection, run, spec, data), version)


def _numbers_written(
    connection: DuckDBPyConnection, data: StateData, specs: Sequence[FilingSpec]
) -> frozenset[str]:
    listed = zip(data.loads["load_id"], data.loads["dataset"], strict=True)
    loads = {int(load): name for load, name in listed if DATASETS[name].is_extract}
    if not loads or not (keys := written_keys(data, [spec.model_dump() for spec in specs])):
        return frozenset()
    return reused(
        ("numbers", list(loads), load_stamp(connection, max(loads)), keys),
        lambda: numbers_in_loads(connection, loads, keys, holds_numbers, SEPARATORS, LETTER),
    )


def ready_store(store: Store, spec: FilingSpec) -> Store:
    """The store, with its warehouse started if it has none and the filing needs no data."""
    if not store.exists and not kind_for(spec).needs_data:
        with store.write():
            pass
    return store


@contextmanager
def reading(store: Store, spec: FilingSpec) -> Iterator[DuckDBPyConnection]:
    """A connection that writes nothing, even for a filing that needs no data and has no store."""
    with ExitStack() as stack:
        if not store.exists and not kind_for(spec).needs_data:
            store = ready_store(Store(Path(stack.enter_context(TemporaryDirectory()))), spec)
        yield stack.enter_context(store.read())


def stored_for_comparison(connection: DuckDBPyConnection, run_id: str) -> ComparedRun[FilingSpec]:
    """A stored run, with the data as it saw it."""
    inputs, found = run_inputs(connection, run_id), headline(connection, run_id)
    data = read_data(connection, inputs.spec, inputs.through_load)
    if found.indicated_change is not None:
        indicated, proposed, unit = found.indicated_change, found.selected_change, Unit.CHANGE
    else:
        indicated, proposed, unit = found.indicated_rate or 0.0, found.selected_rate, Unit.DOLLARS
    return ComparedRun(run_id, inputs.spec, data, indicated, unit, proposed=proposed)


def stored_version(connection: DuckDBPyConnection, run_id: str) -> ComparedVersion:
    run = stored_for_comparison(connection, run_id)
    used = {row.name: row.selected for row in selections(connection, run_id)}
    return ComparedVersion(run, FilingVersion(run.spec, figures(connection, run_id), used))


def with_corrections(
    connection: DuckDBPyConnection, run: ComparedRun[FilingSpec], later: FilingSpec, data: StateData
) -> ComparedRun[FilingSpec]:
    """The run with its valuation derived anew, which is off the cycle of a later spec's `data`."""
    valuation = run.spec.valuation
    is_off_cycle = valuation < later.valuation and valuation.month != later.valuation.month
    if is_off_cycle and run.data.derivations and data.derivations:
        with suppress(DataError, SpecError):  # the comparison then says that it cannot tell
            return replace(run, corrected=read_data(connection, run.spec, data.through_load))
    return run


@dataclass(frozen=True)
class RecordedApprovals:
    """What has been approved of a filing, and of the one that it is `based_on`."""

    of_base: Mapping[date, ApprovedChange] | None
    own: Mapping[date, ApprovedChange]
    later: Sequence[tuple[PastFiling[FilingSpec], ApprovedChange]]
    """Those from the spec's own year on, since its data may be restated for them."""

    def applied_to(self, spec: FilingSpec) -> FilingSpec:
        kind = kind_for(spec)
        if self.of_base is not None:
            spec = kind.with_base_approvals(spec, self.of_base)
        spec = kind.with_approvals(spec, self.own)
        for filed, approved in self.later:
            spec = kind.with_later_approval(spec, filed, approved)
        return spec


def with_recorded_approvals(connection: DuckDBPyConnection, spec: FilingSpec) -> FilingSpec:
    """Bring in approvals that were recorded after the spec was written. A run pins the result."""
    return recorded_approvals(connection, spec).applied_to(spec)


def recorded_approvals(
    connection: DuckDBPyConnection, spec: FilingSpec, through_load: int | None = None
) -> RecordedApprovals:
    base = getattr(spec, "based_on", None)
    filings = filed_in_series(connection, spec)
    return RecordedApprovals(
        _approvals(connection, base) if base else None,
        _own_approvals(spec, filings),
        _later_approvals(connection, spec, filings, through_load),
    )


def filed_in_series(connection: DuckDBPyConnection, spec: FilingSpec) -> list[FilingRow]:
    """What was submitted under the filing's name, and in its book's other quarters, in order."""
    return [
        row
        for row in filings_in_series(connection, spec.series)
        if row.filing == spec.name
        or (
            kind_for(spec).rolls_by_quarter
            and is_same_book(spec, run_inputs(connection, row.run_id).spec)
        )
    ]


def is_of_earlier_quarter(row: FilingRow, spec: FilingSpec) -> bool:
    """Whether a filing of the same series, under another name, came before the spec."""
    return row.filing != spec.name and row.effective_date < spec.effective_date


def _own_approvals(spec: FilingSpec, filings: Sequence[FilingRow]) -> dict[date, ApprovedChange]:
    return {
        row.effective_date: approved.model_copy(update={"recorded": True})
        if is_of_earlier_quarter(row, spec)
        else approved
        for row in filings
        if (approved := row.approval)
    }


def _later_approvals(
    connection: DuckDBPyConnection,
    spec: FilingSpec,
    filings: Sequence[FilingRow],
    through_load: int | None,
) -> list[tuple[PastFiling[FilingSpec], ApprovedChange]]:
    """There are none on the data that was filed, so that the spec is still the same run."""
    later, own = [], None
    for row in filings:
        is_of_earlier_year = row.effective_date.year < spec.effective_date.year
        if is_of_earlier_year or is_of_earlier_quarter(row, spec) or not (approved := row.approval):
            continue
        inputs = run_inputs(connection, row.run_id)
        if is_same_book(spec, inputs.spec):
            filed = PastFiling(row.run_id, inputs.spec, figures(connection, row.run_id))
            later.append((filed, approved))
            if row.filing == spec.name and row.effective_date.year == spec.effective_date.year:
                own = inputs
    if own is None:
        return later
    as_filed = read_data(connection, own.spec, own.through_load)
    return [] if as_filed.digest == read_data(connection, spec, through_load).digest else later


def _approvals(connection: DuckDBPyConnection, filing: str) -> dict[date, ApprovedChange]:
    """A filing's approved changes, by the date that had been proposed."""
    return {
        row.effective_date: approved
        for row in filings_by_year(connection, filing).values()
        if (approved := row.approval)
    }


def is_same_book(spec: FilingSpec, other: FilingSpec) -> bool:
    return (spec.state, spec.kind, line_of(spec)) == (other.state, other.kind, line_of(other))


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
