"""Peer review: comments on a run's selections, and sign-offs that a later change voids."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property, partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.cache import project_results
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from flows.run_changes import changes_since, is_same, present_inputs
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.selections import SELECTABLE
from schemas.worksheet import Cell, Unit, serial_date
from tasks.core.guards import Guards
from warehouse.peer_review import (
    COMMENT,
    SIGN_OFF,
    ReviewEntry,
    StoredFigure,
    figures_at,
    insert_entry,
    review_entries,
)
from warehouse.reporting import questions, selections
from warehouse.runs import RunInputs, find_run, latest_run, run_inputs


@dataclass(frozen=True)
class Comment:
    """A reviewer's words on a selection, or on the whole run if that is None. Times are UTC."""

    run_id: str
    selection: str | None
    label: str | None
    value: float | date | None
    """The figure as the run had it, if it had one. `shown` is how the run printed it."""
    shown: str | None
    has_changed: bool
    """Whether the spec or the latest run now has another figure. For a whole run, any change."""
    reviewer: str
    text: str
    recorded_at: datetime


@dataclass(frozen=True)
class SignOff:
    """A reviewer's approval of a run. If it no longer `stands`, `why_void` says what changed."""

    run_id: str
    reviewer: str
    note: str
    recorded_at: datetime
    stands: bool
    why_void: str | None


@dataclass(frozen=True)
class PeerReview:
    """A filing's comments and sign-offs of one year, the earliest first.

    The sign-offs are judged for `run_id`: the run that was named, or else the latest, if any.
    """

    filing: str
    filing_year: int
    run_id: str | None
    is_required: bool
    comments: Sequence[Comment] = ()
    sign_offs: Sequence[SignOff] = ()

    @property
    def is_signed_off(self) -> bool:
        return any(signed.stands for signed in self.sign_offs)

    @property
    def warning(self) -> str | None:
        """What `file` says, if the project asks for a sign-off and none stands."""
        if self.is_signed_off or not self.is_required:
            return None
        lack = "The project asks for a peer review, and the run has no sign-off"
        if not self.sign_offs:
            return f"{lack}. A reviewer gives one with `ratefiling sign-off`."
        last = self.sign_offs[-1]
        return f"{lack} that stands. That of {last.reviewer} is void. {last.why_void}"

    def as_json(self) -> dict[str, object]:
        return vars(self) | {
            "comments": [vars(made) for made in self.comments],
            "sign_offs": [vars(signed) for signed in self.sign_offs],
            "is_signed_off": self.is_signed_off,
        }


def comment(
    run: str, selection: str | None, text: str, *, reviewer: str, project: str | Path = "."
) -> Comment:
    """Comment on a figure that can be selected in a run, or with None on the run as a whole.

    The comment is kept in the warehouse, and is in none of the filing's documents.
    """
    reviewer, text = _reviewer(reviewer), _as_text(text, "The comment")
    if not text:
        raise UsageError("The comment is empty. Write what you have to say.")
    name = None if selection is None else selection.removeprefix("select.")
    opened = Project.open(project)
    with _reading(opened) as connection:
        inputs = run_inputs(connection, _named_run(connection, run))
        if name is None and any(row.name == text for row in selections(connection, inputs.run_id)):
            raise UsageError(f"'{text}' is a selection. Give the comment on it too.")
        figure = None if name is None else _selectable_figure(connection, inputs, name)
    with opened.store.write() as connection:
        entry = insert_entry(connection, inputs.run_id, COMMENT, reviewer, text, name, figure)
    with _reading(opened) as connection:
        return _FilingNow(connection, opened, inputs.spec.name, inputs.filing_year).comment(entry)


def sign_off(run: str, *, reviewer: str, note: str = "", project: str | Path = ".") -> SignOff:
    """Record that a reviewer approves a run. It stands while the spec and the data are the run's.

    So one that is given after either has changed is on record, and is void from the start.
    """
    reviewer, note = _reviewer(reviewer), _as_text(note, "The note")
    opened = Project.open(project)
    with opened.store.read() as connection:
        inputs = run_inputs(connection, _named_run(connection, run))
    run_id, book = inputs.run_id, (inputs.spec.name, inputs.filing_year)
    if inputs.what_if:
        raise UsageError(
            f"{run_id} is a what-if, so it cannot be signed off. Put its settings in the spec, "
            "with reasons, and run that."
        )
    with opened.store.write() as connection:
        given = (run_id, SIGN_OFF, reviewer, note)
        earlier = {
            (entry.run_id, entry.kind, entry.reviewer, entry.text): entry
            for entry in review_entries(connection, *book)
        }
        entry = earlier.get(given) or insert_entry(connection, *given)
    with _reading(opened) as connection:
        return _FilingNow(connection, opened, *book).sign_off(entry, run_id)


def peer_review(
    filing_or_run: str, *, project: str | Path = ".", year: int | None = None
) -> PeerReview:
    """List a filing's comments and sign-offs of one year, and say which sign-offs stand.

    One stands if the spec, the data and the figures are those of the run that was signed, both in
    the run that is asked about and in the project as it is now. Nothing is calculated.
    """
    opened = Project.open(project)
    filing, year, run_id = _subject(opened, filing_or_run, year)
    if not opened.store.exists:
        return PeerReview(filing, year, run_id, opened.settings.peer_review)
    with _reading(opened) as connection:
        run_id = run_id or latest_run(connection, filing, year)
        return review_of(connection, opened, filing, year, run_id)


