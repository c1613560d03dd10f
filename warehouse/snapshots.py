"""Swapping in a new snapshot, at the cost of what has changed and not of the whole warehouse.

The snapshot that is swapped out is kept as a spare. By the next commit its readers have mostly
gone, and it is made a copy of the warehouse again, block by block. A spare that is in any doubt is
dropped for a whole copy, so losing it costs only time.
"""

import os
import shutil
import signal
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from warehouse.files import replacing, sync_folder, writing_to

# The oldest storage format, so that any DuckDB client from 1.1 on reads the snapshot. Its headers
# are followed by blocks of one size, and each block starts with its checksum.
HEADER_BYTES = 3 * 4096
_BLOCK_BYTES = 256 * 1024
STORAGE_FORMAT = f"(STORAGE_VERSION 'v1.0.0', BLOCK_SIZE {_BLOCK_BYTES})"
_COMPARED_BYTES = 4096

# A snapshot's time of change is made to end in these nanoseconds. A later write spoils the ending.
_SEAL, _MILLISECOND = 314_100, 1_000_000


def swap_in(warehouse: Path, snapshot: Path, spare: Path, catalog: Collection[int]) -> None:
    """Make the snapshot a copy of the closed warehouse, whose metadata is in `catalog`."""
    with writing_to(snapshot), replacing(snapshot) as draft:
        if _is_reusable(spare):
            spare.replace(draft)
            sync_folder(spare.parent)  # so that no power cut leaves a half-written spare
            _copy_changes(warehouse, draft, catalog)
        else:
            spare.unlink(missing_ok=True)
            shutil.copyfile(warehouse, draft)
        with suppress(OSError):  # there is no snapshot yet, or this disk has no hard links
            _seal(draft)
            if _is_sealed(snapshot) and sys.platform in ("linux", "win32"):
                spare.hardlink_to(snapshot)


def _copy_changes(warehouse: Path, copy: Path, catalog: Collection[int]) -> None:
    """Copy the blocks whose checksum or first page differs, and all those of the catalog.

    A block of rows is only ever written anew. One of the catalog is edited in place, where two like
    edits could cancel out in DuckDB's checksum.
    """
    size = warehouse.stat().st_size
    with warehouse.open("rb") as source, copy.open("rb+") as target:
        target.write(source.read(HEADER_BYTES))
        for block, start in enumerate(range(HEADER_BYTES, size, _BLOCK_BYTES)):
            source.seek(start)
            target.seek(start)
            if block in catalog or source.read(_COMPARED_BYTES) != target.read(_COMPARED_BYTES):
                source.seek(start)
                target.seek(start)
                target.write(source.read(_BLOCK_BYTES))
        target.truncate(size)


def _seal(path: Path) -> None:
    status = path.stat()
    sealed = status.st_mtime_ns - status.st_mtime_ns % _MILLISECOND + _SEAL
    os.utime(path, ns=(status.st_atime_ns, sealed))


def _is_sealed(path: Path) -> bool:
    return path.lstat().st_mtime_ns % _MILLISECOND == _SEAL


def _is_reusable(spare: Path) -> bool:
    """Whether the spare is as it was published, has no other name, and is open nowhere."""
    try:
        _open_alone(spare)
        return _is_sealed(spare) and spare.stat().st_nlink == 1 and os.access(spare, os.W_OK)
    except OSError:
        return False


def _open_alone(path: Path) -> None:
    """Raise OSError if any program has the file open, this one included, or if none can tell.

    DuckDB's lock would not show a program that is copying the file, nor a reader in this process.
    """
    if sys.platform == "linux":
        import fcntl

        with path.open("rb") as file:
            # Whoever opens the file during the lease has us signalled, and SIGIO would be fatal.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    elif sys.platform == "win32":
        import _winapi as windows

        unshared = (str(path), windows.GENERIC_WRITE, 0, windows.NULL, windows.OPEN_EXISTING)
        windows.CloseHandle(windows.CreateFile(*unshared, 0, windows.NULL))
    else:
        raise OSError("This system does not say whether a file is open")
