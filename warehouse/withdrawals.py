"""Taking back a load. Its rows stay, and whatever it had replaced counts again."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.errors import UsageError
from schemas.wording import listed
from warehouse.runs import now
from warehouse.state_data import latest_load

_WITHDRAWAL = "withdrawal"
# Parameter: a load of transactions.
_REPLACED = """
SELECT replaced_load FROM replacements
WHERE load_id = ? AND has_rows AND replaced_load NOT IN (SELECT withdrawn_load FROM withdrawals)
"""
# Parameter: the loads to be withdrawn.
_LEFT_BEHIND = """
SELECT DISTINCT other FROM (
    SELECT unnest(together_with) AS other FROM replacements
    WHERE list_contains($1::INTEGER[], load_id) AND has_rows
        AND NOT list_contains($1::INTEGER[], replaced_load)
        AND replaced_load NOT IN (SELECT withdrawn_load FROM withdrawals)
)
WHERE NOT list_contains($1::INTEGER[], other)
ORDER BY other
"""


@dataclass(frozen=True)
class Withdrawal:
    load_id: int
    file: str
    restored: tuple[int, ...]
    """The earlier loads that count again, in whole or in part."""


def withdraw_load(connection: DuckDBPyConnection, load_id: int, reason: str) -> Withdrawal:
    """Record the withdrawal inside the caller's transaction."""
    query = "SELECT file_name FROM loads WHERE load_id = ? AND dataset <> ?"
    if not (found := connection.execute(query, [load_id, _WITHDRAWAL]).fetchone()):
        raise UsageError(f'There is no load {load_id}. `ratefiling sql "FROM loads"` lists them.')
    if connection.execute("FROM withdrawals WHERE withdrawn_load = ?", [load_id]).fetchone():
        raise UsageError(f"Load {load_id} is withdrawn already. Nothing was changed.")
    before, number = _current(connection), latest_load(connection) + 1
    connection.execute(
        "INSERT INTO loads BY NAME SELECT ? AS load_id, ? AS dataset, ? AS loaded_at, "
        "0 AS row_count, file_name, sheet, sha256 FROM loads WHERE load_id = ?",
        [number, _WITHDRAWAL, now(), load_id],
    )
    connection.execute("INSERT INTO withdrawals VALUES (?, ?, ?)", [number, load_id, reason])
    restored = {submission[0] for submission in _current(connection) - before}
    restored.update(load for (load,) in connection.execute(_REPLACED, [load_id]).fetchall())
    return Withdrawal(load_id, found[0], tuple(sorted(restored)))


def refuse_part_of_extract(connection: DuckDBPyConnection, loads: list[int]) -> None:
    """Refuse to withdraw only some of the files that together replaced earlier transactions."""
    if others := [load for (load,) in connection.execute(_LEFT_BEHIND, [loads]).fetchall()]:
        raise UsageError(
            f"That is part of one extract with load {listed(others)}. They replaced earlier "
            "transactions together, so withdraw them together. Nothing was changed."
        )


def _current(connection: DuckDBPyConnection) -> set[tuple[int, ...]]:
    return set(connection.execute("FROM current.submissions").fetchall())
