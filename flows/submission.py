"""Marking the run that was submitted, making its final copies, and recording what was approved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.peer_review import peer_review
from flows.project import Project
from flows.rerun import recalculate
from flows.runs import Run, stored_run
from schemas.errors import DataError, RateFilingError, SpecError, UsageError, suggestion
from schemas.progress import Progress, silent
from schemas.spec.filing import FilingSpec
from schemas.wording import as_name, counted, listed
from schemas.worksheet import Unit
from tasks.kinds.company.combined import filed_coverages, overall_change
from tasks.publish.cover_letter import blanks_in_letter
from tasks.publish.memorandum.template import Template
from warehouse.approvals import insert_coverage_approvals
from warehouse.files import make_read_only
from warehouse.outputs import changed, committing_finals, copies, originals, read_originals
from warehouse.reporting import FilingRow, filings_by_year, run_summaries, selections
from warehouse.runs import (
    figures,
    file_hashes,
    find_run,
    headline,
    insert_approval,
    insert_filed_run,
    is_latest_attempt,
    run_inputs,
)
from warehouse.store import Store

_SURPRISING_GAP = 0.15
_DECIMALS = 5  # of an overall change, as SERFF gives it


@dataclass(frozen=True)
class Filed:
    """A run marked as filed. `warnings` are to be read before signing, and stop nothing."""

    run: Run
    warnings: tuple[str, ...]
    approved_manual: Path | None = None
    """With an approval of a run that proposed a rate manual: the one to ingest for next year."""


def file_run(
    run: str,
    *,
    project: str | Path = ".",
    approved: float | Mapping[str, float] | None = None,
    approved_date: date | None = None,
    tracking_number: str | None = None,
    amend: str | None = None,
    progress: Progress = silent,
) -> Filed:
    """Mark a run as the one submitted, and make read-only final copies without the draft mark.

    Call it again with `approved` once the change is approved: the overall change, or each
    coverage's by its name. Another run for the same filing and year needs an `[amendment]` in its
    spec, or the reason as `amend`. The earlier one stays on record.
    """
    if approved is None and approved_date is not None:
        raise UsageError("An approved date needs the approved change: give --approved too.")
    for change in approved.values() if isinstance(approved, Mapping) else [approved or 0]:
        if not -1 < change < 1:
            raise UsageError(f"The approved change {change:g} is out of range. Write 0.05 or 5%.")
    opened = Project.open(project)
    store = opened.store
    with store.read() as connection:
        run_id = find_run(connection, run, filed=approved is not None)
        if approved and headline(connection, run_id).selected_change is None:
            raise UsageError(
                f"{run_id} proposes a rate and no change. Give --approved 0 if it was approved as "
                "filed; otherwise file a run with the approved rate, using --amend."
            )
        by_coverage: dict[str, float] = {}
        if isinstance(approved, Mapping):
            filed_figures = figures(connection, run_id)
            by_coverage = _by_coverage(approved, filed_coverages(filed_figures))
            approved = round(overall_change(filed_figures, by_coverage), _DECIMALS)
        spec = run_inputs(connection, run_id).spec
        amend = (amend or "").strip() or (spec.amendment.reason if spec.amendment else None)
        is_new = _filed_already(connection, run_id, amend) is None
        warnings = [*_loose_ends(connection, run_id), *still_blank(spec)] if is_new else []
        has_finals = bool(file_hashes(connection, run_id, final=True))
    is_asked = is_new and opened.settings.peer_review
    if is_asked and (unsigned := peer_review(run_id, project=project).warning):
        warnings.append(unsigned)
    files = read_originals(store, run_id, final=has_finals)
    finals, remarks = ({}, []) if has_finals else _final_copies(store, run_id, progress)
    with committing_finals(store, run_id, finals, opened.out) as connection:
        filed = _filed_already(connection, run_id, amend)  # again, now that the lock is held
        if filed is None or tracking_number not in (None, filed.tracking_number):
            insert_filed_run(connection, run_id, tracking_number, amend)
        if approved is not None:
            insert_approval(connection, run_id, approved, approved_date or spec.effective_date)
            insert_coverage_approvals(connection, run_id, by_coverage)

    stored = stored_run(opened, run_id)
    selected = stored.selected_change
    if approved is not None and selected is not None and abs(approved - selected) > _SURPRISING_GAP:
        given, proposed = map(Unit.CHANGE.show, (approved, selected))
        remarks.append(
            f"{given} is recorded as approved, where {proposed} was proposed. If that is a slip, "
            "record the right figure in the same way."
        )
    remarks += _protect(opened, run_id, final=False) + _protect(opened, run_id, final=True)
    manual = None
    if approved is not None and any(name.startswith("proposed_manual.") for name in files):
        from flows.approved_manual import write_approved_manual  # slow to import

        try:
            manual, on_caps = write_approved_manual(opened, run_id, approved, by_coverage)
            remarks += on_caps
        except RateFilingError as fault:  # the approval is on record all the same
            remarks.append(str(fault))
    return Filed(stored, (*warnings, *remarks), manual)


def _by_coverage(approved: Mapping[str, float], filed: Sequence[str]) -> dict[str, float]:
    """The approved changes under the run's own names, which must each be given once."""
    if not filed:
        raise UsageError("This run has no coverages. Give one change, as --approved=5%.")
    names = [as_name(name) if any(map(str.isalnum, name)) else name for name in approved]
    if unknown := [name for name in names if name not in filed]:
        raise UsageError(
            f"This run has no coverage '{unknown[0]}'. {suggestion(unknown[0], filed)}"
        )
    if sorted(names) != sorted(filed):
        raise UsageError(
            f"Give the approved change once for each of {listed(filed)}, with 0 for any that does "
            "not change."
        )
    return dict(zip(names, approved.values(), strict=True))


