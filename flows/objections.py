"""Recording a regulator's objection letters, and listing a filing's correspondence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from schemas.errors import UsageError
from schemas.objection import ObjectionLetter
from schemas.spec.parse import read_toml, validate
from schemas.wording import listed
from tasks.publish.season import OpenObjection
from warehouse import reporting
from warehouse.correspondence import RecordedLetter, insert_letter, recorded_letters
from warehouse.reporting import CorrespondenceRow
from warehouse.runs import RunInputs, find_run, run_inputs, was_filed


@dataclass(frozen=True)
class Objection:
    """A letter on record. `number` is its place among those on its filing and year."""

    filing: str
    filing_year: int
    number: int
    run_id: str
    dated: date
    regulator: str
    due: date | None
    items: Sequence[str]
    unanswered: Sequence[str]


def objection(
    filing: str, letter: str | Path, *, project: str | Path = ".", number: int | None = None
) -> Objection:
    """Record an objection letter, from its TOML file, against a filed run.

    A letter with the date, sender and reference of one on record corrects that one, as does one
    that is given its `number`.
    """
    recorded = record_letter(Project.open(project), filing, Path(letter), number)
    own = recorded.letter
    place = recorded.filing, recorded.filing_year, recorded.number, recorded.run_id
    return Objection(*place, own.date, own.sender, own.due, list(own.numbered), own.unanswered)


def correspondence(
    filing: str | None = None, *, project: str | Path = ".", year: int | None = None
) -> list[CorrespondenceRow]:
    """Every submitted version, objection, final response and approval, as each was recorded."""
    store = Project.open(project).store
    if not store.exists:
        return []
    with store.read() as connection:
        return reporting.correspondence(connection, filing=filing, year=year)


def open_objections(connection: DuckDBPyConnection) -> list[OpenObjection]:
    return [
        OpenObjection(row.filing, row.filing_year, row.objection, row.regulator, row.dated, row.due)
        for row in reporting.open_objections(connection)
    ]


def record_letter(project: Project, filing: str, path: Path, number: int | None) -> RecordedLetter:
    letter, path = read_letter(path), path.resolve()
    is_inside = path.is_relative_to(project.folder)  # so that the project can be moved
    file = (path.relative_to(project.folder) if is_inside else path).as_posix()
    with project.store.read() as connection:
        filed = _filed_run(connection, filing)
    book = filed.spec.name, filed.filing_year
    with project.store.write() as connection:
        letters = recorded_letters(connection, *book)
        same = (known for known in letters.values() if known.letter.is_same_letter(letter))
        known = next(same, None) if number is None else _numbered(letters, number)
        number = known.number if known else len(letters) + 1
        if known is None or (known.letter, known.file_name) != (letter, file):
            insert_letter(connection, known.run_id if known else filed.run_id, number, letter, file)
        return recorded_letters(connection, *book)[number]


def letter_to_answer(project: Project, filing: str, number: int | None) -> RecordedLetter:
    """The letter of that number, or else the one that is open, or else the latest."""
    with project.store.read() as connection:
        filed = _filed_run(connection, filing)
        name, year = filed.spec.name, filed.filing_year
        letters = recorded_letters(connection, name, year)
        still_open = [
            row.objection
            for row in reporting.open_objections(connection)
            if (row.filing, row.filing_year) == (name, year)
        ]
    if not letters:
        raise UsageError(
            f"No objection to {name} of {year} is on record. First: ratefiling objection {name} "
            "--letter FILE"
        )
    if number is None and len(still_open) > 1:
        raise UsageError(f"Objections {listed(still_open)} are open. Name one with --number.")
    if number is None:
        number = next(iter(still_open), None) or max(letters)
    return _numbered(letters, number)


def read_letter(path: Path) -> ObjectionLetter:
    return validate(ObjectionLetter, read_toml(path), path.name)


def _filed_run(connection: DuckDBPyConnection, name: str) -> RunInputs:
    run_id = find_run(connection, name, filed=True)
    if not was_filed(connection, run_id):
        raise UsageError(f"{run_id} was not filed. Name the run that the regulator has.")
    return run_inputs(connection, run_id)


def _numbered(letters: Mapping[int, RecordedLetter], number: int) -> RecordedLetter:
    if number not in letters:
        known = f"Those on record are {listed(letters)}." if letters else "None is on record."
        raise UsageError(f"The filing has no objection {number}. {known}")
    return letters[number]
