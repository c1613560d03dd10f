"""Writing next year's specs from the runs that were filed."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flows.kinds import kind_for
from flows.project import Project
from schemas.errors import SpecError, UsageError
from schemas.spec.filing import Spec
from schemas.spec.levels import ApprovedChange, is_same_change
from schemas.spec.selections import awaiting_review, carried_forward, selected_values
from schemas.spec.toml_text import spec_text
from schemas.spec.underwriting import Underwriting
from tasks.core.context import PastFiling
from tasks.core.dated_settings import unchanged_settings
from warehouse.outputs import write_whole
from warehouse.reporting import FilingRow, latest_filings
from warehouse.runs import figures, find_run, run_inputs

_HEADER = """\
# Rolled forward from run {run_id}.
# Review each selection marked `review = true`, then remove that line. Any notes, reasons and
# exclusions are last year's too.
"""


@dataclass(frozen=True)
class RolledForward:
    """The specs written, by filing, and why each other filing's was not."""

    filing_year: int
    written: Mapping[str, Path]
    skipped: Mapping[str, str]
    notes: Sequence[str]


def roll_forward(
    run: str | None = None,
    *,
    project: str | Path = ".",
    year: int | None = None,
    filing: str | None = None,
) -> RolledForward:
    """Start the next year from one filed run, or from all those of a year, the latest by default.

    `filing` keeps to one filing, or to a state's. An existing spec is never overwritten.
    """
    opened = Project.open(project)
    written, skipped = {}, {}
    notes: list[str] = []
    with opened.store.read() as connection:
        run_id = run and find_run(connection, run, filed=True)
        filings = latest_filings(connection, run_id=run_id, year=year, filing=filing)
        if not filings:
            subject = f"{run_id} is not" if run_id else "No such run is"
            raise UsageError(f"{subject} marked as filed. Mark it with `ratefiling file RUN`.")
        year = filings[0].filing_year
        for row in filings:
            code, run_id, approved = row.filing, row.run_id, _approved_or_assumed(row)
            path = opened.spec_path(code, year + 1)
            if path.exists():
                skipped[code] = f"{path.relative_to(opened.folder).as_posix()} already exists."
                continue
            filed = PastFiling(
                run_id, run_inputs(connection, run_id).spec, figures(connection, run_id)
            )
            spec = _next_spec(filed, approved)
            text = spec_text(spec, opened.settings.defaults_for(spec.kind))
            write_whole(path, (_HEADER.format(run_id=run_id) + text).encode())
            written[code] = path
            notes += (f"{code}: {note}" for note in _to_review(spec, filed, approved))
    if not (run or filing):
        with suppress(SpecError):  # the filed runs need no spec files, so these may be gone
            unfiled = sorted(opened.spec_paths(year).keys() - {row.filing for row in filings})
            skipped |= dict.fromkeys(unfiled, "No run is marked as filed.")
    return RolledForward(year + 1, written, skipped, notes)


def _next_spec(filed: PastFiling[Spec], approved: ApprovedChange | None) -> Spec:
    spec = filed.spec
    a_year_on = {
        "effective_date": _a_year_on(spec.effective_date),
        "valuation": _a_year_on(spec.valuation),
        "previous_run": filed.run_id,
        "memorandum": spec.memorandum.a_year_on(),
        "serff": spec.serff.a_year_on(),
    }
    moved = carried_forward(spec).model_copy(update=a_year_on)
    return kind_for(spec).next_spec(moved, filed, approved)


def _to_review(
    spec: Spec, filed: PastFiling[Spec], approved: ApprovedChange | None
) -> Iterator[str]:
    if approved and approved.assumed:
        yield "no approval is on record, so the proposed change is assumed."
    elif approved and not is_same_change(approved.change, filed.figures["summary.selected_change"]):
        yield (
            "another change was approved than was proposed. Take current rates and multipliers "
            "from the approval, not from the filed pages."
        )
    carried = unchanged_settings(filed.spec, spec, kind_for(spec).dated)
    if carried and not hasattr(spec, "based_on"):
        yield f"last year's figures to bring up to date: {', '.join(carried)}."
    categories = getattr(spec, "underwriting", Underwriting()).categories
    if fixed := [name for name, category in categories.items() if category.names_its_level]:
        yield (
            "fixed expense ratios that the filing will restate to the approved rate level: "
            f"{', '.join(fixed)}. With a new ratio, update its rates_as_of or average_premium."
        )
    dropped = [name for name in selected_values(filed.spec) if name not in selected_values(spec)]
    if dropped and not hasattr(spec, "based_on"):
        yield f"selections dropped, since they are of one year: {', '.join(dropped)}."
    if spec.notes or any(getattr(table, "exclusions", None) for _, table in spec):
        yield "last year's notes and exclusions are carried. Review them."
    if selections := awaiting_review(spec):
        yield f"selections to review: {', '.join(selections)}."


def _approved_or_assumed(row: FilingRow) -> ApprovedChange | None:
    """The approved change, or else the one proposed. A filing of a rate alone has neither."""
    if row.selected_change is None:
        return None
    return row.approval or ApprovedChange(
        effective_date=row.effective_date, change=row.selected_change, assumed=True
    )


def _a_year_on(day: date) -> date:
    """The same day a year later. A month's last day stays its last."""
    last, next_last = (calendar.monthrange(day.year + n, day.month)[1] for n in (0, 1))
    return date(day.year + 1, day.month, next_last if day.day == last else day.day)
