"""Writing next year's specs, or next quarter's, from the runs that were filed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.filing_inputs import filed_in_series
from flows.kinds import kind_for
from flows.project import Project
from flows.rolled_file import RolledFile
from flows.shared_file import carry_shared
from schemas.datasets import LEVEL_CHANGES
from schemas.datasets.company import RATE_CHANGES
from schemas.errors import SpecError, UsageError
from schemas.spec.based_on import TAKEN_OVER
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import MARK, is_countrywide
from schemas.spec.filing import FilingSpec, Spec
from schemas.spec.levels import ApprovedChange, is_same_change
from schemas.spec.selections import awaiting_review, carried_forward, selected_values
from schemas.spec.toml_text import meaning_of, spec_text
from schemas.spec.underwriting import Underwriting
from tasks.core.context import PastFiling
from tasks.core.dated_settings import unchanged_settings
from tasks.core.timeline import months_later
from warehouse.reporting import FilingRow, latest_filings
from warehouse.runs import figures, find_run, run_inputs
from warehouse.state_data import read_state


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
    months: int = 12,
) -> RolledForward:
    """Start the next year from one filed run, or from all those of a year, the latest by default.

    The values are the filed run's, and the comments and layout are those of its spec's file.
    `filing` keeps to one filing, or to a state's. An existing spec is never overwritten.
    A company filing can also move by 3, 6 or 9 `months`. If its effective date then stays in the
    same year, its name takes that date's quarter, as `IA-auto-q3`.
    """
    if months not in (3, 6, 9, 12):
        raise UsageError(f"A filing moves on by 3, 6, 9 or 12 months, and not by {months}.")
    opened = Project.open(project)
    written, skipped = {}, {}
    notes: list[str] = []
    new_years = []
    with opened.store.read() as connection:
        run_id = run and find_run(connection, run, filed=True)
        filings = latest_filings(connection, run_id=run_id, year=year, filing=filing)
        if not filings:
            subject = f"{run_id} is not" if run_id else "No such run is"
            raise UsageError(f"{subject} marked as filed. Mark it with `ratefiling file RUN`.")
        year = filings[0].filing_year
        for row in filings:
            code, run_id, approved = row.filing, row.run_id, _approved_or_assumed(row)
            last = run_inputs(connection, run_id).spec
            later = [] if run else filed_in_series(connection, last)
            if why := _why_not(last, row, later, months):
                skipped[code] = why
                continue
            name, new_year = _next_place(last, year, months)
            new_years.append(new_year)
            path = opened.spec_path(name, new_year)
            if path.exists():
                skipped[code] = f"{path.relative_to(opened.folder).as_posix()} already exists."
                continue
            filed = _filed(connection, run_id)
            spec = _next_spec(filed, approved, months)
            defaults = opened.settings.defaults_for(spec.kind)
            last_path = _last_path(opened, row)
            barred: Collection[str] = TAKEN_OVER if hasattr(spec, "based_on") else ()
            on_files: list[str] = []
            if isinstance(spec, CompanySpec) and spec.countrywide and spec.countrywide.name:
                folders = last_path.parent, path.parent
                spec, on_files = carry_shared(spec, folders, defaults, months, run_id)
                barred = [MARK]
            meaning = partial(meaning_of, spec, name, defaults)
            file = RolledFile(spec_text(spec, defaults), meaning, barred)
            on_files += file.write(path, last_path, run_id)
            notes += (f"{name}: {note}" for note in on_files)
            written[name] = path
            notes += (f"{name}: {note}" for note in _to_review(spec, filed, approved))
    if not (run or filing):
        with suppress(SpecError):  # the filed runs need no spec files, so these may be gone
            known = {*written, *(row.filing for row in filings)}
            unfiled = sorted(opened.spec_paths(year).keys() - known)
            skipped |= dict.fromkeys(unfiled, "No run is marked as filed.")
    return RolledForward(max(new_years, default=year + months // 12), written, skipped, notes)


def _why_not(
    spec: FilingSpec, row: FilingRow, series: Sequence[FilingRow], months: int
) -> str | None:
    if months != 12 and not kind_for(spec).rolls_by_quarter:
        return f"A {spec.kind} filing moves on only by 12 months."
    for other in reversed(series):
        if other.filing_year == row.filing_year and other.effective_date > row.effective_date:
            return f"{other.filing} was filed after it, and is the one to move on."
    return None


def _next_place(spec: FilingSpec, year: int, months: int) -> tuple[str, int]:
    """The next filing's name and year. A name is filed once a year, so a second takes another."""
    effective = months_later(spec.effective_date, months)
    if effective.year > spec.effective_date.year:
        is_rolled = kind_for(spec).rolls_by_quarter and spec.previous_run
        return spec.series if is_rolled else spec.name, year + 1
    return f"{spec.series}-q{(effective.month + 2) // 3}", year


def _last_path(project: Project, row: FilingRow) -> Path:
    """The filed spec's file, in whatever case it is named, or where it would be."""
    with suppress(SpecError, KeyError):
        return project.spec_paths(row.filing_year)[row.filing]
    return project.spec_path(row.filing, row.filing_year)


def _filed(connection: DuckDBPyConnection, run_id: str) -> PastFiling[FilingSpec]:
    """A stored run, with the dates of its rate history if a fixed ratio is to be dated by them."""
    inputs = run_inputs(connection, run_id)
    spec, days = inputs.spec, []
    histories = [data for data in (RATE_CHANGES, LEVEL_CHANGES) if data in kind_for(spec).datasets]
    underwriting = getattr(spec, "underwriting", Underwriting())
    if histories and underwriting.typed_fixed_ratios(selected_values(spec)):
        data = read_state(
            connection,
            spec.state,
            spec.valuation,
            inputs.through_load,
            datasets=histories,
            line=getattr(spec, "line", None),
        )
        days = [day.date() for history in histories for day in data[history]["effective_date"]]
    return PastFiling(run_id, spec, figures(connection, run_id), days)


def _next_spec(filed: PastFiling[Spec], approved: ApprovedChange | None, months: int) -> Spec:
    spec = filed.spec
    dates = {
        "effective_date": months_later(spec.effective_date, months),
        "valuation": months_later(spec.valuation, months),
        "previous_run": filed.run_id,
        "memorandum": spec.memorandum.a_year_on(),
        "cover_letter": spec.cover_letter.a_year_on(),
        "amendment": None,
        "serff": spec.serff.a_year_on(),
    }
    moved = carried_forward(spec).model_copy(update=dates)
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
    if spec.valuation.month != filed.spec.valuation.month:
        yield (
            "the years are now of other ages. Review any tail, and give again any ultimates, "
            "on-level factors or trend factors by year."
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
    dropped = [
        name
        for name in selected_values(filed.spec)
        if name not in selected_values(spec) and not is_countrywide(name)
    ]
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
