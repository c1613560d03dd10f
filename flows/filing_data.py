"""The rows that a filing reads: its own state's, and any that its spec asks of other states."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from flows.kinds import kind_for
from schemas.datasets import DATASETS, EARNED_PREMIUM, LOSS_RUNS, Dataset
from schemas.datasets.calls import CALL_YEARS
from schemas.datasets.company import (
    COMPANY_LOSSES,
    COMPANY_PREMIUM,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
)
from schemas.datasets.transactions import EXTRACTS
from schemas.derived import FIRST_DERIVED_ROW, Derivation, state_mark
from schemas.errors import DataError, SpecError
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.state_data import OtherStatesRequest, StateData
from schemas.states import COUNTRYWIDE, STATES
from tasks.core.reuse import reused
from warehouse.loads import load_stamp
from warehouse.state_data import latest_load, read_state, states_with

_FROM_TRANSACTIONS = (COMPANY_PREMIUM, COMPANY_LOSSES, PREMIUM_TREND_DATA, LOSS_TREND_DATA)


def read_data(
    connection: DuckDBPyConnection, spec: FilingSpec, through_load: int | None
) -> StateData:
    """All that a filing reads, as it stood after a load or as it stands now."""
    kind = kind_for(spec)
    data = _read_derived(connection, spec, spec.state, through_load, kind.datasets)
    if (request := kind.other_states(spec)) is None:
        return data
    return data.with_others(_read_others(connection, spec, request, data.through_load))


def line_of(spec: FilingSpec) -> str | None:
    return spec.line if isinstance(spec, LineSpec) else None


def read_checked(
    connection: DuckDBPyConnection,
    state: str,
    valuation: date,
    through_load: int | None,
    datasets: Sequence[Dataset],
    line: str | None,
) -> StateData:
    """A state's frames, checked by pandera. Loads never change, so the result can be reused."""
    last = latest_load(connection) if through_load is None else through_load

    def read() -> StateData:
        from schemas.datasets.frames import check_frames  # slow to import

        data = read_state(connection, state, valuation, last, datasets=datasets, line=line)
        check_frames(data.tables)
        return data.with_digest()

    names = [dataset.name for dataset in datasets]
    return reused(("rows", last, load_stamp(connection, last), state, valuation, names, line), read)


def _read_derived(
    connection: DuckDBPyConnection,
    spec: FilingSpec,
    state: str,
    through_load: int | None,
    datasets: Sequence[Dataset],
) -> StateData:
    data = read_checked(connection, state, spec.valuation, through_load, datasets, line_of(spec))
    if not data.has_transactions:
        return data
    from flows.derived_data import with_derived  # slow to import

    return with_derived(connection, spec, data, state)


def _read_others(
    connection: DuckDBPyConnection, spec: FilingSpec, request: OtherStatesRequest, last: int
) -> Mapping[str, StateData]:
    """Each state is read by itself, so that the filings of all the others reuse it."""
    asked = [DATASETS[name] for name in request.datasets]
    if any(dataset.name in CALL_YEARS for dataset in asked):
        asked += [LOSS_RUNS, EARNED_PREMIUM]
    extracts = EXTRACTS if any(dataset in _FROM_TRANSACTIONS for dataset in asked) else ()
    book = (last, load_stamp(connection, last), spec.valuation, line_of(spec), request.datasets)
    loaded = reused(
        ("states", *book),
        lambda: states_with(connection, [*asked, *extracts], line_of(spec), last, spec.valuation),
    )

    def read(state: str) -> StateData:
        kind = kind_for(spec)
        is_derived = any(extract.name in loaded[state] for extract in extracts)
        datasets = kind.datasets if is_derived else asked

        def work() -> StateData:
            data = _read_derived(connection, spec, state, last, datasets)
            return _as_other(data, state, request.datasets, asked)

        treatment = kind.data_request(spec) if is_derived else None
        return reused(("other state", state, *book, treatment), work)

    others = {}
    wanted = STATES.keys() - {COUNTRYWIDE} if request.states is None else set(request.states)
    for state in sorted(wanted & loaded.keys() - {spec.state}):
        try:
            others[state] = read(state)
        except (DataError, SpecError) as error:
            whose = f"This filing reads the data of {STATES[state].name} too, which has a fault."
            raise DataError(f"{whose} {error}") from None
    return {state: data for state, data in others.items() if any(map(len, data.tables.values()))}


def _as_other(
    data: StateData, state: str, names: Sequence[str], asked: Sequence[Dataset]
) -> StateData:
    """Only what another state's filing asks for. The questions on it are its own filing's."""
    tables = {name: data.tables[name] for name in names}
    derivations = {name: Derivation() for name in names if name in data.derivations}
    if (trend := PREMIUM_TREND_DATA.name) in derivations:  # its terms bring it to current rates
        derivations[trend] = Derivation(details=data.derivations[trend].details)
    tables |= {name: _marked(tables[name], state) for name in derivations}
    sources = [dataset.name for dataset in (*asked, *(EXTRACTS if derivations else ()))]
    submissions = data.submissions[data.submissions["dataset"].isin(sources)]
    loads = data.loads[data.loads["load_id"].isin(submissions["load_id"])]
    events = data.industry_events.iloc[:0]
    other = StateData(data.through_load, tables, submissions, loads, events)
    return replace(other, derivations=derivations).with_digest()


def _marked(rows: pd.DataFrame, state: str) -> pd.DataFrame:
    """The rows with their state in each derived id, so that `explain` opens the right books."""
    ids = rows[[name for name in rows.columns if name.endswith("row_id")]]
    marked = ids.mask(ids % 2**32 >= FIRST_DERIVED_ROW, ids + state_mark(state))
    return rows.assign(**{name: marked[name] for name in ids.columns})
