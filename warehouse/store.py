"""The store folder: one writer at a time, and a snapshot for everyone else.

DuckDB lets processes share a file only if all of them read, so readers would starve a writer. They
get a copy instead, which is swapped in whole after each commit.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from schemas.errors import StoreBusyError, StoreError
from schemas.sql_text import literal
from warehouse.files import (
    DISK_MEND,
    copy_whole,
    move,
    replacing,
    sync_folder,
    write_fault,
    writing_to,
)
from warehouse.migrate import is_current, migrate
from warehouse.snapshots import HEADER_BYTES, STORAGE_FORMAT, swap_in
from warehouse.watermark import (
    STORE_IS_NEWER,
    Mark,
    entries,
    has_passed,
    latest_mark,
    set_watermark,
    stamp_commit,
    unrecorded_runs,
    watermarks,
)

_LOCK_TIMEOUT_SECONDS = 900
# DuckDB reports a full disk as any of its three, depending on when it finds out.
_DISK_FAULTS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)
_HELD_OPEN = ("Could not set lock", "used by another process", "already open in")

VERIFY_MEND = "`ratefiling verify` mends what can be made again; or else restore it from a backup."


def connect() -> DuckDBPyConnection:
    """An in-memory DuckDB that never downloads an extension, nor takes a variable for a table."""
    off = (
        "autoinstall_known_extensions",
        "autoload_known_extensions",
        "python_enable_replacements",
    )
    connection = duckdb.connect(config=dict.fromkeys(off, False))
    connection.execute("SET enable_progress_bar = false")
    return connection


def same_values(columns: Iterable[str], left: str, right: str) -> str:
    """SQL for two tables' rows agreeing in these columns, where a null matches a null."""
    return " AND ".join(f"{left}.{c} IS NOT DISTINCT FROM {right}.{c}" for c in columns) or "true"


