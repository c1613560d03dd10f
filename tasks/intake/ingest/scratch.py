"""The folder where claim rows wait until they are loaded."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

import duckdb
from filelock import FileLock

from schemas.errors import StoreError

_PREFIX = "reading-"
_IN_USE = "in-use"


@contextmanager
def scratch_folder(parent: Path | None) -> Iterator[Callable[[], Path]]:
    """A folder that is made on demand. If it is in the store, a rename then keeps its files."""
    stack = ExitStack()

    @cache
    def folder() -> Path:
        if parent:
            parent.mkdir(exist_ok=True)
            # A temporary folder is its owner's alone, and on Windows so are files renamed from it.
            (path := parent / f"{_PREFIX}{uuid4().hex[:12]}").mkdir()
        else:
            path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        stack.callback(shutil.rmtree, path, ignore_errors=True)
        stack.enter_context(FileLock(path / _IN_USE))
        return path

    try:
        with stack:
            if parent:
                _remove_abandoned(parent)
            yield folder
    except (OSError, duckdb.IOException) as error:
        raise StoreError(f"Could not write to {parent or 'a temporary folder'}: {error}") from error


def _remove_abandoned(parent: Path) -> None:
    """Delete the folders left by killed ingests, whose locks the system has freed."""
    # Rows are written only under the lock, so a folder without any may be one just being made.
    for folder in {rows.parent for rows in parent.glob(f"{_PREFIX}*/*.parquet")}:
        with suppress(OSError):  # a lock that is held times out, which is one of these
            FileLock(folder / _IN_USE).acquire(timeout=0).lock.release()
            shutil.rmtree(folder)
