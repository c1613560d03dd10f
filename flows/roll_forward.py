"""Writing next year's specs from the runs that were filed."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from schemas.errors import StoreError, UsageError
from schemas.spec.filing import FilingSpec
from schemas.spec.large_losses import FiledThresholds
from schemas.spec.levels import ApprovedChange, ProposedBenefitChange
from schemas.spec.toml_text import spec_text
from warehouse.runs import figures, find_run, run_inputs

# These are of their own year alone, or are replaced by the frozen thresholds.
_NOT_CARRIED = ("change", "large_losses.base_threshold", "large_losses.base_date")

_HEADER = """\
# Rolled forward from run {run_id}.
# Review each selection marked `review = true`, then remove that line. Any notes and exclusions are
# last year's too.
"""


@dataclass(frozen=True)
class RolledForward:
    """The specs written, by state, and why each other state's was not."""

    filing_year: int
    written: Mapping[str, Path]
    skipped: Mapping[str, str]
    notes: Sequence[str]


def roll_forward(
    run: str | None = None,
    *,
    project: str | Path = ".",
    year: int | None = None,
    state: str | None = None,
) -> RolledForward:
    """Start the next year from one filed run, or from all those of a year, the latest by default.

    An existing spec is never overwritten.
    """
    opened = Project.open(project)
    written, skipped, notes = {}, {}, []
    with opened.store.read() as connection:
        year, filings = _filings(
            connection, run and find_run(connection, run, filed=True), year, state
        )
        for code, (run_id, approved) in filings.items():
            path = opened.spec_path(code, year + 1)
            if path.exists():
                skipped[code] = f"{path.relative_to(opened.folder).as_posix()} already exists."
                continue
            filed = run_inputs(connection, run_id).spec
            spec = next_spec(filed, run_id, figures(connection, run_id), approved)
            _write(path, _HEADER.format(run_id=run_id) + spec_text(spec, opened.settings.defaults))
            written[code] = path
            if approved.assumed:
                notes.append(
                    f"{code}: no approval is on record, so the proposed change is assumed."
                )
            kept = (spec.experience.exclusions, spec.development.exclusions, spec.trend.exclusions)
            if spec.notes or any(kept):
                notes.append(f"{code}: last year's notes and exclusions are carried. Review them.")
            if spec.select:
                notes.append(f"{code}: selections to review: {', '.join(spec.select)}.")
    if not (run or state):
        specs = opened.folder.glob(f"filings/{year}/*.toml")
        unfiled = sorted({path.stem.upper() for path in specs} - set(filings))
        skipped |= dict.fromkeys(unfiled, "No run is marked as filed.")
    return RolledForward(year + 1, written, skipped, notes)


def next_spec(
    filed: FilingSpec, run_id: str, figure: Mapping[str, float], approved: ApprovedChange
) -> FilingSpec:
    """The filed spec a year on, with what that filing settled now part of the history."""
    experience, large = filed.experience, filed.large_losses
    years = {
        key: tuple(year + 1 for year in getattr(experience, key))
        for key in ("policy_years", "accident_years")
    }
    thresholds = FiledThresholds(
        accident_year=large.thresholds_in_force.accident_year
        | _thresholds(figure, "accident_year"),
        policy_year=large.thresholds_in_force.policy_year | _thresholds(figure, "policy_year"),
    )
    provisions = {
        "current_lae": figure["expenses.selected_lae"],
        "current_assessments": figure["expenses.selected_assessments"],
    }
    history = (*filed.premium.approved_changes, approved)
    benefits = tuple(
        _carried(
            change,
            figure.get(f"benefits.weekly_{number}.effect"),
            "trend.selected[Total]" in figure,
        )
        for number, change in enumerate(filed.benefits.proposed, 1)
    )
    return filed.model_copy(
        update={
            "effective_date": _a_year_on(filed.effective_date),
            "valuation": _a_year_on(filed.valuation),
            "previous_run": run_id,
            "experience": experience.model_copy(update=years),
            "large_losses": large.model_copy(
                update={"filed_thresholds": thresholds, "prior_premium": None, "recalibrate": False}
            ),
            "premium": filed.premium.model_copy(update={"approved_changes": history}),
            "benefits": filed.benefits.model_copy(update={"proposed": benefits}),
            "expenses": filed.expenses.model_copy(update=provisions),
            "select": {
                name: selection.model_copy(update={"review": True})
                for name, selection in filed.select.items()
                if name not in _NOT_CARRIED
            },
        }
    )


def _filings(
    connection: DuckDBPyConnection, run_id: str | None, year: int | None, state: str | None
) -> tuple[int, dict[str, tuple[str, ApprovedChange]]]:
    rows = connection.execute(
        """
        SELECT filing_year, state, run_id, coalesce(approved_change, selected_change),
            coalesce(approved_effective_date, effective_date), approved_change IS NULL
        FROM reporting.filings
        WHERE coalesce(run_id = ?, true) AND coalesce(filing_year = ?, true)
            AND coalesce(state = upper(?), true)
        QUALIFY filing_year = max(filing_year) OVER ()
        ORDER BY state
        """,
        [run_id, year, state],
    ).fetchall()
    if not rows:
        which = run_id or "No such run"
        verb = "is not" if run_id else "is"
        raise UsageError(f"{which} {verb} marked as filed. Mark it with `ratefiling file RUN`.")
    return rows[0][0], {
        code: (filed, ApprovedChange(effective_date=day, change=change, assumed=assumed))
        for _, code, filed, change, day, assumed in rows
    }


def _thresholds(figure: Mapping[str, float], basis: str) -> dict[int, float]:
    line = f"large_losses.thresholds.{basis}["
    found = {int(a[len(line) : -1]): value for a, value in figure.items() if a.startswith(line)}
    return dict(sorted(found.items()))


def _carried(
    change: ProposedBenefitChange, priced: float | None, is_unsplit: bool
) -> ProposedBenefitChange:
    """A change that was priced on the wage distribution keeps the effect that was filed."""
    update: dict[str, object] = {"carried": True}
    if priced is not None:
        update |= {"weekly": None, "total" if is_unsplit else "indemnity": priced}
    return change.model_copy(update=update)


def _a_year_on(day: date) -> date:
    """A month's last day stays its last."""
    last, next_last = (calendar.monthrange(day.year + n, day.month)[1] for n in (0, 1))
    return date(day.year + 1, day.month, next_last if day.day == last else day.day)


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".partial")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise StoreError(f"Could not write {path}: {error.strerror}.") from None
