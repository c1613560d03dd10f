"""Checking the warehouse and its snapshot, and getting a store back to work without deleting."""

from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS
from schemas.errors import StoreBusyError, StoreError
from schemas.sql_text import identifier
from schemas.wording import listed
from warehouse.files import copy_whole
from warehouse.migrate import format_version, migrate
from warehouse.row_files import row_file
from warehouse.state_data import latest_load
from warehouse.store import Store
from warehouse.watermark import (
    STORE_IS_NEWER,
    entries,
    has_passed,
    latest_mark,
    set_watermark,
    watermarks,
)

_TABLES = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'store'"


@dataclass(frozen=True)
class RecordedLoad:
    """What the warehouse says of a load's files. Only rows kept in a file have `rows_sha256`."""

    load_id: int
    dataset: str
    file_name: str
    sheet: str | None
    sha256: str
    reading: str
    rows_sha256: str | None


@dataclass(frozen=True)
class _Contents:
    """A database that has been read through, which makes DuckDB check every block's checksum."""

    entries: int
    has_every_commit: bool
    digests: dict[str, object]

    def is_ahead_of(self, other: "_Contents") -> bool:
        """The store's own history comes before a longer one from another copy."""
        return (self.has_every_commit, self.entries) > (other.has_every_commit, other.entries)


def recorded_loads(connection: DuckDBPyConnection) -> list[RecordedLoad]:
    query = """
        SELECT load_id, dataset, file_name, sheet, loads.sha256, reading, row_files.sha256
        FROM loads ANTI JOIN withdrawals USING (load_id) LEFT JOIN row_files USING (load_id)
        ORDER BY load_id
    """
    return [RecordedLoad(*row) for row in connection.execute(query).fetchall()]


def mend_databases(store: Store, *, recover: bool) -> list[str]:
    """Make the warehouse and the snapshot sound and alike, and say what that took.

    Either is made again from the other. A warehouse that lacks work of its store is an error,
    unless `recover`. The caller holds the store's lock.
    """
    warehouse, snapshot = _read_warehouse(store), _read_snapshot(store)
    mended = []
    if warehouse is None:
        if snapshot is None or not (snapshot.has_every_commit or recover):
            raise StoreError(
                f"{store.warehouse} is missing or damaged, and the snapshot cannot replace it. "
                "Restore it from a backup, then give `ratefiling verify --recover`."
            )
        mended.append(_promote_snapshot(store, "missing or damaged"))
    elif snapshot is not None and snapshot.is_ahead_of(warehouse):
        if not recover:
            raise StoreError(STORE_IS_NEWER)
        mended.append(_promote_snapshot(store, "without work that the snapshot has"))
    elif snapshot != warehouse and store.snapshot.exists():
        if snapshot is None or snapshot.entries >= warehouse.entries:
            store.set_aside(store.snapshot)
        mended.append(f"{store.snapshot} was damaged or behind, and is made again.")
    with store.open_warehouse() as (connection, _):
        connection.execute("BEGIN")  # and never committed: an older format is migrated to be read
        migrate(connection)
        if store.stray_runs(connection) or store.is_newer_than(connection):
            if not recover:
                raise StoreError(STORE_IS_NEWER)
            mended += _set_aside_later_work(store, connection)
    store.spare.unlink(missing_ok=True)  # it has not been read through
    store.republish()
    return mended


def _read_warehouse(store: Store) -> _Contents | None:
    if not store.warehouse.exists():
        return None
    try:
        with store.open_warehouse() as (connection, _):
            return _read_through(store, connection)
    except (StoreError, duckdb.Error) as error:
        _raise_unless_damage(error)
        return None


def _read_snapshot(store: Store) -> _Contents | None:
    try:
        with store.open_snapshot() as connection:
            return _read_through(store, connection)
    except (StoreError, duckdb.Error) as error:
        _raise_unless_damage(error)
        return None


def _raise_unless_damage(error: Exception) -> None:
    """A file that is held open, or of a newer format, is sound."""
    cause = error.__cause__ if isinstance(error, StoreError) else error
    if isinstance(error, StoreBusyError) or not isinstance(cause, duckdb.Error):
        raise error


def _read_through(store: Store, connection: DuckDBPyConnection) -> _Contents:
    format_version(connection)
    query = "SELECT count(*), sum(hash(whole_row)) FROM {} AS whole_row"
    digests: dict[str, object] = {
        table: connection.execute(query.format(identifier(table))).fetchall()
        for (table,) in connection.execute(_TABLES).fetchall()
    }
    return _Contents(entries(connection), has_passed(connection, watermarks(store.folder)), digests)


def _promote_snapshot(store: Store, fault: str) -> str:
    log = store.warehouse.with_name(f"{store.warehouse.name}.wal")
    kept = [store.set_aside(path) for path in (store.warehouse, log) if path.exists()]
    copy_whole(store.snapshot, store.warehouse)
    where = f" What was there is now {listed(kept)}." if kept else ""
    return f"{store.warehouse} was {fault}, and is made again from the snapshot.{where}"


def _set_aside_later_work(store: Store, connection: DuckDBPyConnection) -> list[str]:
    """Go on from an older warehouse, and say what must be done again."""
    later = [*store.stray_runs(connection), *_later_row_files(store, latest_load(connection))]
    said = [f"{path} is not on record, and is now {store.set_aside(path)}." for path in later]
    known = {load.sha256 for load in recorded_loads(connection)}
    sources = sorted(store.archive.glob("*"), key=lambda path: path.stat().st_mtime)
    said += [
        f"{path} is a source that is not on record. Ingest it, or its original, again."
        for path in sources
        if path.name.partition(".")[0] not in known and not path.name.endswith("partial")
    ]
    set_watermark(store.folder, latest_mark(connection))
    said.append(
        "The project now goes on from the older warehouse. Make again any ingest, withdrawal, run, "
        "comment, sign-off, filing or approval that came after it."
    )
    return said


def _later_row_files(store: Store, latest: int) -> list[Path]:
    folders = [row_file(store.folder, d, latest).parent for d in DATASETS.values() if d.in_files]
    paths = sorted(path for folder in folders for path in folder.glob("*.parquet"))
    return [path for path in paths if path.stem.isdecimal() and int(path.stem) > latest]
