"""Reviewers' comments and sign-offs on record."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from warehouse.runs import now, require_run

COMMENT, SIGN_OFF = "comment", "sign-off"


class StoredFigure(NamedTuple):
    address: str
    value: float
    shown: str


@dataclass(frozen=True)
class ReviewEntry:
    """A comment or a sign-off, as `kind` says. `recorded_at` is in UTC."""

    run_id: str
    kind: str
    reviewer: str
    text: str
    selection: str | None
    address: str | None
    value: float | None
    shown: str | None
    recorded_at: datetime


def insert_entry(
    connection: DuckDBPyConnection,
    run_id: str,
    kind: str,
    reviewer: str,
    text: str,
    selection: str | None = None,
    figure: StoredFigure | None = None,
) -> ReviewEntry:
    require_run(connection, run_id)
    address, value, shown = figure or (None, None, None)
    entry = ReviewEntry(run_id, kind, reviewer, text, selection, address, value, shown, now())
    query = """
        INSERT INTO review_entries
        SELECT count(*) + 1, ?, ?, ?, ?, ?, ?, ?, ?, ? FROM review_entries
    """
    connection.execute(query, list(vars(entry).values()))
    return entry


def review_entries(connection: DuckDBPyConnection, filing: str, year: int) -> list[ReviewEntry]:
    """Those on all of a filing's runs of one year, the earliest first."""
    query = """
        SELECT * EXCLUDE (entry_id, filing, filing_year) FROM reporting.peer_review
        WHERE filing = ? AND filing_year = ? ORDER BY entry_id
    """
    return [ReviewEntry(*row) for row in connection.execute(query, [filing, year]).fetchall()]


def figures_at(
    connection: DuckDBPyConnection, run_id: str, addresses: Sequence[str]
) -> dict[str, StoredFigure]:
    query = """
        SELECT address, value, shown FROM run_figures
        WHERE run_id = ? AND address IN (SELECT unnest(?::VARCHAR[]))
    """
    rows = connection.execute(query, [run_id, list(addresses)]).fetchall() if addresses else []
    return {row[0]: StoredFigure(*row) for row in rows}
