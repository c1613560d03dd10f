"""Objection letters and final responses on record. A response's files go the way of a run's."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.objection import ObjectionLetter
from warehouse.files import make_read_only
from warehouse.outputs import checked_files, hashes_of, replace_folder
from warehouse.runs import now, require_run
from warehouse.store import Store

_LETTERS = """
SELECT objection_id, filing, filing_year, number, run_id, file_name, letter FROM objections
WHERE filing = ? AND filing_year = ?
QUALIFY objection_id = max(objection_id) OVER (PARTITION BY number) ORDER BY number
"""
_FILES = """
SELECT response_id, file_name, sha256 FROM response_files JOIN responses USING (response_id)
ORDER BY recorded_at, file_name
"""


@dataclass(frozen=True)
class RecordedLetter:
    """A letter as it was last recorded. `number` is its place among those on its filing."""

    objection_id: int
    filing: str
    filing_year: int
    number: int
    run_id: str
    file_name: str
    letter: ObjectionLetter


def recorded_letters(
    connection: DuckDBPyConnection, filing: str, year: int
) -> dict[int, RecordedLetter]:
    """A filing's letters, by number."""
    rows = connection.execute(_LETTERS, [filing, year]).fetchall()
    letters = (
        RecordedLetter(key, name, of_year, number, run, file, ObjectionLetter(**json.loads(text)))
        for key, name, of_year, number, run, file, text in rows
    )
    return {recorded.number: recorded for recorded in letters}


def insert_letter(
    connection: DuckDBPyConnection, run_id: str, number: int, letter: ObjectionLetter, file: str
) -> None:
    query = """
        INSERT INTO objections
        SELECT (SELECT count(*) + 1 FROM objections), filing, filing_year, ?, run_id,
            ?, ?, ?, ?, ?, ?, ?
        FROM runs WHERE run_id = ?
    """
    asked = json.dumps({key: " ".join(item.text.split()) for key, item in letter.numbered.items()})
    whole = letter.model_dump_json(by_alias=True)
    connection.execute(
        query, [number, letter.date, letter.sender, letter.due, asked, whole, file, now(), run_id]
    )


def response_folder(parent: Path, response_id: str) -> Path:
    """Where a response's files are, under the store's folder or under `out/`."""
    return parent / "responses" / response_id


def response_hashes(connection: DuckDBPyConnection) -> dict[str, dict[str, str]]:
    """Each final response's files with their hashes, the earliest response first."""
    hashes: dict[str, dict[str, str]] = {}
    for response_id, name, sha256 in connection.execute(_FILES).fetchall():
        hashes.setdefault(response_id, {})[name] = sha256
    return hashes


def find_response(connection: DuckDBPyConnection, name: str) -> tuple[str, str] | None:
    """The id of the final response of this name, and that of the run that was objected to."""
    query = """
        SELECT response_id, run_id FROM responses JOIN objections USING (objection_id)
        WHERE upper(response_id) = upper(?)
    """
    return next(iter(connection.execute(query, [name]).fetchall()), None)


def read_response(store: Store, response_id: str) -> dict[str, bytes]:
    """A final response's files, checked against the hashes on record."""
    with store.read() as connection:
        hashes = response_hashes(connection)[response_id]
    return checked_files(response_folder(store.folder, response_id), hashes)


def response_name(recorded: RecordedLetter) -> str:
    return f"{recorded.filing}-{recorded.filing_year}-response-{recorded.number}"


def commit_response(
    store: Store,
    recorded: RecordedLetter,
    run_ids: Sequence[str],
    files: Mapping[str, bytes],
) -> str:
    """Store a final response, unless it is the letter's latest already, and give its id."""
    first, hashes = response_name(recorded), hashes_of(files)
    with store.write() as connection:
        stored = response_hashes(connection)
        earlier = [name for name in stored if first in (name, name.rpartition("-v")[0])]
        if earlier and stored[earlier[-1]] == hashes:
            return earlier[-1]
        response_id = f"{first}-v{len(earlier) + 1}" if earlier else first
        for run_id in run_ids:
            require_run(connection, run_id)
        if (folder := response_folder(store.folder, response_id)).exists():
            store.set_aside(folder)  # what a crash left, or a warehouse that was put back lacks
        replace_folder(store, folder, files)
        make_read_only(folder / name for name in files)
        row = [
            response_id,
            recorded.objection_id,
            recorded.letter.response.date,
            list(run_ids),
            now(),
        ]
        connection.execute("INSERT INTO responses VALUES (?, ?, ?, ?, ?)", row)
        rows = [(response_id, name, sha256) for name, sha256 in hashes.items()]
        connection.executemany("INSERT INTO response_files VALUES (?, ?, ?)", rows)
    return response_id
