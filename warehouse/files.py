"""Putting a file or a folder in place whole, and saying why when that fails."""

import hashlib
import os
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from schemas.errors import StoreBusyError, StoreError

DISK_MEND = "Check the free space and the permissions, then give the command again."

_HELD_MEND = (
    "Another program, such as Excel or a virus scanner, may have it open, or it may be read-only. "
    "Close it there, and give the command again."
)
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ATTEMPTS = 50
_PAUSE_SECONDS = 0.06


class StaleCopyWarning(UserWarning):
    """A copy in `out/` could not be written. What it is a copy of is safe in the store."""


def move(source: Path, target: Path) -> None:
    """Rename over any target. Windows refuses while either is open, so try for three seconds."""
    for _ in range(_ATTEMPTS - 1):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE_SECONDS)
    source.replace(target)


def make_read_only(paths: Iterable[Path]) -> None:
    for path in filter(Path.exists, paths):
        path.chmod(path.stat().st_mode & ~_WRITE_BITS)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the path's place. No failure leaves the draft behind."""
    draft = path.with_name(f"{path.name}.partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.unlink(missing_ok=True)  # that of a process that was killed
        yield draft
        sync_file(draft)
        move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_fault(path, error) from error


def write_fault(path: Path, error: Exception) -> StoreError:
    """The system's refusal to write a file or a folder, with its likely cause and mend."""
    fault = f"Could not write to {path}: {getattr(error, 'strerror', None) or error}."
    if isinstance(error, PermissionError):
        return StoreBusyError(f"{fault} {_HELD_MEND}")
    return StoreError(f"{fault} {DISK_MEND}")


def copy_whole(source: Path, path: Path) -> None:
    with writing_to(path), replacing(path) as draft:
        shutil.copyfile(source, draft)


def sha256_of(path: Path) -> str | None:
    """The hash of a file's content, or None if it is missing or cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def sync_file(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make the folder's new and renamed entries outlast a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
