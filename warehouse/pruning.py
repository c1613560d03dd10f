"""Removing runs from a store, and giving their space back.

The order makes a crash harmless: a note of the runs, one commit that takes them off the record,
their folders, and a compacted warehouse. The note goes last, so the next prune can finish.
"""

import filecmp
import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.progress import Progress
from warehouse.files import writing_to
from warehouse.outputs import copies, originals, write_whole
from warehouse.parts import drop_unused_parts
from warehouse.runs import now, pruned_runs
from warehouse.store import Store

# The run that a filing's name stands for, and the one made last, which is mostly the same.
_LATEST = """
SELECT arg_max(run_id, attempt_id) FROM attempts WHERE run_id IS NOT NULL
GROUP BY filing, filing_year
"""
_NEWEST = """
SELECT arg_max(run_id, created_at) FROM runs WHERE what_if IS NULL GROUP BY filing, filing_year
"""
_SPECS = "SELECT run_id, string_agg(piece, '' ORDER BY position) FROM run_specs GROUP BY run_id"
_RESPONSES = "SELECT response_id, run_ids FROM responses ORDER BY recorded_at"
_REVIEWS = "SELECT run_id, reviewer, kind FROM review_entries ORDER BY kind, entry_id"
_LETTERS = """
SELECT file_name, letter FROM objections
QUALIFY objection_id = max(objection_id) OVER (PARTITION BY filing, filing_year, number)
ORDER BY objection_id
"""
_RECORD = """
INSERT INTO pruned_runs BY NAME
SELECT run_id, filing, filing_year, status, what_if, indicated_change, selected_change,
    indicated_rate, selected_rate, created_at, $pruned_at AS pruned_at,
    1 + (SELECT count(*) FROM run_files AS f WHERE f.run_id = r.run_id) AS entries
FROM reporting.runs AS r
WHERE run_id IN (SELECT unnest($run_ids))
ORDER BY created_at
"""
_RUN_TABLES = """
SELECT table_name FROM duckdb_tables()
WHERE database_name = 'store' AND (table_name = 'runs' OR starts_with(table_name, 'run_'))
"""


def needed_runs(connection: DuckDBPyConnection) -> dict[str, str]:
    """The runs that the warehouse itself needs, each with the reason."""
    newest, latest = (connection.execute(query).fetchall() for query in (_NEWEST, _LATEST))
    needed = {run_id: "it is the newest draft of its filing and year" for (run_id,) in newest}
    needed |= {run_id: "it is the latest run of its filing and year" for (run_id,) in latest}
    for run_id, spec in sorted(connection.execute(_SPECS).fetchall()):
        if previous := json.loads(spec).get("previous_run"):
            needed[previous] = f"it is the previous_run of {run_id}"
    for response_id, run_ids in connection.execute(_RESPONSES).fetchall():
        needed |= dict.fromkeys(run_ids, f"the response {response_id} rests on it")
    for run_id, reviewer, kind in connection.execute(_REVIEWS).fetchall():
        needed[run_id] = f"it has a {kind} by {reviewer}"
    filed = connection.execute("SELECT run_id FROM filed_runs").fetchall()
    return needed | {run_id: "it was filed" for (run_id,) in filed}


def letter_texts(connection: DuckDBPyConnection) -> list[tuple[str, str]]:
    """Each objection letter's file, and its text with the answers as they were last recorded."""
    return connection.execute(_LETTERS).fetchall()


def created_before(connection: DuckDBPyConnection, day: date) -> set[str]:
    query = "SELECT run_id FROM runs WHERE created_at < ?"
    return {run_id for (run_id,) in connection.execute(query, [day]).fetchall()}


def remove_runs(store: Store, run_ids: Sequence[str], out: Path, progress: Progress) -> list[Path]:
    """Remove the runs, and finish any earlier removal. Return the folders in `out` that are left.

    The caller holds the store's lock, and has made sure that nothing needs these runs.
    """
    note = store.folder / "pruning"
    due = [*(note.read_text(encoding="utf-8").splitlines() if note.exists() else ()), *run_ids]
    if not due:
        return []
    if run_ids:
        with store.write() as connection:
            write_whole(note, "\n".join(due).encode())
            _take_off_record(connection, run_ids)
    with store.read() as connection:
        gone = sorted(pruned_runs(connection).keys() & due)
    left = [folder for run_id in gone for folder in _remove_files(store, run_id, out)]
    progress("Compacting the warehouse")
    store.compact()
    note.unlink()
    return left


def _take_off_record(connection: DuckDBPyConnection, run_ids: Sequence[str]) -> None:
    connection.execute(_RECORD, {"run_ids": list(run_ids), "pruned_at": now()})
    for (table,) in connection.execute(_RUN_TABLES).fetchall():
        query = f"DELETE FROM {table} WHERE run_id IN (SELECT unnest(?))"
        connection.execute(query, [list(run_ids)])
    drop_unused_parts(connection)


def _remove_files(store: Store, run_id: str, out: Path) -> list[Path]:
    """Delete a run's originals and their true copies. Whatever a user edited or added stays."""
    folder = originals(store, run_id)
    handed_out = [copies(out, run_id), copies(out / "reruns", run_id)]
    for place in handed_out:
        for original in folder.glob("*"):
            with suppress(OSError):  # there is no such copy, or another program has it open
                if filecmp.cmp(original, place / original.name, shallow=False):
                    (place / original.name).unlink()
        with suppress(OSError):
            place.rmdir()
    if folder.exists():
        with writing_to(folder):
            shutil.rmtree(folder)
    return [place for place in handed_out if place.exists()]
