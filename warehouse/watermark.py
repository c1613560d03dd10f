"""Telling that a store has had commits that the warehouse now in it lacks.

The number of entries never falls, since pruned ones still count. So it says how far a warehouse has
got, and a random stamp on each commit says by which way. After each commit the two become the name
of an empty file. Since it is a name and not content, a backup or another copy that is copied over
the store adds its own mark and cannot remove this one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from secrets import token_hex

from duckdb import DuckDBPyConnection

from warehouse.migrate import has_table, last_migration

_MARK_NAME = re.compile(r"watermark-(?P<entries>\d+)(-(?P<stamp>[0-9a-f]{16}))?")
# Each count, and the format that brought its table.
_COUNTS = {
    "count(*) FROM loads": 1,
    "count(*) FROM runs": 2,
    "count(*) FROM run_files": 2,
    "count(*) FROM attempts": 2,
    "count(*) FROM filed_runs": 2,
    "count(*) FROM approvals": 2,
    "coalesce(sum(entries + 1), 0) FROM pruned_runs": 20,
    "count(*) FROM objections": 24,
    "count(*) FROM responses": 24,
    "count(*) FROM review_entries": 25,
}

STORE_IS_NEWER = (
    "The store is newer than the warehouse: it has work that the warehouse lacks, as when a backup "
    "of the warehouse alone is restored, or it comes from another copy of the project. Put the "
    "store's own warehouse back, or give `ratefiling verify --recover`, which deletes nothing."
)


@dataclass(frozen=True)
class Mark:
    """A point in a warehouse's history. A commit made by an earlier release has no stamp."""

    entries: int
    stamp: str = ""


def entries(connection: DuckDBPyConnection) -> int:
    """How many loads, runs, files, filings, letters, reviews and other entries there are."""
    version = last_migration(connection)
    counts = [f"SELECT {count}" for count, since in _COUNTS.items() if since <= version]
    query = " UNION ALL ".join(["SELECT 0", *counts])  # a sum would be planned as a slow join
    return sum(int(count) for (count,) in connection.execute(query).fetchall())


def stamp_commit(connection: DuckDBPyConnection, entries_before: int) -> Mark:
    """Stamp the open transaction if it has added entries, and give the mark that it reaches."""
    if (count := entries(connection)) <= entries_before:
        return Mark(count, _stamp_at(connection, count))
    mark = Mark(count, token_hex(8))
    connection.execute(f"INSERT INTO commits VALUES ({mark.entries}, '{mark.stamp}')")
    return mark


def latest_mark(connection: DuckDBPyConnection) -> Mark:
    count = entries(connection)
    return Mark(count, _stamp_at(connection, count))


def has_passed(connection: DuckDBPyConnection, marks: Iterable[Mark]) -> bool:
    """Whether the database has every one of these commits in its history."""
    return all(
        _stamp_at(connection, mark.entries) == mark.stamp
        if mark.stamp
        else entries(connection) >= mark.entries
        for mark in marks
    )


def watermarks(folder: Path) -> list[Mark]:
    """The commits that the store has seen last. Stores up to format 14 kept no mark."""
    return list(_mark_files(folder).values())


def set_watermark(folder: Path, mark: Mark) -> None:
    (new := folder / f"watermark-{mark.entries}-{mark.stamp}".removesuffix("-")).touch()
    for path in _mark_files(folder):
        if path != new:
            path.unlink()


def unrecorded_runs(connection: DuckDBPyConnection, runs: Path) -> list[Path]:
    """The folders of runs, and of final copies, that the warehouse does not know."""
    if not runs.exists():
        return []
    known = "SELECT run_id, final FROM run_files"
    if has_table(connection, "pruned_runs"):  # whose folders a prune that died may have left
        known += " UNION ALL SELECT run_id, false FROM pruned_runs"
    query = f"SELECT run_id, bool_or(final) FROM ({known}) GROUP BY ALL"
    has_finals = dict(connection.execute(query).fetchall())
    unknown = []
    for folder in sorted(filter(Path.is_dir, runs.glob("[!.]*"))):
        if folder.name not in has_finals:
            unknown.append(folder)
        elif (folder / "final").exists() and not has_finals[folder.name]:
            unknown.append(folder / "final")
    return unknown


def _stamp_at(connection: DuckDBPyConnection, count: int) -> str:
    if not has_table(connection, "commits"):
        return ""
    found = connection.execute(f"SELECT stamp FROM commits WHERE entries = {count}").fetchall()
    return found[0][0] if found else ""


def _mark_files(folder: Path) -> dict[Path, Mark]:
    return {
        path: Mark(int(name["entries"]), name["stamp"] or "")
        for path in folder.glob("watermark-*")
        if (name := _MARK_NAME.fullmatch(path.name))
    }
