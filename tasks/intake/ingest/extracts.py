"""Reading an extract of transactions into a Parquet file, for `ingest` and for `calc`."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset, Kind
from schemas.datasets.transactions import BALANCES, PREMIUM_TRANSACTIONS
from schemas.findings import Finding
from schemas.names import folded
from schemas.progress import Progress, silent
from schemas.spec.column_map import ColumnMap
from schemas.sql_text import literal
from schemas.wording import counted
from tasks.core.arrays import Mask
from tasks.intake.ingest.claim_forms import absent_claims, settle_form
from tasks.intake.ingest.parts import FilePart
from tasks.intake.ingest.recognition import check_map_names, match_extract
from tasks.intake.ingest.row_writer import open_rows, with_column, write_rows
from tasks.intake.ingest.scratch import scratch_folder
from tasks.intake.reader.cells import as_mask
from tasks.intake.reader.files import Source
from tasks.intake.reader.log import quoted
from tasks.intake.reader.parsing import floats
from tasks.intake.reader.table import choose_sheet
from warehouse.canonical_rows import Contents, RowForm, booking_date, canonical_rows
from warehouse.extracts import LoadedExtract
from warehouse.loads import ReportedRows
from warehouse.row_files import parquet_scan
from warehouse.store import connect

_RECOVERIES = ("salvage", "subrogation", "salvage_to_date", "subrogation_to_date")
_NUMBERS = ("policy", "claim", "occurrence")
_CODES = (*_NUMBERS, "unit", "claimant", "catastrophe")
_ROW_NOTES = {
    "inclusive_expiry": (
        "term_expiry",
        "In {rows}, from this one on, the term ends on the eve of an anniversary. That is read as "
        "its last day of cover.",
    ),
    "after_term": (
        "transaction_effective",
        "In {rows}, from this one on, the transaction takes effect after its term has expired. It "
        "is earned at once, as an audit is.",
    ),
}


@dataclass(frozen=True)
class Extract:
    """A file of transactions, ready for queries. Show its `notes`, which say what was assumed."""

    connection: DuckDBPyConnection
    rows: str
    """A query for the canonical rows. Their `row_id` is the row's number in the file."""
    notes: tuple[Finding, ...]


@contextmanager
def open_extract(
    source: Source, dataset: Dataset, column_map: ColumnMap | None = None
) -> Iterator[Extract]:
    """Read premium or claim transactions without a project. Raises FindingsError with every fault.

    The state, the line and the policy may be absent, and are then null.
    """
    settings = column_map or ColumnMap()
    optional = ("state", "line", "policy")
    layout, log = choose_sheet(
        source, settings, lambda sheet: match_extract(sheet, dataset, settings, optional).layout
    )
    match = match_extract(layout.sheet, dataset, settings, optional)
    match.report_faults(log)
    check_map_names(settings, [match.dataset], log)
    log.stop_on_errors()
    part = FilePart(match.dataset, match.layout, log)
    with scratch_folder(None) as scratch, connect() as connection:
        contents = _write_extract(part, path := scratch() / "rows.parquet", silent)
        if not part.row_count:
            log.error("no_rows", "There are no rows under the headers. Add the data.")
        log.stop_on_errors()
        connection.execute(f"SET temp_directory = {literal(path.with_suffix('.tmp'))}")
        stored = f"SELECT 0 AS load_id, * FROM {parquet_scan([path])}"
        if contents.form is not RowForm.TRANSACTIONS:
            are_closed = contents.form is RowForm.OPEN_CLAIMS
            for finding in absent_claims(connection, stored, part, are_closed=are_closed):
                log.add(finding)
            log.stop_on_errors()
        yield Extract(connection, canonical_rows(dataset, stored, [contents]), tuple(log.findings))


def read_extract(part: FilePart, path: Path, progress: Progress) -> None:
    """Write a sheet's rows for loading, and find what it holds for each state and line."""
    contents = _write_extract(part, path, progress)
    if not part.log.ok:
        return
    day = booking_date(part.dataset)
    with open_rows(path, "given") as connection:
        books = connection.execute(
            f"SELECT state, line, min({day}), max({day}) FROM given GROUP BY ALL ORDER BY ALL"
        ).fetchall()
    through = part.layout.settings.extracted_through
    part.extracts = [
        LoadedExtract(contents, path, state, line, first, last, through)
        for state, line, first, last in books
    ]
    part.reports = [ReportedRows(part.dataset, path, [book[:2] for book in books])]


def _write_extract(part: FilePart, path: Path, progress: Progress) -> Contents:
    """Validate an extract and write its rows. The result says what they hold, as load 0."""
    _note_headers(part)
    restater = _Restater(part)
    repeating = [
        column.name
        for column in part.dataset.columns
        if column.kind not in (Kind.MONEY, Kind.NUMBER) and column.name not in _NUMBERS
    ]
    write_rows(
        part, path, progress, repeating=repeating, indexed=["state", "line"], restate=restater
    )
    restater.report()
    columns = [name for name in part.dataset.column_names if name in restater.filled]
    if part.dataset.name == PREMIUM_TRANSACTIONS.name or not (part.log.ok and part.row_count):
        return Contents(0, columns)
    with open_rows(path, "claims") as connection:
        return Contents(0, columns, settle_form(connection, part, columns))


