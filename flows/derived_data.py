"""The part of the read stage that derives a filing's data sets from loaded transactions."""

from dataclasses import replace

from duckdb import DuckDBPyConnection

from flows.kinds import kind_for
from schemas.datasets.transactions import CLAIM_TRANSACTIONS, EXTRACTS, PREMIUM_TRANSACTIONS
from schemas.derived import DataRequest
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.state_data import StateData
from tasks.core.reuse import reused
from tasks.intake.derived.books import Books
from tasks.intake.derived.step import DerivedData
from warehouse.loads import load_stamp
from warehouse.transactions import claim_rows, premium_rows, reaches


def with_derived(
    connection: DuckDBPyConnection, spec: FilingSpec, loaded: StateData, state: str
) -> StateData:
    """A state's data, with all that the spec asks of its transactions, checked by pandera."""
    if not isinstance(spec, LineSpec) or (request := _request(spec, state)) is None:
        return loaded
    last, line = loaded.through_load, spec.line

    def derive() -> StateData:
        from schemas.datasets.frames import check_frames  # slow to import

        data = DerivedData(open_books(connection, spec, last, state), loaded, state, line).derive()
        check_frames({name: data.tables[name] for name in data.derivations})
        return data.with_digest()

    book = (spec.kind, state, line, spec.valuation)
    return reused(("derived", last, load_stamp(connection, last), book, request), derive)


def _request(spec: LineSpec, state: str) -> DataRequest | None:
    """Another state's transactions are treated as the filing's own are.

    They give no policies, and their trend data starts when their own quarters are whole.
    """
    request = kind_for(spec).data_request(spec)
    if request is None or state == spec.state:
        return request
    settings = request.settings.model_copy(update={"trend_from": None})
    return replace(request, policies=None, settings=settings)


def open_books(
    connection: DuckDBPyConnection, spec: LineSpec, through_load: int, state: str
) -> Books:
    """A state's transactions as they stood after a load."""
    request, book = _request(spec, state), (state, spec.line, through_load)
    assert request is not None
    found = {
        dataset.name: reach
        for dataset in EXTRACTS
        if (reach := reaches(connection, dataset, *book).get(state))
    }
    claims = found.get(CLAIM_TRANSACTIONS.name)
    books = Books(
        connection,
        stamp=[load_stamp(connection, max(reach.loads)) for reach in found.values()],
        valuation=spec.valuation,
        request=request,
        premium_rows=premium_rows(connection, *book)
        if PREMIUM_TRANSACTIONS.name in found
        else None,
        claim_rows=claim_rows(connection, *book) if claims else None,
        through={name: reach.through for name, reach in found.items()},
        has_snapshots=bool(claims and claims.has_snapshots),
    )
    # A state that began late must not cut the others' history down to its own.
    is_cut = state != spec.state and request.settings.first_year is not None
    return books.from_first_whole_year() if is_cut else books
