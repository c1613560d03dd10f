"""A run's files. The store keeps the originals; `out/` gets copies that users may edit.

The order of writes makes a crash harmless: the originals, then the warehouse's commit, then the
copies. A folder appears by a rename, so it is whole or absent. A filed run's final copies go
the same way, into a folder inside that of its drafts.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.errors import StoreError
from schemas.wording import listed
from warehouse.runs import RunRecord, file_hashes, has_run, insert_attempt, insert_run
from warehouse.store import DISK_MEND, Store, sync_folder


def originals(store: Store, run_id: str, *, final: bool = False) -> Path:
    return copies(store.folder / "runs", run_id, final=final)


def copies(out: Path, run_id: str, *, final: bool = False) -> Path:
    return out / run_id / "final" if final else out / run_id


def hashes_of(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def changed(folder: Path, hashes: Mapping[str, str]) -> list[str]:
    """The files that are missing from the folder, or are not what the hashes say."""
    found = hashes_of({n: (folder / n).read_bytes() for n in hashes if (folder / n).is_file()})
    return [name for name, digest in hashes.items() if found.get(name) != digest]


def read_originals(store: Store, run_id: str, *, final: bool = False) -> dict[str, bytes]:
    """A run's files, checked against the hashes on record."""
    with store.read() as connection:
        hashes = file_hashes(connection, run_id, final=final)
    folder = originals(store, run_id, final=final)
    if damaged := changed(folder, hashes):
        raise StoreError(
            f"{listed(damaged)} in {folder} is not as the run wrote it. Restore it from a backup."
        )
    return {name: (folder / name).read_bytes() for name in hashes}


def commit_run(store: Store, record: RunRecord, out: Path) -> None:
    """Store a run and export its files. If another process stored it first, that one stands."""
    inputs = record.inputs
    with store.lock():
        finish_export(store, out)
        with _writing_to(out):
            out.mkdir(exist_ok=True)  # so that a folder that cannot be made stops the commit
        with store.write() as connection:
            _due(store).write_text(inputs.run_id)
            if not has_run(connection, inputs.run_id):
                write_folder(store, originals(store, inputs.run_id), record.files)
                insert_run(connection, record)
            if not inputs.what_if:
                name, year = inputs.spec.name, inputs.filing_year
                insert_attempt(connection, name, year, inputs.run_id, None)
        export(store, inputs.run_id, out)
        _due(store).unlink()


@contextmanager
def committing_finals(
    store: Store, run_id: str, files: Mapping[str, bytes], out: Path
) -> Iterator[DuckDBPyConnection]:
    """A transaction that ends by storing a run's final copies, unless it has them already."""
    with store.lock():
        finish_export(store, out)
        with store.write() as connection:
            yield connection
            _due(store).write_text(run_id)
            if files and not file_hashes(connection, run_id, final=True):
                write_folder(store, originals(store, run_id, final=True), files)
                rows = [(run_id, name, sha256) for name, sha256 in hashes_of(files).items()]
                connection.executemany("INSERT INTO run_files VALUES (?, ?, ?, true)", rows)
        export(store, run_id, out)
        _due(store).unlink()


def finish_export(store: Store, out: Path) -> None:
    """Finish what a crash or a failed write left: export the run if stored, else tidy it away."""
    if not _due(store).exists():
        return
    with store.lock():
        if run_id := _due(store).read_text() if _due(store).exists() else "":
            with store.read() as connection:
                is_committed = has_run(connection, run_id)
            if is_committed:
                export(store, run_id, out)
            else:
                shutil.rmtree(originals(store, run_id), ignore_errors=True)
        _due(store).unlink(missing_ok=True)


def export(store: Store, run_id: str, out: Path) -> None:
    """Copy whichever of a run's files are missing from `out`. One that is there is not touched."""
    with store.read() as connection:  # a crash may have left final copies that are not on record
        has_finals = bool(file_hashes(connection, run_id, final=True))
    for final in (False, True) if has_finals else (False,):
        if not (kept := originals(store, run_id, final=final)).is_dir():
            raise StoreError(
                f"{kept} is missing. Restore it from a backup; `ratefiling rerun {run_id}` makes "
                "the files again."
            )
        _copy_missing(store, kept, copies(out, run_id, final=final))


def _copy_missing(store: Store, kept: Path, folder: Path) -> None:
    missing = [p for p in kept.iterdir() if p.is_file() and not (folder / p.name).exists()]
    if not missing:
        return
    with store.lock():
        files = {path.name: path.read_bytes() for path in missing}
        if not folder.exists():
            write_folder(store, folder, files)
            return
        with _writing_to(folder), _staged(store, folder.parent, files) as staged:
            for name in files:
                (staged / name).rename(folder / name)


def write_folder(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    """Make the folder hold these files alone."""
    with store.lock(), _writing_to(folder), _staged(store, folder.parent, files) as staged:
        if folder.exists():
            folder.rename(staged.with_name("replaced"))
        staged.rename(folder)
        sync_folder(folder.parent)


def write_whole(path: Path, content: bytes) -> None:
    """Write one file of the user's by a rename, so that it is whole or absent."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(f"Could not write {path}: {error.strerror}.") from None


@contextmanager
def _staged(store: Store, destination: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    """A folder of the files, from which a rename reaches the destination."""
    destination.mkdir(parents=True, exist_ok=True)
    is_near = _can_rename(store.folder, destination)
    scratch = store.folder / "staging" if is_near else destination / ".staging"
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        (staged := scratch / "new").mkdir(parents=True)
        for name, content in files.items():
            with (staged / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        sync_folder(staged)
        yield staged
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _can_rename(source: Path, destination: Path) -> bool:
    """Try a rename, since two mounts of one disk look alike and still refuse one between them."""
    probe = source / ".probe"
    probe.touch()
    try:
        probe.replace(destination / probe.name).unlink()
    except OSError:
        probe.unlink(missing_ok=True)
        return False
    return True


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"Could not write to {folder}: {error}. {DISK_MEND}") from error


def _due(store: Store) -> Path:
    """The file that names the run being committed, from before its first file until its export."""
    return store.folder / "unexported"
