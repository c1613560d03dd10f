"""Rows of the reporting views, for those who only read."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from inspect import signature
from typing import TypeVar

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.spec.approvals import CoverageApproval
from schemas.spec.filing import QUARTER_SUFFIX
from schemas.spec.levels import ApprovedChange
from warehouse.row_files import rows_in_files

Row = TypeVar("Row")

# A parameter that is null keeps every row.
_CHOSEN = """
    coalesce(run_id = $run_id, true) AND coalesce(filing_year = $year, true)
    AND coalesce(upper($filing) IN (state, upper(filing)), true)
"""
_FILINGS = """
    reporting.filings LEFT JOIN (
        SELECT run_id, map_from_entries(list((coverage, approved_change) ORDER BY coverage))
            AS approved_by_coverage
        FROM reporting.coverage_approvals GROUP BY run_id
    ) USING (run_id)
"""


@dataclass(frozen=True)
class RunFacts:
    """What a run is of, its status and its headline figures. Changes are fractions."""

    run_id: str
    filing: str
    kind: str
    state: str
    filing_year: int
    status: str
    indicated_change: float | None
    selected_change: float | None
    approved_change: float | None
    indicated_rate: float | None
    selected_rate: float | None
    open_questions: int


@dataclass(frozen=True)
class RunSummary(RunFacts):
    """A run as the commands give it, with the names of its final files, or else of its drafts."""

    what_if: Mapping[str, object]
    final: bool
    file_names: Sequence[str]
    signed_by: Sequence[str]
    """Who has signed off this very run, whatever has changed since."""


@dataclass(frozen=True)
class RunRow(RunFacts):
    """A run as the dashboard lists it. `what_if` is the settings as JSON; `created_at` is in UTC.

    `printed` has the changes and rates as the filing prints them, by their fields' names.
    """

    effective_date: date
    valuation: date
    synthetic: bool
    what_if: str | None
    created_at: datetime
    printed: Mapping[str, str]


@dataclass(frozen=True)
class SeasonRow:
    """A filing's latest attempt, which gave a run or an error, and the run that was filed."""

    filing_year: int
    filing: str
    run_id: str | None
    filed_run_id: str | None
    error: str | None


@dataclass(frozen=True)
class FilingRow:
    """The run that was submitted for a filing and year, and any approval of it."""

    filing: str
    filing_year: int
    run_id: str
    tracking_number: str | None
    effective_date: date
    selected_change: float | None
    approved_change: float | None
    approved_effective_date: date | None
    approved_by_coverage: Mapping[str, float] | None

    @property
    def approval(self) -> ApprovedChange | None:
        """The approved change. A filing of a rate alone has none."""
        day, change = self.approved_effective_date, self.approved_change
        if day is None or change is None or self.selected_change is None:
            return None
        if parts := self.approved_by_coverage:
            return CoverageApproval(effective_date=day, change=change, coverages=dict(parts))
        return ApprovedChange(effective_date=day, change=change)


@dataclass(frozen=True)
class CorrespondenceRow:
    """A `kind` of event: a filing, an amendment, an objection, a response or an approval.

    `name` is what `package` takes, and `objection` a letter's number. `recorded_at` is in UTC.
    """

    filing: str
    filing_year: int
    kind: str
    name: str | None
    run_id: str
    objection: int | None
    dated: date | None
    due: date | None
    regulator: str | None
    status: str
    reason: str | None
    recorded_at: datetime


@dataclass(frozen=True)
class SelectionRow:
    """A figure that can be selected. There is no reason where the computed default stood."""

    name: str
    address: str
    indicated: float | None
    selected: float
    reason: str | None
    review: bool


@dataclass(frozen=True)
class QuestionRow:
    question_id: str
    dimension: str
    carrier: str | None
    place: str
    message: str
    dollars: float | None
    status: str
    resolution: str | None


def run_summaries(
    connection: DuckDBPyConnection,
    *,
    run_id: str | None = None,
    year: int | None = None,
    filing: str | None = None,
) -> list[RunSummary]:
    """The runs that match whatever is given, oldest first. `filing` may name a whole state."""
    one = "AND run_id = $run_id" if run_id else ""  # which DuckDB can apply before it joins
    query = f"""
        reporting.runs JOIN (
            SELECT run_id, final, list(file_name ORDER BY file_name) AS file_names
            FROM run_files GROUP BY run_id, final
            QUALIFY final = max(final) OVER (PARTITION BY run_id)
        ) USING (run_id) LEFT JOIN (
            SELECT run_id, list(DISTINCT reviewer ORDER BY reviewer) AS signed_by
            FROM review_entries WHERE kind = 'sign-off' GROUP BY run_id
        ) USING (run_id)
        WHERE {_CHOSEN} {one} ORDER BY created_at
    """
    rows = _rows(connection, RunSummary, query, run_id=run_id, year=year, filing=filing)
    # The view holds the what-if settings as JSON, or null.
    return [
        replace(row, what_if=json.loads(str(row.what_if or "{}")), signed_by=row.signed_by or [])
        for row in rows
    ]


def runs(connection: DuckDBPyConnection) -> list[RunRow]:
    """Every run: the latest year first, then by filing, and each filing's latest run first."""
    query = """
        reporting.runs JOIN (
            SELECT run_id, map(list(split_part(address, '.', 2)), list(shown)) AS printed
            FROM run_figures
            WHERE starts_with(address, 'summary.')  -- which DuckDB applies before it joins
                AND address SIMILAR TO 'summary[.](indicated|selected)_(change|rate)'
            GROUP BY run_id
        ) USING (run_id)
        ORDER BY filing_year DESC, filing, created_at DESC
    """
    return _rows(connection, RunRow, query)


