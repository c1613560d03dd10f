"""Numbered SQL migrations. A released migration is never edited; a change is a new file."""

from functools import cache
from importlib.resources import files

from duckdb import CatalogException, DuckDBPyConnection

from schemas.errors import StoreError


@cache
def migrations() -> dict[int, str]:
    """Each migration's SQL, by its number."""
    scripts = files("warehouse").joinpath("migrations").iterdir()
    return {
        int(script.name.partition("_")[0]): script.read_text(encoding="utf-8")
        for script in sorted(scripts, key=lambda script: script.name)
        if script.name.endswith(".sql")
    }


def has_table(connection: DuckDBPyConnection, name: str) -> bool:
    """Whether a database of whatever format has a table. Listing them all takes far longer."""
    try:
        connection.table(name)
    except CatalogException:
        return False
    return True


def last_migration(connection: DuckDBPyConnection) -> int:
    if not has_table(connection, "migrations"):
        return 0
    [(version,)] = connection.execute("SELECT max(version) FROM migrations").fetchall()
    return int(version)


def format_version(connection: DuckDBPyConnection) -> int:
    """The number of the last migration applied. A format newer than this program is refused."""
    version = last_migration(connection)
    if version > max(migrations()):
        raise StoreError(
            f"This warehouse has format {version}, and this ratefiling reads formats up to "
            f"{max(migrations())}. Upgrade ratefiling; the warehouse was not changed."
        )
    return version


def is_current(connection: DuckDBPyConnection) -> bool:
    return format_version(connection) == max(migrations())


def migrate(connection: DuckDBPyConnection) -> None:
    """Apply the migrations that are due, inside the caller's transaction."""
    applied = format_version(connection)
    connection.execute("CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY)")
    for version, sql in migrations().items():
        if version > applied:
            connection.execute(sql)
            connection.execute("INSERT INTO migrations VALUES (?)", [version])
