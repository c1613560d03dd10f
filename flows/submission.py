"""Marking the run that was submitted, and recording what was approved."""

import hashlib
import stat
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from flows.runs import Run, stored_run
from schemas.errors import StoreError, UsageError
from schemas.wording import counted, listed
from schemas.worksheet import Unit
from warehouse.outputs import export, originals
from warehouse.runs import file_hashes, find_run, is_latest_attempt, now, run_inputs

_SURPRISING_GAP = 0.15
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class Filed:
    """`warnings` are things to know before signing. They do not stop a run being marked."""

    run: Run
    warnings: tuple[str, ...]


def file_run(
    run: str,
    *,
    project: str | Path = ".",
    approved: float | None = None,
    approved_date: date | None = None,
    tracking_number: str | None = None,
    amend: str | None = None,
) -> Filed:
    """Mark a run as the one submitted, and make its files read-only.

    Call it again with `approved` once the change is approved. To submit another run for the same
    state and year, give the reason as `amend`; the earlier one stays on record.
    """
    if approved is None and approved_date is not None:
        raise UsageError("An approved date needs the approved change: give --approved too.")
    if approved is not None and not -1 < approved < 1:
        raise UsageError(f"The approved change {approved:g} is out of range. Write 0.05 or 5%.")
    opened = Project.open(project)
    store = opened.store
    with store.read() as connection:
        run_id = find_run(connection, run, filed=approved is not None)
        hashes = file_hashes(connection, run_id)
        warnings = list(_doubts(connection, run_id))
    export(store, run_id, opened.out)
    if damaged := _changed(originals(store, run_id), hashes):
        raise StoreError(
            f"{listed(damaged)} in {originals(store, run_id)} is not as the run wrote it. Restore "
            "it from a backup."
        )
    with store.write() as connection:
        is_new = _mark(connection, run_id, tracking_number, amend)
        if approved is not None:
            effective = approved_date or run_inputs(connection, run_id).spec.effective_date
            connection.execute(
                "INSERT INTO approvals SELECT count(*) + 1, ?, ?, ?, ? FROM approvals",
                [run_id, approved, effective, now()],
            )

    warnings, stored = warnings if is_new else [], stored_run(opened, run_id)
    selected = stored.selected_change
    if approved is not None and selected is not None and abs(approved - selected) > _SURPRISING_GAP:
        given, proposed = map(Unit.CHANGE.show, (approved, selected))
        warnings.append(
            f"{given} is recorded as approved, where {proposed} was proposed. If that is a slip, "
            "record the right figure in the same way."
        )
    if edited := _changed(opened.out / run_id, hashes):
        warnings.append(
            f"{listed(edited)} in {opened.out / run_id} has been edited. What is on record is in "
            f"{originals(store, run_id)}."
        )
    for folder in (originals(store, run_id), opened.out / run_id):
        for name in hashes:
            (folder / name).chmod((folder / name).stat().st_mode & ~_WRITE_BITS)
    return Filed(stored, tuple(warnings))


def _mark(
    connection: DuckDBPyConnection, run_id: str, tracking_number: str | None, amend: str | None
) -> bool:
    """Record the submission, and say whether the run was not already the filed one."""
    inputs = run_inputs(connection, run_id)
    if inputs.what_if:
        raise UsageError(
            f"{run_id} is a what-if, so it cannot be filed. Put its settings in the spec, with "
            "reasons, and run that."
        )
    filed = connection.execute(
        "SELECT run_id, tracking_number FROM reporting.filings "
        "WHERE filing = ? AND filing_year = ?",
        [inputs.spec.name, inputs.filing_year],
    ).fetchall()
    filed_id, filed_number = filed[0] if filed else (None, None)
    if filed_id not in (None, run_id) and not (amend or "").strip():
        raise UsageError(
            f"{filed_id} is already filed for that state and year. If {run_id} amends it, say why "
            "with --amend REASON."
        )
    if filed_id != run_id or tracking_number not in (None, filed_number):
        connection.execute(
            "INSERT INTO filed_runs SELECT count(*) + 1, ?, ?, ?, ? FROM filed_runs",
            [run_id, tracking_number, amend, now()],
        )
    return bool(filed_id != run_id)


def _doubts(connection: DuckDBPyConnection, run_id: str) -> Iterator[str]:
    query = "SELECT open_questions FROM reporting.runs WHERE run_id = ?"
    [(questions,)] = connection.execute(query, [run_id]).fetchall()
    if questions:
        yield f"The run has {counted(questions, 'open data question')}."
    query = "SELECT name FROM reporting.selections WHERE run_id = ? AND review"
    if carried := [name for (name,) in connection.execute(query, [run_id]).fetchall()]:
        yield f"These selections are carried from last year and not reviewed: {listed(carried)}."
    if not is_latest_attempt(connection, run_id):
        yield "This is not the state's latest run."


def _changed(folder: Path, hashes: Mapping[str, str]) -> list[str]:
    return [
        name
        for name, digest in hashes.items()
        if not (folder / name).is_file()
        or hashlib.sha256((folder / name).read_bytes()).hexdigest() != digest
    ]