def review_of(
    connection: DuckDBPyConnection, project: Project, filing: str, year: int, run_id: str | None
) -> PeerReview:
    """A filing's review as one connection sees it, with its sign-offs judged for a run."""
    review = PeerReview(filing, year, run_id, project.settings.peer_review)
    if not (entries := review_entries(connection, filing, year)):
        return review
    now = _FilingNow(connection, project, filing, year)
    comments = [now.comment(entry) for entry in entries if entry.kind == COMMENT]
    sign_offs = [now.sign_off(entry, run_id) for entry in entries if entry.kind == SIGN_OFF]
    return replace(review, comments=comments, sign_offs=sign_offs)


class _FilingNow:
    """A filing's spec, data and latest run, against which what reviewers said is judged."""

    def __init__(
        self, connection: DuckDBPyConnection, project: Project, filing: str, year: int
    ) -> None:
        self._connection, self._book = connection, (filing, year)
        self._present = present_inputs(connection, project, filing, year)
        self._latest = latest_run(connection, filing, year)
        self._inputs = cache(partial(run_inputs, connection))
        self._changes = cache(self._find_changes)

    def sign_off(self, entry: ReviewEntry, for_run: str | None) -> SignOff:
        why = self._changes(entry.run_id, for_run or entry.run_id) or None
        return SignOff(entry.run_id, entry.reviewer, entry.text, entry.recorded_at, not why, why)

    def comment(self, entry: ReviewEntry) -> Comment:
        spec, name, label = self._inputs(entry.run_id).spec, entry.selection, None
        value: float | date | None = entry.value
        if name is None:
            has_changed = bool(self._changes(entry.run_id, self._latest or entry.run_id))
        else:
            declared, label = SELECTABLE[spec.kind].find(name), SELECTABLE[spec.kind].label_of(name)
            if declared and declared.unit is Unit.DATE and entry.value is not None:
                value = serial_date(entry.value)
            then, now = spec.selection(name), (self._present.spec or spec).selection(name)
            if then or now:
                has_changed = not (now and is_same(now.value, then.value if then else value))
            else:
                is_latest = self._latest in (None, entry.run_id)
                has_changed = not (is_latest or is_same(entry.value, self._figures.get(name)))
        said = entry.reviewer, entry.text, entry.recorded_at
        return Comment(entry.run_id, name, label, value, entry.shown, has_changed, *said)

    def _find_changes(self, run_id: str, other: str) -> str:
        run, connection = self._inputs(run_id), self._connection
        return " ".join(changes_since(connection, run, self._present, self._inputs(other)))

    @cached_property
    def _figures(self) -> Mapping[str, float]:
        """The latest run's selectable figures, with those commented on that have no line."""
        connection, latest = self._connection, str(self._latest)
        chosen = {row.name: row.selected for row in selections(connection, latest)}
        offered = {
            entry.address: entry.selection
            for entry in review_entries(connection, *self._book)
            if entry.address and entry.selection and entry.selection not in chosen
        }
        found = figures_at(connection, latest, list(offered))
        return chosen | {offered[address]: figure.value for address, figure in found.items()}


@contextmanager
def _reading(project: Project) -> Iterator[DuckDBPyConnection]:
    with project_results(project.store).in_use(), project.store.read() as connection:
        yield connection


def _subject(project: Project, name: str, year: int | None) -> tuple[str, int, str | None]:
    """The filing and year that are meant, and the run if one is named."""
    try:
        return project.find_filing(name, year), project.filing_year(year), None
    except SpecError:
        if not project.store.exists:
            raise
    with project.store.read() as connection:
        inputs = run_inputs(connection, _named_run(connection, name))
    if year not in (None, inputs.filing_year):
        raise UsageError(f"{inputs.run_id} is of {inputs.filing_year}, not of {year}.")
    return inputs.spec.name, inputs.filing_year, inputs.run_id


def _named_run(connection: DuckDBPyConnection, name: str) -> str:
    if not name:
        raise UsageError("The run's name is empty. Give an id from `ratefiling runs`.")
    return find_run(connection, name)


def _selectable_figure(
    connection: DuckDBPyConnection, run: RunInputs, name: str
) -> StoredFigure | None:
    """The run's figure for a selection, which is None if the data gave none."""
    addresses = {row.name: row.address for row in selections(connection, run.run_id)}
    if address := addresses.get(name):
        return figures_at(connection, run.run_id, [address])[address]
    # A figure that has no line until it is selected is not stored, so only a replay can tell.
    guards = Guards({row.question_id for row in questions(connection, run.run_id)})
    offers: Mapping[str, Cell | None] = {}
    with suppress(DataError, SpecError):  # a run that no longer replays has its stored ones alone
        inputs = replace(gather(connection, run.spec, run.through_load), guards=guards)
        offers = calculate(inputs).context.papers.offers
    if name not in offers:
        mend = suggestion(name, [*addresses, *offers])
        raise UsageError(f"'{name}' is not a figure that can be selected in {run.run_id}. {mend}")
    cell = offers[name]
    return None if cell is None else StoredFigure(cell.address, cell.value, cell.text)


def _reviewer(name: str) -> str:
    if not (name := " ".join(_as_text(name, "The reviewer's name").split())):
        raise UsageError("The reviewer's name is empty. Give it as --reviewer NAME.")
    return name


def _as_text(text: str, what: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise UsageError(f"{what} has a character that is not UTF-8. Type it again.") from None
    return text.strip()