def _note_headers(part: FilePart) -> None:
    """Say how each header that could have meant something else was read."""
    layout = part.layout
    mapped = set(map(folded, layout.settings.columns))
    read = [
        f"{quoted(layout.header(place))} as {place.column.name}"
        for place in layout.placed
        if folded(place.column.name) not in mapped
        and folded(layout.header(place)) in map(folded, place.column.last_resorts)
    ]
    if read:
        message = f"Read {', '.join(read)}. If that is not meant, name the columns in a column map."
        part.log.note("recognised", message, row=layout.header_row)


class _Restater:
    """Puts each chunk as it is stored, and keeps count of what it saw and changed."""

    def __init__(self, part: FilePart) -> None:
        self.filled: set[str] = set()
        self._part = part
        self._settings = part.layout.settings
        self._counts: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        self._recovered: dict[str, float] = dict.fromkeys(_RECOVERIES, 0.0)

    def __call__(self, table: pa.Table) -> pa.Table:
        is_premium = self._part.dataset.name == PREMIUM_TRANSACTIONS.name
        table = self._premium(table) if is_premium else self._claims(table)
        for name in (name for name in _CODES if name in self._part.layout.names):
            # A spreadsheet or a frame with blanks writes 2231 as 2231.0, which is the same code.
            if pc.any(pc.ends_with(table[name], ".0")).as_py():
                whole = pc.replace_substring_regex(table[name], r"^(\d+)\.0$", r"\1")
                table = with_column(table, name, whole)
        self.filled.update(n for n in table.column_names if table[n].null_count < len(table))
        return table

    def report(self) -> None:
        log = self._part.log
        for edit, row in self._first_rows.items():
            column, message = _ROW_NOTES[edit]
            rows = counted(self._counts[edit], "row")
            log.note(edit, message.format(rows=rows), row=row, column=column)
        for name, total in self._recovered.items():
            if total < 0 and self._settings.recoveries is None:
                message = (
                    f"The {name.replace('_', ' ')} adds up to {total:,.2f}, which would raise the "
                    "losses. If money received is written as negative, give recoveries = "
                    '"negative" in a column map; if these are refunds, give "positive".'
                )
                log.add(log.finding("recoveries", message, column=name, dollars=-total))

    def _count(self, edit: str, table: pa.Table, found: Mask) -> None:
        if found.any():
            self._counts[edit] += int(found.sum())
            self._first_rows.setdefault(edit, table["source_row"][int(found.argmax())].as_py())

    def _premium(self, table: pa.Table) -> pa.Table:
        if not len(table) or table["term_effective"].null_count or table["term_expiry"].null_count:
            return table  # a blank date is already an error
        start, end = (
            table[n].cast(pa.int32()).to_numpy() for n in ("term_effective", "term_expiry")
        )
        is_eve = _is_eve_of_anniversary(start, end)
        self._count("inclusive_expiry", table, is_eve)
        expiry = pa.array(end + is_eve, pa.int32()).view(pa.date32())
        self._count(
            "after_term", table, as_mask(pc.greater(table["transaction_effective"], expiry))
        )
        return with_column(table, "term_expiry", expiry)

    def _claims(self, table: pa.Table) -> pa.Table:
        types = table["transaction_type"]
        for name in pc.unique(types).drop_null().to_pylist():
            typed = pc.if_else(pc.equal(types, name), table["transaction_amount"], None)
            table = with_column(table, name, pc.coalesce(table[name], typed))
        if self._settings.incremental is False:
            for change, balance in BALANCES.items():
                table = with_column(table, balance, pc.coalesce(table[balance], table[change]))
                table = with_column(table, change, pa.nulls(len(table), pa.float64()))
        for name in (name for name in _RECOVERIES if table[name].null_count < len(table)):
            if self._settings.recoveries == "negative":
                table = with_column(table, name, pc.negate(table[name]))
            self._recovered[name] += float(np.nansum(floats(table[name])))
        return table


def _is_eve_of_anniversary(start: np.ndarray, end: np.ndarray) -> Mask:
    """Whether the day after each end is a whole number of months from its start.

    Both are counts of days. A month that lacks the start's day has its anniversary on its last.
    """
    first = min(start.min(), end.min())
    calendar = np.arange(first, max(start.max(), end.max()) + 3).astype("datetime64[D]")
    day_of_month = (calendar - calendar.astype("datetime64[M]")).astype(np.int8)
    begun, after = day_of_month[start - first], day_of_month[end - first + 1]
    is_month_end = day_of_month[end - first + 2] == 0
    return np.asarray((end > start) & ((after == begun) | is_month_end & (after < begun)))
