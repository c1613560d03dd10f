"""Questions on rate, level and benefit changes whose dates look mistyped or repeated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import pandas as pd

from schemas.datasets import BENEFIT_CHANGES, LEVEL_CHANGES, Dataset
from schemas.datasets.company import RATE_CHANGES
from schemas.findings import Dimension
from schemas.spec.filing import FilingSpec
from schemas.spec.levels import DAYS_EARLY, is_same_change
from schemas.wording import listed
from schemas.worksheet import RowId, Unit
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.steps import step

_YEARS_AHEAD = 3  # of the effective date, and of every change before
_YEARS_BEHIND = 10  # every other change
_IN_SPEC = "premium.approved_changes"


@dataclass(frozen=True)
class _Entry:
    day: date
    sizes: tuple[float, ...]
    coverage: str = ""
    row_id: RowId | None = None

    def __str__(self) -> str:
        return f"{listed(Unit.CHANGE.show(size) for size in self.sizes if size)} on {self.day}"


@step
def ask_about_mistyped_changes(context: Context[FilingSpec]) -> None:
    """Ask about a change that is years away from the others, or that seems to be there twice."""
    spec, tables = context.spec, context.data.tables
    in_spec = [
        _Entry(change.effective_date, (change.change,), getattr(change, "coverage", None) or "")
        for change in getattr(getattr(spec, "premium", None), "approved_changes", ())
    ]
    questions = list(_repeated(None, in_spec))
    for dataset in (RATE_CHANGES, LEVEL_CHANGES, BENEFIT_CHANGES):
        if dataset.name in tables:
            entries = _entries(dataset, tables[dataset.name])
            questions += _far_from_the_others(dataset, entries, spec.effective_date)
            questions += _repeated(dataset, entries)
    for question in questions:
        context.papers.ask(question)


def _entries(dataset: Dataset, rows: pd.DataFrame) -> list[_Entry]:
    columns = [column.name for column in dataset.columns if column.is_change]
    entries = [
        _Entry(
            row["effective_date"].date(),
            tuple(0.0 if pd.isna(row[name]) else row[name] for name in columns),
            "" if pd.isna(row.get("coverage")) else row["coverage"],
            row["row_id"],
        )
        for row in rows.to_dict("records")
    ]
    return sorted(entries, key=lambda entry: (entry.day, entry.coverage, entry.sizes))


def _far_from_the_others(
    dataset: Dataset, entries: Sequence[_Entry], effective_date: date
) -> Iterator[DataQuestion]:
    days, reached = sorted({entry.day for entry in entries}), effective_date
    for day in days:
        own = [entry for entry in entries if entry.day == day and any(entry.sizes)]
        if (day - reached).days > 365 * _YEARS_AHEAD:
            where = f"years after the effective date, {effective_date}, so it is not used"
        elif len(days) > 2 and day == days[0] and (days[1] - day).days > 365 * _YEARS_BEHIND:
            where = f"over {_YEARS_BEHIND} years before any other"
        else:
            reached = max(reached, day)
            continue
        if own:
            message = f"a change of {own[0]}, {where}. If its year is mistyped, correct it"
            yield _on_changes("change_far_from_others", dataset, own, message)


def _repeated(dataset: Dataset | None, entries: Sequence[_Entry]) -> Iterator[DataQuestion]:
    """One question for all, so that a change that is made in equal steps is answered once."""
    repeats = [
        entry
        for one, other in combinations(entries, 2)
        if 0 < abs((other.day - one.day).days) < DAYS_EARLY
        and (one.coverage == other.coverage or "" in (one.coverage, other.coverage))
        and any(one.sizes)
        and all(map(is_same_change, one.sizes, other.sizes))
        for entry in (one, other)
    ]
    if repeats:
        message = (
            f"changes of the same size within {DAYS_EARLY} days: "
            f"{listed(dict.fromkeys(map(str, repeats)))}. Each is counted. If they are one change "
            "under two dates, remove one"
        )
        yield _on_changes("change_repeated", dataset, list(dict.fromkeys(repeats)), message)


def _on_changes(
    edit: str, dataset: Dataset | None, entries: Sequence[_Entry], message: str
) -> DataQuestion:
    reload = ", and ingest the history with --reinstate" if dataset else ""
    return DataQuestion(
        edit=edit,
        dimension=Dimension.ACCURACY,
        dataset=dataset,
        row_ids=[entry.row_id for entry in entries if entry.row_id is not None],
        message=f"{dataset.name if dataset else _IN_SPEC} has {message}{reload}.",
        facts={"changes": [(str(entry.day), entry.coverage, entry.sizes) for entry in entries]},
    )
