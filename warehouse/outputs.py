"""A run's files. The store keeps the originals; `out/` gets copies that users may edit.

The order of writes makes a crash harmless: the originals, then the warehouse's commit, then the
copies. A folder appears by a rename, so it is whole or absent. A filed run's final copies go
the same way, into a folder inside that of its drafts.
"""

import hashlib
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.errors import StoreBusyError, StoreError
from schemas.wording import listed
from warehouse.files import (
    StaleCopyWarning,
    move,
    replacing,
    sha256_of,
    sync_file,
    sync_folder,
    writing_to,
)
from warehouse.reporting import RunSummary, run_summaries
from warehouse.runs import RunRecord, file_hashes, has_run, insert_attempt, insert_run, require_run
from warehouse.store import VERIFY_MEND, Store
from warehouse.watermark import STORE_IS_NEWER


def originals(store: Store, run_id: str, *, final: bool = False) -> Path:
    return copies(store.runs, run_id, final=final)


def copies(out: Path, run_id: str, *, final: bool = False) -> Path:
    return out / run_id / "final" if final else out / run_id


def hashes_of(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def changed(folder: Path, hashes: Mapping[str, str]) -> list[str]:
    """The files that are missing from the folder, or are not what the hashes say."""
    return [name for name, digest in hashes.items() if sha256_of(folder / name) != digest]


def read_originals(store: Store, run_id: str, *, final: bool = False) -> dict[str, bytes]:
    """A run's files, checked against the hashes on record."""
    with store.read() as connection:
        hashes = file_hashes(connection, run_id, final=final)
    return checked_files(originals(store, run_id, final=final), hashes)


def commit_run(store: Store, record: RunRecord, out: Path) -> RunSummary:
    """Store a run and export its files. If another process stored it first, that one stands."""
    inputs = record.inputs
    with store.lock():
        finish_export(store, out)
        with writing_to(out):
            out.mkdir(exist_ok=True)  # so that a folder that cannot be made stops the commit
        with store.write() as connection:
            if inputs.spec.previous_run:
                require_run(connection, inputs.spec.previous_run)
            store.unexported.write_text(inputs.run_id)
            if is_new := not has_run(connection, inputs.run_id):
                _store_originals(store, originals(store, inputs.run_id), record.files)
                insert_run(connection, record)
            if not inputs.what_if:
                name, year = inputs.spec.name, inputs.filing_year
                insert_attempt(connection, name, year, inputs.run_id, None)
            [summary] = run_summaries(connection, run_id=inputs.run_id)
        if is_new:
            _export_missing(store, inputs.run_id, copies(out, inputs.run_id), record.files)
        else:
            export(store, inputs.run_id, out)
        store.unexported.unlink()
    return summary


@contextmanager
def committing_finals(
    store: Store, run_id: str, files: Mapping[str, bytes], out: Path
) -> Iterator[DuckDBPyConnection]:
    """A transaction that ends by storing a run's final copies, unless it has them already."""
    with store.lock():
        finish_export(store, out)
        _all_originals(store, run_id)  # so that a damaged file stops the filing, not its export
        with store.write() as connection:
            yield connection
            store.unexported.write_text(run_id)
            if files and not file_hashes(connection, run_id, final=True):
                _store_originals(store, originals(store, run_id, final=True), files)
                rows = [(run_id, name, sha256) for name, sha256 in hashes_of(files).items()]
                connection.executemany("INSERT INTO run_files VALUES (?, ?, ?, true)", rows)
        export(store, run_id, out)
        store.unexported.unlink()


def finish_export(store: Store, out: Path) -> None:
    """Finish what a crash or a failed write left: export what is stored, set aside the rest."""
    if not store.unexported.exists():
        return
    with store.lock():
        if run_id := store.unexported.read_text() if store.unexported.exists() else "":
            with store.read() as connection:
                is_committed = has_run(connection, run_id)
                has_finals = bool(file_hashes(connection, run_id, final=True))
            if not has_finals and (debris := originals(store, run_id, final=is_committed)).exists():
                _set_aside_unrecorded(store, debris)
            if is_committed:
                export(store, run_id, out)
        store.unexported.unlink(missing_ok=True)


def export(store: Store, run_id: str, out: Path) -> None:
    """Copy whichever of a run's files are missing from `out`. One that is there is not touched."""
    for final, files in _all_originals(store, run_id).items():
        _export_missing(store, run_id, copies(out, run_id, final=final), files)


def write_folder(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    """Refresh a folder in `out/`. If another program holds it open, warn and leave it as it was."""
    with store.lock(), _warning_if_held(f"{folder.name} is out of date. All runs are stored."):
        replace_folder(store, folder, files)


def replace_folder(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    """Make the folder hold these files alone, or else leave it as it was."""
    with store.lock(), writing_to(folder), _staged(store, folder.parent, files) as staged:
        earlier = staged.with_name("replaced")
        if folder.exists():
            move(folder, earlier)
        try:
            move(staged, folder)
        finally:
            if earlier.exists() and not folder.exists():
                move(earlier, folder)
        sync_folder(folder.parent)


def write_whole(path: Path, content: bytes) -> None:
    """Write one file by a rename, so that it is whole or as it was."""
    with writing_to(path), replacing(path) as draft:
        draft.write_bytes(content)


def _export_missing(store: Store, run_id: str, folder: Path, files: Mapping[str, bytes]) -> None:
    if missing := {name: files[name] for name in files if not (folder / name).exists()}:
        with store.lock(), _warning_if_held(f"The run is stored, in {originals(store, run_id)}."):
            _add_files(store, folder, missing)


def _all_originals(store: Store, run_id: str) -> dict[bool, dict[str, bytes]]:
    """A run's checked files: the drafts under False, and any final copies under True."""
    with store.read() as connection:
        require_run(connection, run_id)
        hashes = {final: file_hashes(connection, run_id, final=final) for final in (False, True)}
    return {
        final: checked_files(originals(store, run_id, final=final), hashes[final])
        for final in hashes
    }


def checked_files(folder: Path, hashes: Mapping[str, str]) -> dict[str, bytes]:
    if damaged := changed(folder, hashes):
        raise StoreError(
            f"{listed(damaged)} in {folder} is missing, or not as the run wrote it. {VERIFY_MEND}"
        )
    return {name: (folder / name).read_bytes() for name in hashes}


def _store_originals(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    if folder.exists():
        _set_aside_unrecorded(store, folder)
    replace_folder(store, folder, files)


def _set_aside_unrecorded(store: Store, folder: Path) -> None:
    if (folder / "final").exists():  # no crash leaves these, since only a stored run is filed
        raise StoreError(STORE_IS_NEWER)
    store.set_aside(folder)


def _add_files(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    if not folder.exists():
        replace_folder(store, folder, files)
        return
    with writing_to(folder), _staged(store, folder.parent, files) as staged:
        for name in files:
            move(staged / name, folder / name)


@contextmanager
def _warning_if_held(consequence: str) -> Iterator[None]:
    try:
        yield
    except StoreBusyError as error:
        warnings.warn(f"{consequence} {error}", StaleCopyWarning, stacklevel=1)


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
            (staged / name).write_bytes(content)
            sync_file(staged / name)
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
