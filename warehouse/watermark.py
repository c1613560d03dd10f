"""Telling that a store has had a later warehouse than the one that is in it now.

Tables only gain rows, so the number of entries says how far a warehouse has got. After each commit
that number becomes the name of an empty file. Since it is a name and not content, a backup that is
copied over the store adds its own mark and cannot lower this one.
"""

from pathlib import Path

from duckdb import DuckDBPyConnection

_PREFIX = "watermark-"
_COUNTED = ("loads", "runs", "run_files", "attempts", "filed_runs", "approvals")


STORE_IS_NEWER = (
    "The store is newer than the warehouse: it has work that the warehouse lacks, as when a backup "
    "of the warehouse alone is restored. Put the later warehouse back, or give `ratefiling verify "
    "--recover`, which deletes nothing."
)


def entries(connection: DuckDBPyConnection) -> int:
    """How many loads, runs, files, attempts, filings and approvals are on record."""
    tables = connection.execute("SHOW TABLES").fetchall()
    counts = [f"(SELECT count(*) FROM {name})" for name in _COUNTED if (name,) in tables]
    [(total,)] = connection.execute(f"SELECT {' + '.join(counts) or 0}").fetchall()
    return int(total)


def watermark(folder: Path) -> int | None:
    """The most entries that the store has had. Stores up to format 14 kept no mark."""
    return max((int(mark.name.removeprefix(_PREFIX)) for mark in _marks(folder)), default=None)


def set_watermark(folder: Path, count: int) -> None:
    (new := folder / f"{_PREFIX}{count}").touch()
    for mark in _marks(folder):
        if mark != new:
            mark.unlink()


def unrecorded_runs(connection: DuckDBPyConnection, runs: Path) -> list[Path]:
    """The folders of runs, and of final copies, that the warehouse does not know."""
    if not runs.exists():
        return []
    query = "SELECT run_id, bool_or(final) FROM run_files GROUP BY ALL"
    has_finals = dict(connection.execute(query).fetchall())
    unknown = []
    for folder in sorted(filter(Path.is_dir, runs.glob("[!.]*"))):
        if folder.name not in has_finals:
            unknown.append(folder)
        elif (folder / "final").exists() and not has_finals[folder.name]:
            unknown.append(folder / "final")
    return unknown


def _marks(folder: Path) -> list[Path]:
    return [mark for mark in folder.glob(f"{_PREFIX}*") if mark.name[len(_PREFIX) :].isdecimal()]