def store_folder(connection: DuckDBPyConnection) -> Path:
    """The folder of the store that the connection is to."""
    [(folder,)] = connection.execute("SELECT getvariable('store_folder')").fetchall()
    return Path(folder)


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
    def spare(self) -> Path:
        """The snapshot before this one, from which the next is made."""
        return self.folder / "snapshot.spare"

    @property
    def archive(self) -> Path:
        return self.folder / "archive"

    @property
    def runs(self) -> Path:
        return self.folder / "runs"

    @property
    def aside(self) -> Path:
        return self.folder / "set-aside"

    @property
    def unexported(self) -> Path:
        """The file that names the run being committed, from before its first file to its export."""
        return self.folder / "unexported"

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
            raise write_fault(self.folder, error) from error

    @contextmanager
    def write(self) -> Iterator[DuckDBPyConnection]:
        """One transaction on the migrated warehouse, published once it commits."""
        with self.lock():
            if not self.warehouse.exists():
                self._create()
            with self.open_warehouse() as (connection, working):
                connection.execute("BEGIN")
                migrate(connection)
                if self.is_newer_than(connection):
                    raise StoreError(STORE_IS_NEWER)
                entries_before = entries(connection)
                yield connection
                reached = stamp_commit(connection, entries_before)
                self._unpublished.touch()
                sync_folder(self.folder)
                connection.execute("COMMIT")
                if working == self.warehouse:
                    with self._already_saved():
                        catalog = _checkpoint_and_close(connection)
                else:
                    catalog = _checkpoint_and_close(connection)
                    copy_whole(working, self.warehouse)
            self._publish(reached, catalog)

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        """A read-only connection to the snapshot. It never waits for a writer."""
        if not self.exists:
            raise StoreError(
                f"There is no warehouse in {self.folder} yet. Load data with `ratefiling ingest`."
            )
        if self._unpublished.exists():  # a writer may have died, and old data must not be read
            self._republish_if(self._unpublished.exists)
        if not self.snapshot.exists():
            self.republish()
        marks = watermarks(self.folder)  # first, since a writer sets one after its snapshot is out
        with self.open_snapshot() as connection:
            if is_current(connection) and has_passed(connection, marks):
                yield connection
                return
        self.republish()
        with self.open_snapshot() as connection:
            yield connection

    def republish(self) -> None:
        """Migrate the warehouse if that is due, and make the snapshot again."""
        with self.write():
            pass

    def compact(self) -> None:
        """Write the warehouse anew, since DuckDB never hands back the space of deleted rows."""
        with self.lock():
            self.spare.unlink(missing_ok=True)  # which makes room
            with replacing(self.warehouse) as draft, self.open_warehouse() as (connection, working):
                fresh = working.with_name(draft.name)
                connection.execute(
                    f"CHECKPOINT store; ATTACH {literal(fresh)} AS fresh {STORAGE_FORMAT};"
                    "COPY FROM DATABASE store TO fresh; CHECKPOINT fresh; DETACH fresh"
                )
                if fresh != draft:
                    copyfile(fresh, draft)
            sync_folder(self.folder)
            self.republish()
            self.spare.unlink(missing_ok=True)  # the snapshot from before, at its old size

    def check_warehouse(self) -> None:
        """Stop as a writer would if the warehouse was swapped, which no reader can notice."""
        self._republish_if(lambda: _header(self.warehouse) != _header(self.snapshot))

    def set_aside(self, path: Path) -> Path:
        """Move a file or a folder out of the store's way, to where nothing is ever deleted."""
        places = (self.aside / str(number) / path.relative_to(self.folder) for number in count(1))
        place = next(free for free in places if not free.exists())
        with writing_to(path):
            place.parent.mkdir(parents=True, exist_ok=True)
            move(path, place)
        return place

    def is_newer_than(self, warehouse: DuckDBPyConnection) -> bool:
        """Whether the store has had commits that this migrated warehouse lacks."""
        if not (marks := watermarks(self.folder)):  # a new store, or one of an earlier release
            if self.stray_runs(warehouse):
                return True
            with suppress(StoreError, duckdb.Error), self.open_snapshot() as snapshot:
                marks = [latest_mark(snapshot)]
        return not has_passed(warehouse, marks)

    def stray_runs(self, connection: DuckDBPyConnection) -> list[Path]:
        """Folders of runs and final copies that are neither on record nor left by a crash."""
        due = self.unexported.read_text() if self.unexported.exists() else None
        return [
            folder
            for folder in unrecorded_runs(connection, self.runs)
            if folder.relative_to(self.runs).parts[0] != due or (folder / "final").exists()
        ]

    @contextmanager
    def open_warehouse(self) -> Iterator[tuple[DuckDBPyConnection, Path]]:
        """A connection for the lock's holder, and the file that it is to, which may be a copy."""
        with (
            _within_reach(self.warehouse) as working,
            self._attach_warehouse(working) as connection,
            _naming_damage(self.warehouse),
        ):
            yield connection, working

    @contextmanager
    def open_snapshot(self) -> Iterator[DuckDBPyConnection]:
        with self._attach_snapshot() as connection, _naming_damage(self.snapshot):
            yield connection

    def _attach_warehouse(self, working: Path) -> DuckDBPyConnection:
        try:
            return self._attach(working)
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

    def _attach_snapshot(self) -> DuckDBPyConnection:
        try:
            return self._attach(self.snapshot, "(READ_ONLY)")
        except duckdb.Error as error:
            if any(words in str(error) for words in _HELD_OPEN):
                raise StoreBusyError(
                    f"Another program has {self.snapshot} open for writing. Close it there, and "
                    "open it read-only."
                ) from error
            raise StoreError(
                f"{self.snapshot} cannot be read: {error}. It is only a copy, and `ratefiling "
                "verify` makes another."
            ) from error

    def _republish_if(self, is_due: Callable[[], bool]) -> None:
        with ExitStack() as held:
            try:
                held.enter_context(self.lock(timeout=0))
            except StoreError:
                return  # the writer is alive, or this user may only read
            if is_due():
                self.republish()

    def _create(self) -> None:
        if self.snapshot.exists():
            raise StoreError(
                f"{self.warehouse} is missing. Restore it from a backup, or copy "
                f"{self.snapshot.name} to that name."
            )
        with replacing(self.warehouse) as draft:
            self._attach(draft, STORAGE_FORMAT).close()

    def _publish(self, reached: Mark, catalog: set[int]) -> None:
        with self._already_saved():
            swap_in(self.warehouse, self.snapshot, self.spare, catalog)
            sync_folder(self.folder)
            set_watermark(self.folder, reached)
            self._unpublished.unlink()

    @contextmanager
    def _already_saved(self) -> Iterator[None]:
        """Say, of a fault that comes after the commit, that the commit stands."""
        saved = f"The last write is saved, but {self.snapshot} could not be brought up to date."
        try:
            yield
        except StoreError as error:
            raise type(error)(f"{saved} {error}") from error
        except _DISK_FAULTS as error:
            raise StoreError(f"{saved} {error}. {DISK_MEND}") from error

    def _attach(self, path: Path, options: str = "") -> DuckDBPyConnection:
        """Connect by attaching, since connecting by path would give a cached file after a swap."""
        connection = connect()
        try:
            return connection.execute(
                f"ATTACH {literal(path)} AS store {options}; USE store;"
                f"SET VARIABLE store_folder = {literal(self.folder)}"
            )
        except duckdb.Error:
            connection.close()
            raise


class PublishedStore(Store):
    """A store as a worker sees it: the snapshot as it stands, with no locking and no repairs."""

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        with self.open_snapshot() as connection:
            yield connection


@contextmanager
def _naming_damage(database: Path) -> Iterator[None]:
    """DuckDB finds a bad block only when a query comes to read it."""
    try:
        yield
    except duckdb.Error as error:
        if "Corrupt database file" not in str(error):
            raise
        raise StoreError(f"{database} is damaged. {VERIFY_MEND}") from error


@contextmanager
def _within_reach(warehouse: Path) -> Iterator[Path]:
    """The warehouse, or a copy elsewhere if its path has a `?`, where DuckDB can keep no log."""
    if "?" not in str(warehouse.resolve()).removeprefix("\\\\?\\"):  # Windows' mark of a long path
        yield warehouse
        return
    with TemporaryDirectory() as elsewhere:
        yield copyfile(warehouse, Path(elsewhere, warehouse.name))


def _header(database: Path) -> bytes:
    """The start of a DuckDB file, which each checkpoint changes."""
    with suppress(OSError), database.open("rb") as file:
        return file.read(HEADER_BYTES)
    return b""


def _checkpoint_and_close(committed: DuckDBPyConnection) -> set[int]:
    """Put all that is committed in the file itself, and say which blocks hold its catalog."""
    blocks = committed.execute("CHECKPOINT; SELECT block_id FROM pragma_metadata_info()").fetchall()
    committed.close()  # copying a file that this process has open would drop its lock
    return {block for (block,) in blocks}
