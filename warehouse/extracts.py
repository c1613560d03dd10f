"""The record of each extract and of what it replaced, and SQL for the stored rows that count."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.datasets.transactions import CLAIM_AMOUNTS
from schemas.sql_text import identifier, literal
from warehouse.canonical_rows import Contents, RowForm, booking_date
from warehouse.row_files import file_stamp, no_rows, parquet_scan, row_file
from warehouse.store import store_folder

# Parameters: the data set, the state, the line and the last load to see. Null stands for any.
_SEEN = """
WITH seen AS (
    FROM extracts
    WHERE dataset = $1 AND state = coalesce($2, state) AND line = coalesce($3, line)
        AND load_id <= coalesce($4, load_id)
        AND load_id NOT IN (
            SELECT withdrawn_load FROM withdrawals AS w WHERE w.load_id <= coalesce($4, w.load_id)
        )
)
"""
_EXTRACTS = f"""{_SEEN}
SELECT load_id, columns, form, state, line, first_date, last_date, extracted_through
FROM seen ORDER BY state, line, load_id
"""
_REPLACEMENTS = f"""{_SEEN}
SELECT replaced_load, state, line, load_id, first_date, last_date, coverages, same_in,
    together_with, has_rows
FROM replacements SEMI JOIN seen USING (load_id, state, line) ORDER BY ALL
"""


@dataclass(frozen=True)
class Replacement:
    """Rows of an earlier load that do not count while the later one does. None is no bound."""

    load_id: int
    path: Path
    first_date: date | None = None
    last_date: date | None = None
    coverages: Sequence[str] | None = None
    same_in: Sequence[str] | None = None
    """If given, only the rows that agree with one of the later load's in these columns."""
    together_with: Sequence[int] = ()
    has_rows: bool = False

    @property
    def is_whole(self) -> bool:
        return not (self.first_date or self.last_date or self.coverages or self.same_in)

    def meets(self, other: "Replacement") -> bool:
        """Whether a row could lie within the bounds of both."""
        first = max(self.first_date or date.min, other.first_date or date.min)
        last = min(self.last_date or date.max, other.last_date or date.max)
        are_apart = (
            self.coverages and other.coverages and not {*self.coverages} & {*other.coverages}
        )
        return first <= last and not are_apart

    def condition(self, dataset: Dataset) -> str:
        """SQL for a stored row lying within the bounds."""
        bounds = ["true"]
        if self.first_date:
            bounds.append(f"{booking_date(dataset)} >= DATE '{self.first_date}'")
        if self.last_date:
            bounds.append(f"{booking_date(dataset)} <= DATE '{self.last_date}'")
        if self.coverages:
            bounds.append(
                f"coalesce(coverage IN ({', '.join(map(literal, self.coverages))}), true)"
            )
        return f"({' AND '.join(bounds)})"


@dataclass
class LoadedExtract:
    """What one load holds for one state and line, between its first and last dates of booking."""

    contents: Contents
    path: Path
    state: str
    line: str
    first_date: date
    last_date: date
    extracted_through: date | None
    replacements: list[Replacement] = field(default_factory=list)

    @property
    def load_id(self) -> int:
        return self.contents.load_id

    @property
    def counts(self) -> bool:
        """Whether any of its rows may still count."""
        return not any(replacement.is_whole for replacement in self.replacements)

    @property
    def reaches(self) -> date:
        """The date that the user stated, or else the end of the month of the last row."""
        last = self.last_date
        month_end = last.replace(day=calendar.monthrange(last.year, last.month)[1])
        return self.extracted_through or month_end

    @property
    def condition(self) -> str:
        return f"state = {literal(self.state)} AND line = {literal(self.line)}"


def loaded_extracts(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    state: str | None = None,
    line: str | None = None,
    through_load: int | None = None,
) -> list[LoadedExtract]:
    """The extracts that were not withdrawn as of a load, with what had replaced their rows."""
    parameters = [dataset.name, state, line, through_load]
    if not (rows := connection.execute(_EXTRACTS, parameters).fetchall()):
        return []
    folder = store_folder(connection)
    found = {
        (load_id, *fields[:2]): LoadedExtract(
            Contents(load_id, columns, RowForm(form)), row_file(folder, dataset, load_id), *fields
        )
        for load_id, columns, form, *fields in rows
    }
    for row in connection.execute(_REPLACEMENTS, parameters).fetchall():
        if replaced := found.get(row[:3]):
            later = Replacement(row[3], row_file(folder, dataset, row[3]), *row[4:])
            replaced.replacements.append(later)
    return list(found.values())


def stored_rows(dataset: Dataset, extracts: Sequence[LoadedExtract]) -> str:
    """SQL for the extracts' rows that count, as their files gave them, with `load_id`."""
    by_load = defaultdict(list)
    for extract in (extract for extract in extracts if extract.counts):
        by_load[extract.load_id].append(extract)
    queries = [_rows_of_load(dataset, own) for own in by_load.values()]
    return " UNION ALL BY NAME ".join(queries) or no_rows(dataset)


def _rows_of_load(dataset: Dataset, extracts: Sequence[LoadedExtract]) -> str:
    kept: list[str] = []
    joins: list[str] = []
    for extract in extracts:
        conditions = [extract.condition]
        for later in extract.replacements:
            if later.same_in:
                row = f"row(state, line, {identity(dataset, later.same_in)})"
                twins = f'SELECT {row} AS "twin " FROM {parquet_scan([later.path])}'
                name = f"later_{len(joins)}"
                joins.append(
                    f"ANTI JOIN ({twins} WHERE {extract.condition}) AS {name} "
                    f'ON {row} IS NOT DISTINCT FROM {name}."twin "'
                )
            else:
                conditions.append(f"NOT {later.condition(dataset)}")
        kept.append(f"({' AND '.join(conditions)})")
    return f"""
        SELECT {extracts[0].load_id} AS load_id, *
        FROM {parquet_scan([extracts[0].path])} {" ".join(joins)} WHERE {" OR ".join(kept)}
    """


def identity(dataset: Dataset, columns: Sequence[str]) -> str:
    """SQL for the values in which two rows must agree to be one transaction."""
    filled = {
        **{name: f"coalesce({name}, 0)" for name in CLAIM_AMOUNTS},
        "transaction_effective": "coalesce(transaction_effective, term_effective)",
        "booked_date": booking_date(dataset),
    }
    return ", ".join(filled.get(name, identifier(name)) for name in columns)


def record_extracts(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    extracts: Sequence[LoadedExtract],
    first_new: int,
) -> None:
    """Add what is new among the extracts and their replacements, once the row files are kept."""
    folder = store_folder(connection)
    for extract in extracts:
        load_id, contents, book = extract.load_id, extract.contents, (extract.state, extract.line)
        if load_id >= first_new:
            dates = (extract.first_date, extract.last_date, extract.extracted_through)
            stamp = file_stamp(row_file(folder, dataset, load_id))
            connection.execute(
                "INSERT INTO extracts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [
                    load_id,
                    dataset.name,
                    *book,
                    *dates,
                    contents.columns,
                    contents.form.value,
                    stamp,
                ],
            )
        for later in (later for later in extract.replacements if later.load_id >= first_new):
            bounds = (later.first_date, later.last_date, later.coverages, later.same_in)
            connection.execute(
                "INSERT INTO replacements VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [later.load_id, load_id, *book, *bounds, list(later.together_with), later.has_rows],
            )
