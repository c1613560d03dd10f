"""The store folder: one writer at a time, and a snapshot for everyone else.

DuckDB lets processes share a file only if all of them read, so readers would starve a writer. They
get a copy instead, which is swapped in whole after each commit.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from schemas.errors import StoreBusyError, StoreError
from warehouse.migrate import is_current, migrate

_LOCK_TIMEOUT_SECONDS = 900
_SWAP_ATTEMPTS = 50
# DuckDB reports a full disk as any of its three, depending on when it finds out.
_DISK_FAULTS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)
_HELD_OPEN = ("Could not set lock", "used by another process", "already open in")

DISK_MEND = "Check the free space and the permissions, then give the command again."


def connect() -> DuckDBPyConnection:
    """An in-memory DuckDB that never downloads an extension."""
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def literal(text: str | Path) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """A column's name as SQL writes it, whatever characters it has."""
    return '"' + name.replace('"', '""') + '"'


def same_values(columns: Iterable[str], left: str, right: str) -> str:
    """SQL for two tables' rows agreeing in these columns, where a null matches a null."""
    return " AND ".join(f"{left}.{c} IS NOT DISTINCT FROM {right}.{c}" for c in columns) or "true"


def store_folder(connection: DuckDBPyConnection) -> Path:
    """The folder of the store that the connection is to."""
    query = "SELECT path FROM duckdb_databases() WHERE database_name = 'store'"
    [(path,)] = connection.execute(query).fetchall()
    return Path(path).parent


def sync_folder(folder: Path) -> None:
    """Make the folder's new and renamed entries outlast a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@dataclass(frozen=True)
class Store:
    folder: Path

    @property
    def warehouse(self) -> Path:
        return self.folder / "warehouse.duckdb"

    @property
    def snapshot(self) -> Path:
        return self.folder / "snapshot.duckdb"

    @property
    def archive(self) -> Path:
        return self.folder / "archive"

    @property
    def exists(self) -> bool:
        return self.warehouse.exists() or self.snapshot.exists()

    @property
    def _unpublished(self) -> Path:
        """A marker that exists from before a commit until its snapshot is out, to show a crash."""
        return self.folder / "unpublished"

    @contextmanager
    def lock(self, timeout: float = _LOCK_TIMEOUT_SECONDS) -> Iterator[None]:
        """Keep other writers out. The thread that holds the lock may take it again."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder.resolve() / "lock", is_singleton=True).acquire(timeout):
                yield
        except Timeout:
            raise StoreBusyError(
                f"Another ratefiling command is still writing to {self.folder}. "
                "Try again when it ends."
            ) from None
        except _DISK_FAULTS as error:
            raise StoreError(f"Could not write to {self.folder}: {error}. {DISK_MEND}") from error

    @contextmanager
    def write(self) -> Iterator[DuckDBPyConnection]:
        """One transaction on the migrated warehouse, published once it commits."""
        with self.lock():
            if not self.warehouse.exists():
                self._create()
            with self._open_warehouse() as connection:
                connection.execute("BEGIN")
                migrate(connection)
                yield connection
                self._unpublished.touch()
                sync_folder(self.folder)
                connection.execute("COMMIT")
                self._publish(connection)

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        """A read-only connection to the snapshot. It never waits for a writer."""
        if not self.exists:
            raise StoreError(
                f"There is no warehouse in {self.folder} yet. Load data with `ratefiling ingest`."
            )
        if self._unpublished.exists():
            self._finish_publishing()
        if not self.snapshot.exists():
            self._republish()
        with self._open_snapshot() as connection:
            if is_current(connection):
                yield connection
                return
        self._republish()
        with self._open_snapshot() as connection:
            yield connection

    def _open_warehouse(self) -> DuckDBPyConnection:
        try:
            return _attach(self.warehouse)
        except duckdb.Error as error:
            if any(words in str(error) for words in _HELD_OPEN):
                raise StoreBusyError(
                    f"Another program has {self.warehouse} open. Close it there, and open "
                    f"{self.snapshot.name} instead, which has the same data."
                ) from error
            raise StoreError(
                f"{self.warehouse} cannot be opened: {error}. If it is damaged, restore it from a "
                f"backup, or copy {self.snapshot.name} to that name."
            ) from error

    def _open_snapshot(self) -> DuckDBPyConnection:
        try:
            return _attach(self.snapshot, "(READ_ONLY)")
        except duckdb.Error as error:
            if any(words in str(error) for words in _HELD_OPEN):
                raise StoreBusyError(
                    f"Another program has {self.snapshot} open for writing. Close it there, and "
                    "open it read-only."
                ) from error
            raise StoreError(
                f"{self.snapshot} cannot be read: {error}. It is only a copy; delete it, and the "
                "next command makes another."
            ) from error

    def _finish_publishing(self) -> None:
        """Publish the commit of a writer that died. If that fails, old data must not be read."""
        with ExitStack() as held:
            try:
                held.enter_context(self.lock(timeout=0))
            except StoreError:
                return  # the writer is alive, or this user may only read
            if self._unpublished.exists():
                self._republish()

    def _republish(self) -> None:
        with self.write():
            pass

    def _create(self) -> None:
        if self.snapshot.exists():
            raise StoreError(
                f"{self.warehouse} is missing. Restore it from a backup, or copy "
                f"{self.snapshot.name} to that name."
            )
        draft = self.folder / "warehouse.partial"
        draft.unlink(missing_ok=True)
        # The oldest storage format, so that any DuckDB client from 1.1 on reads the snapshot.
        _attach(draft, "(STORAGE_VERSION 'v1.0.0')").close()
        draft.replace(self.warehouse)

    def _publish(self, committed: DuckDBPyConnection) -> None:
        draft = self.folder / "snapshot.partial"
        try:
            committed.execute("CHECKPOINT")
            committed.close()  # copying a file that this process has open would drop its lock
            shutil.copyfile(self.warehouse, draft)
            with draft.open("rb+") as copy:
                os.fsync(copy.fileno())
            self._swap_in(draft)
        except _DISK_FAULTS as error:
            raise StoreError(
                f"The last write is saved, but {self.snapshot} could not be brought up to date: "
                f"{error}. {DISK_MEND}"
            ) from error
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(self.folder)
        self._unpublished.unlink()

    def _swap_in(self, draft: Path) -> None:
        for _ in range(_SWAP_ATTEMPTS):
            try:
                draft.replace(self.snapshot)
            except PermissionError:  # Windows cannot replace a file that a reader has open.
                time.sleep(0.1)
            else:
                return
        raise StoreBusyError(
            f"The write is saved, but another program holds {self.snapshot} open. Close it; the "
            "next command brings the snapshot up to date."
        )


class PublishedStore(Store):
    """A store as a worker sees it: the snapshot as it stands, with no locking and no repairs."""

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        with self._open_snapshot() as connection:
            yield connection


def _attach(path: Path, options: str = "") -> DuckDBPyConnection:
    """Connect by attaching, since connecting by path would give a cached file after a swap."""
    connection = connect()
    try:
        return connection.execute(f"ATTACH {literal(path)} AS store {options}; USE store")
    except duckdb.Error:
        connection.close()
        raise
