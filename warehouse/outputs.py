"""A run's files. The store keeps the originals; `out/` gets copies that users may edit.

The order of writes makes a crash harmless: the originals, then the warehouse's commit, then the
copies. A folder appears by a rename, so it is whole or absent.
"""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from schemas.errors import StoreError
from warehouse.runs import RunRecord, has_run, insert_attempt, insert_run
from warehouse.store import Store


def originals(store: Store, run_id: str) -> Path:
    return store.folder / "runs" / run_id


def commit_run(store: Store, record: RunRecord, out: Path) -> None:
    """Store a run and export its files. If another process stored it first, that one stands."""
    inputs = record.inputs
    with store.lock():
        finish_export(store, out)
        with store.write() as connection:
            if not has_run(connection, inputs.run_id):
                write_folder(store, originals(store, inputs.run_id), record.files)
                insert_run(connection, record)
            if not inputs.what_if:
                state, year = inputs.spec.state, inputs.filing_year
                insert_attempt(connection, state, year, inputs.run_id, None)
            out.mkdir(exist_ok=True)  # so that a folder that cannot be made stops the commit
            _due(store).write_text(inputs.run_id)
        finish_export(store, out)


def finish_export(store: Store, out: Path) -> None:
    """Export the run that was last committed, if a crash or a failed write left that undone."""
    if not _due(store).exists():
        return
    with store.lock():
        run_id = _due(store).read_text() if _due(store).exists() else ""
        with store.read() as connection:
            is_committed = has_run(connection, run_id)
        if is_committed:
            export(store, run_id, out)
        _due(store).unlink(missing_ok=True)


def export(store: Store, run_id: str, out: Path) -> None:
    """Copy whichever of a run's files are missing from `out`. One that is there is not touched."""
    kept, folder = originals(store, run_id), out / run_id
    if not kept.is_dir():
        raise StoreError(
            f"{kept} is missing. Restore it from a backup; `ratefiling rerun {run_id}` makes the "
            "files again."
        )
    missing = [path for path in kept.iterdir() if not (folder / path.name).exists()]
    if not missing:
        return
    with store.lock():
        files = {path.name: path.read_bytes() for path in missing}
        if not folder.exists():
            write_folder(store, folder, files)
            return
        for path in _stage(store, files).iterdir():
            shutil.move(path, folder / path.name)


def write_folder(store: Store, folder: Path, files: Mapping[str, bytes]) -> None:
    """Make the folder hold these files alone."""
    with store.lock():
        staged = _stage(store, files)
        folder.parent.mkdir(parents=True, exist_ok=True)
        replaced = store.folder / "replaced"
        shutil.rmtree(replaced, ignore_errors=True)
        if folder.exists():
            shutil.move(folder, replaced)
        shutil.move(staged, folder)
        shutil.rmtree(replaced, ignore_errors=True)


def _stage(store: Store, files: Mapping[str, bytes]) -> Path:
    staging = store.folder / "staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    for name, content in files.items():
        with (staging / name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    return staging


def _due(store: Store) -> Path:
    return store.folder / "unexported"