def still_blank(spec: FilingSpec) -> Iterator[str]:
    """A warning for each document that lacks something which only the filer can give."""
    if blanks := Template(spec.memorandum).blanks:
        yield (
            f"The memorandum is blank for {listed(blanks)}. Give them under [memorandum] in the "
            "spec, and run again."
        )
    if blanks := blanks_in_letter(spec):
        yield f"The cover letter is blank for {listed(blanks)}. Give them, and run again."


def _final_copies(
    store: Store, run_id: str, progress: Progress
) -> tuple[Mapping[str, bytes], list[str]]:
    """The files without the draft mark if the run replays exactly, and any warning."""
    kept = (
        "so there are no final copies, and its files keep the draft mark. For final copies, make "
        "a new run and file that with --amend."
    )
    try:
        again = recalculate(store, run_id, progress, final=True)
    except (DataError, SpecError) as error:
        return {}, [f"The run can no longer be calculated, {kept} The cause: {error}"]
    if differences := again.differences:
        moved = f"{counted(len(differences), 'figure')}, such as {next(iter(differences))}"
        return {}, [" ".join([f"A replay of the run differs in {moved}, {kept}", *again.causes])]
    changed_program = (
        "The program has changed since the run was made. Every figure is the same, but the final "
        "copies may be worded differently from the drafts. Read them."
    )
    return again.record.files, [*again.objections, *([] if again.same_code else [changed_program])]


def _protect(project: Project, run_id: str, *, final: bool) -> list[str]:
    """Make the files read-only, and warn of a copy that has been edited."""
    with project.store.read() as connection:
        hashes = file_hashes(connection, run_id, final=final)
    kept = originals(project.store, run_id, final=final)
    folder = copies(project.out, run_id, final=final)
    make_read_only(place / name for place in (kept, folder) for name in hashes)
    if edited := changed(folder, hashes):
        return [f"{listed(edited)} in {folder} has been edited. What is on record is in {kept}."]
    return []


def _filed_already(
    connection: DuckDBPyConnection, run_id: str, amend: str | None
) -> FilingRow | None:
    """The record of the run's filing, if it is the filed one. One that may not be is refused."""
    inputs = run_inputs(connection, run_id)
    if inputs.what_if:
        raise UsageError(
            f"{run_id} is a what-if, so it cannot be filed. Put its settings in the spec, with "
            "reasons, and run that."
        )
    filed = filings_by_year(connection, inputs.spec.name).get(inputs.filing_year)
    if filed and filed.run_id == run_id:
        return filed
    amendment = inputs.spec.amendment
    if amendment and (filed is None or amendment.run != filed.run_id):
        mend = f"Set it to {filed.run_id}" if filed else "Remove the [amendment] table"
        raise UsageError(
            f"{run_id} says that it amends {amendment.run}, which is not the run now filed for "
            f"{inputs.filing_year}. That is amendment.run. {mend}, and run again."
        )
    if filed and not amend:
        raise UsageError(
            f"{filed.run_id} is already filed for that state and year. If {run_id} amends it, add "
            f'[amendment] to the spec, with run = "{filed.run_id}" and a reason, and run again. '
            "To record the reason without printing it, give --amend REASON."
        )
    return None


def _loose_ends(connection: DuckDBPyConnection, run_id: str) -> Iterator[str]:
    """Warnings of open questions, unreviewed selections, a later run and a silent amendment."""
    [run] = run_summaries(connection, run_id=run_id)
    filed = filings_by_year(connection, run.filing).get(run.filing_year)
    if filed and run_inputs(connection, run_id).spec.amendment is None:
        yield (
            f"The run replaces {filed.run_id}, and its documents do not say so. For that, add "
            "[amendment] to the spec, with the filed run and a reason, and run again."
        )
    if run.open_questions:
        yield f"The run has {counted(run.open_questions, 'open data question')}."
    if carried := [row.name for row in selections(connection, run_id) if row.review]:
        yield f"These selections are carried from last year and not reviewed: {listed(carried)}."
    if not is_latest_attempt(connection, run_id):
        yield "This is not the state's latest run."
