"""The store folder: one writer at a time, and a snapshot for everyone else.

DuckDB lets processes share a file only if all of them read, so readers would starve a writer. They
get a copy instead, which is swapped in whole after each commit.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from schemas.errors import StoreBusyError, StoreError
from warehouse.migrate import is_current, migrate

_LOCK_TIMEOUT_SECONDS = 900
_SWAP_ATTEMPTS = 50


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
        """Exists from before a write until its snapshot is out, so that a crash is noticed."""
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
        except (OSError, duckdb.IOException) as error:
            raise StoreError(f"Could not write to {self.folder}: {error}") from error

    @contextmanager
    def write(self) -> Iterator[DuckDBPyConnection]:
        """One transaction on the migrated warehouse, published once it commits."""
        with self.lock():
            if not self.warehouse.exists():
                self._create()
            self._unpublished.touch()
            with connect() as connection:
                connection.execute(f"ATTACH {literal(self.warehouse)} AS store; USE store; BEGIN")
                migrate(connection)
                yield connection
                connection.execute("COMMIT; CHECKPOINT")
            self._publish()

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        """A read-only connection to the snapshot. It never waits for a writer."""
        if not self.exists:
            raise StoreError(
                f"There is no warehouse in {self.folder} yet. Load data with `ratefiling ingest`."
            )
        if self._unpublished.exists():
            # The lock is free only if the writer died, and then its commit may be unpublished.
            with suppress(StoreError), self.lock(timeout=0):
                self._republish()
        if not self.snapshot.exists():
            self._republish()
        with self._open_snapshot() as connection:
            if is_current(connection):
                yield connection
                return
        self._republish()
        with self._open_snapshot() as connection:
            yield connection

    def _open_snapshot(self) -> DuckDBPyConnection:
        # Attached, since connecting by path would return a cached older file after a swap.
        connection = connect()
        try:
            connection.execute(f"ATTACH {literal(self.snapshot)} AS store (READ_ONLY); USE store")
        except duckdb.Error as error:
            raise StoreError(
                f"{self.snapshot} cannot be read: {error}. It is only a copy; delete it, and the "
                "next command makes another."
            ) from error
        return connection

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
        with connect() as connection:
            # The oldest storage format, so that any DuckDB client from 1.1 on reads the snapshot.
            connection.execute(f"ATTACH {literal(draft)} AS store (STORAGE_VERSION 'v1.0.0')")
        draft.replace(self.warehouse)

    def _publish(self) -> None:
        draft = self.folder / "snapshot.partial"
        shutil.copyfile(self.warehouse, draft)
        with draft.open("rb+") as copy:
            os.fsync(copy.fileno())
        for _ in range(_SWAP_ATTEMPTS):
            try:
                draft.replace(self.snapshot)
            except PermissionError:  # Windows cannot replace a file that a reader has open.
                time.sleep(0.1)
            else:
                self._unpublished.unlink()
                return
        raise StoreBusyError(
            f"The write is saved, but another program holds {self.snapshot} open. Close it; the "
            "next command brings the snapshot up to date."
        )
