"""Loaded data that no filing can read, and that may have been meant for a given one.

Only the loads decide this, and never another spec, so that a run can be replayed. A state and line
can be filed if it has experience of its own. Anything under one that has none is read by no filing.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, LEVEL_CHANGES, Dataset
from schemas.datasets.calls import CALL_YEARS, WORKERS_COMPENSATION
from schemas.datasets.company import RATE_CHANGES, UNDERWRITING_EXPENSES
from schemas.names import folded
from schemas.resemblance import are_near_states, may_be_line
from schemas.state_data import StrayRows
from warehouse.extracts import loaded_extracts, stored_rows
from warehouse.row_files import rows_in_files
from warehouse.store import same_values
from warehouse.transactions import check_row_files

# Any one of these sets of data sets is experience that a filing can rest on.
_EXPERIENCE = (
    {"company_premium", "company_losses"},
    {"premium_transactions", "claim_transactions"},
    {"premium_transactions", "company_losses"},
    {"company_premium", "claim_transactions"},
    {"policies"},
    {"warranty_contracts"},
    {"liability_claims"},
    {"adopted_loss_costs"},
    *({call} for call in CALL_YEARS),
)
# A file of rate changes is loaded as the one or the other, by whether it has a line.
_TWINS = {RATE_CHANGES.name: LEVEL_CHANGES.name, LEVEL_CHANGES.name: RATE_CHANGES.name}
_COUNTRYWIDE = "US"
# A table with more states than this that have no experience was meant to cover the country.
_MOST_STRAY_STATES = 2

# Parameters: the last load to see, and the last valuation.
_SEEN = """
FROM submissions
WHERE load_id <= $1 AND state IS NOT NULL
    AND load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE withdrawals.load_id <= $1)
"""
_HOLDINGS = f"""
SELECT dataset, state, line, bool_or(valuation IS NULL OR valuation <= $2), bool_or(valuation > $2)
{_SEEN}
GROUP BY ALL
ORDER BY ALL
"""
_PIN_STRAY = f"""
CREATE OR REPLACE TEMP TABLE stray AS
SELECT max(load_id) AS load_id, * EXCLUDE (load_id)
{_SEEN} AND (valuation IS NULL OR valuation <= $2)
    AND dataset = $3 AND state = $4 AND line IS NOT DISTINCT FROM $5
GROUP BY ALL
"""


class Holding(NamedTuple):
    """A data set that is loaded for a state and line, up to a valuation, after it or both."""

    dataset: str
    state: str
    line: str | None
    is_known: bool
    has_later: bool | None


def holdings(connection: DuckDBPyConnection, through_load: int, valuation: date) -> list[Holding]:
    found = connection.execute(_HOLDINGS, [through_load, valuation]).fetchall()
    return [Holding(*row) for row in found]


def line_read(dataset: Dataset, line: str | None) -> str | None:
    """The line under which a filing reads a data set.

    A filing with no line is workers' compensation. Its rows leave the line blank if they may.
    """
    for column in dataset.columns:
        if column.name == "line":
            return line or (WORKERS_COMPENSATION if column.required else None)
    return None


def strays_near(
    held: Sequence[Holding], datasets: Sequence[Dataset], state: str, line: str | None
) -> Iterator[Holding]:
    """What no filing reads, and resembles what the filing of this state and line does."""
    own = {dataset.name: line_read(dataset, line) for dataset in datasets}
    name, filed = line or WORKERS_COMPENSATION, _with_experience(held)
    twins = {_TWINS[dataset] for dataset in own if dataset in _TWINS}
    known = [holding for holding in held if holding.is_known]
    loaded = {h.dataset for h in known if h.state == state and h.line == own.get(h.dataset)}
    unread = {holding for holding in known if not _can_be_read(holding, filed)}
    if filed.isdisjoint({(state, line), (state, None)}):
        # This filing does without experience, as a multiplier may, and so may others like it.
        unread = {holding for holding in unread if holding.dataset not in loaded}
    for holding in known:
        is_own_line = holding.dataset in own and holding.line == own[holding.dataset]
        if holding.state == _COUNTRYWIDE != state and twins and holding.dataset in _TWINS:
            # Rate changes are approved state by state, so these may be any state's.
            if holding in unread and may_be_line(holding.line or name, name):
                yield holding
        elif holding.state != state:
            is_near = holding.dataset not in loaded or are_near_states(holding.state, state)
            if is_own_line and is_near and holding in unread and _is_among_few(holding, unread):
                yield holding
        elif not is_own_line and (holding.dataset in own or holding.dataset in twins):
            other = holding.line or ""
            is_respelt = other != name and folded(other) == folded(name)
            if is_respelt or (holding in unread and may_be_line(other, name)):
                yield holding


def _with_experience(held: Sequence[Holding]) -> set[tuple[str, str | None]]:
    books: dict[tuple[str, str | None], set[str]] = {}
    for holding in held:
        books.setdefault((holding.state, holding.line), set()).add(holding.dataset)
    return {book for book, has in books.items() if any(needs <= has for needs in _EXPERIENCE)}


def _can_be_read(holding: Holding, filed: set[tuple[str, str | None]]) -> bool:
    is_overhead = holding.dataset == UNDERWRITING_EXPENSES.name
    if is_overhead and holding.line == WORKERS_COMPENSATION and (holding.state, None) in filed:
        return True  # by a rate filing on the calls, which have no line
    return (holding.state, holding.line) in filed


def _is_among_few(holding: Holding, unread: set[Holding]) -> bool:
    alike = [o for o in unread if (o.dataset, o.line) == (holding.dataset, holding.line)]
    return len(alike) <= _MOST_STRAY_STATES


def stray_rows(
    connection: DuckDBPyConnection, holding: Holding, through_load: int, valuation: date
) -> StrayRows:
    """Count a holding's current rows, and find the first."""
    dataset = DATASETS[holding.dataset]
    parameters = [through_load, valuation, holding.dataset, holding.state, holding.line]
    connection.execute(_PIN_STRAY, parameters)
    if dataset.is_extract:
        extracts = loaded_extracts(connection, dataset, holding.state, holding.line, through_load)
        check_row_files(connection, extracts)
        rows = stored_rows(dataset, extracts)
    elif dataset.in_files:
        rows = rows_in_files(connection, dataset, "stray")
    else:
        same = same_values(("load_id", *dataset.submission), "r", "s")
        rows = f"FROM {dataset.name} AS r SEMI JOIN stray AS s ON {same}"
    query = f"SELECT count(*), min((load_id::BIGINT << 32) + source_row) FROM ({rows})"
    [(count, first_row)] = connection.execute(query).fetchall()
    return StrayRows(holding.dataset, holding.state, holding.line, count, first_row)