def season(connection: DuckDBPyConnection) -> list[SeasonRow]:
    return _rows(connection, SeasonRow, "reporting.season ORDER BY filing_year DESC, filing")


def filings_by_year(connection: DuckDBPyConnection, filing: str) -> dict[int, FilingRow]:
    """What was submitted for a filing in each year, the earliest first."""
    query = f"{_FILINGS} WHERE filing = $filing ORDER BY filing_year"
    return {row.filing_year: row for row in _rows(connection, FilingRow, query, filing=filing)}


def filings_in_series(connection: DuckDBPyConnection, series: str) -> list[FilingRow]:
    """What was submitted under a name, with or without a quarter after it, the earliest first."""
    query = f"""
        {_FILINGS} WHERE regexp_replace(filing, '{QUARTER_SUFFIX}$', '') = $series
        ORDER BY filing_year, effective_date
    """
    return _rows(connection, FilingRow, query, series=series)


def latest_filings(
    connection: DuckDBPyConnection, *, run_id: str | None, year: int | None, filing: str | None
) -> list[FilingRow]:
    """The submitted runs that match whatever is given, of the latest year that has any."""
    query = f"""
        {_FILINGS} WHERE {_CHOSEN}
        QUALIFY filing_year = max(filing_year) OVER () ORDER BY filing
    """
    return _rows(connection, FilingRow, query, run_id=run_id, year=year, filing=filing)


def correspondence(
    connection: DuckDBPyConnection, *, filing: str | None = None, year: int | None = None
) -> list[CorrespondenceRow]:
    """By filing and year, and then as recorded. `filing` may name a whole state."""
    query = f"""
        (SELECT *, left(filing, 2) AS state FROM reporting.correspondence) WHERE {_CHOSEN}
        ORDER BY filing, filing_year, recorded_at, kind = 'approval'
    """
    return _rows(connection, CorrespondenceRow, query, run_id=None, year=year, filing=filing)


def open_objections(connection: DuckDBPyConnection) -> list[CorrespondenceRow]:
    """The objections of any year that await a final response, the first due first."""
    if not connection.execute("FROM objections LIMIT 1").fetchall():  # which is far quicker
        return []
    query = """
        reporting.correspondence WHERE status = 'open' ORDER BY due NULLS LAST, filing, objection
    """
    return _rows(connection, CorrespondenceRow, query)


def selections(connection: DuckDBPyConnection, run_id: str) -> list[SelectionRow]:
    return _rows(connection, SelectionRow, "reporting.selections WHERE run_id = $id", id=run_id)


def questions(connection: DuckDBPyConnection, run_id: str) -> list[QuestionRow]:
    """A run's data questions, with the most dollars at stake first. Notes are not questions."""
    query = """
        reporting.questions WHERE run_id = $id AND question_id IS NOT NULL
        ORDER BY abs(dollars) DESC NULLS LAST, question_id
    """
    return _rows(connection, QuestionRow, query, id=run_id)


def disclosures(connection: DuckDBPyConnection, run_id: str) -> list[tuple[str, str]]:
    """A run's disclosures in order, each as its topic and text."""
    query = "SELECT topic, text FROM reporting.disclosures WHERE run_id = ? ORDER BY position"
    return connection.execute(query, [run_id]).fetchall()


def carriers(connection: DuckDBPyConnection, run_id: str) -> list[str]:
    """The carriers whose submissions the run read."""
    query = """
        SELECT DISTINCT carrier
        FROM submissions JOIN run_loads USING (load_id) JOIN runs USING (run_id, state)
        WHERE run_id = ? AND carrier IS NOT NULL ORDER BY carrier
    """
    return [carrier for (carrier,) in connection.execute(query, [run_id]).fetchall()]


def runs_with_sheets(connection: DuckDBPyConnection, pattern: str) -> set[str]:
    """The runs that have a worksheet whose name matches a regular expression."""
    query = "SELECT DISTINCT run_id FROM run_lines WHERE regexp_matches(sheet, ?)"
    return {run_id for (run_id,) in connection.execute(query, [pattern]).fetchall()}


def rows_behind(connection: DuckDBPyConnection, run_id: str, lines: str) -> set[int]:
    """The ids of the source rows of the lines whose addresses match a regular expression."""
    query = """
        SELECT unnest(row_ids) FROM run_figures JOIN run_row_sets USING (run_id, row_set)
        WHERE run_id = ? AND regexp_matches(line, ?)
    """
    return {row_id for (row_id,) in connection.execute(query, [run_id, lines]).fetchall()}


def loaded_rows(
    connection: DuckDBPyConnection, dataset: Dataset, load_id: int, rows: Sequence[int]
) -> list[dict[str, object]]:
    """What a load made of some rows of its file. One row of a triangle gives several."""
    source = f"FROM {dataset.name}"
    if dataset.in_files:
        own = f"(FROM submissions WHERE load_id = {load_id:d})"
        source = rows_in_files(connection, dataset, own, check=False)
    query = f"FROM ({source}) WHERE load_id = ? AND source_row IN ? ORDER BY source_row"
    found = connection.execute(query, [load_id, list(rows)])
    names = [column[0] for column in found.description]
    return [dict(zip(names, row, strict=True)) for row in found.fetchall()]


def _rows(
    connection: DuckDBPyConnection, row_type: Callable[..., Row], source: str, **parameters: object
) -> list[Row]:
    query = f"SELECT {', '.join(signature(row_type).parameters)} FROM {source}"
    return [row_type(*row) for row in connection.execute(query, parameters).fetchall()]
