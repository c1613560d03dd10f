"""Storing once the rows that runs have in common.

A run's long tables are cut into parts, such as one worksheet's values, and a part is known by the
hash of its rows. The `run_*` views put a run's rows together again.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection

SHARED_TABLES = (
    "shared_formulas",
    "shared_values",
    "shared_lines",
    "shared_row_sets",
    "shared_selections",
    "shared_disclosures",
    "shared_blocks",
)
_PAGE_ROWS = 50
_VALUES = ["value", "shown"]
_KNOWN = """
SELECT wanted.digest, part_id FROM wanted JOIN parts ON parts.digest = wanted.digest::UUID
"""


class _Part(NamedTuple):
    table: str
    first_row: int
    rows: pa.RecordBatch
    digest: str


def share_rows(
    connection: DuckDBPyConnection, run_id: str, tables: Mapping[str, pa.Table]
) -> dict[str, pa.Table]:
    """The rows to add to each table for a run's `run_*` tables, with no part that is stored."""
    parts: list[_Part] = []
    added: dict[str, pa.Table] = {}
    for name, rows in tables.items():
        if not rows.num_rows:
            continue
        if own := list(_parts(name, rows)):
            parts += own
        else:
            added[name] = rows.append_column("run_id", pa.repeat(run_id, rows.num_rows))

    connection.register("wanted", pa.table({"digest": [part.digest for part in parts]}))
    ids = dict(connection.execute(_KNOWN).fetchall())
    [(last,)] = connection.execute("SELECT coalesce(max(part_id), 0) FROM parts").fetchall()
    new = {part.digest: part for part in parts if part.digest not in ids}
    ids |= {digest: part_id for part_id, digest in enumerate(new, last + 1)}

    for table, of_table in groupby(new.values(), key=lambda part: part.table):
        added[table] = pa.Table.from_batches(_numbered(part, ids[part.digest]) for part in of_table)
    added["parts"] = pa.table({"part_id": [ids[digest] for digest in new], "digest": list(new)})
    added["run_parts"] = pa.table(
        {
            "run_id": [run_id] * len(parts),
            "part_id": [ids[part.digest] for part in parts],
            "first_row": [part.first_row for part in parts],
        }
    )
    return added


def drop_unused_parts(connection: DuckDBPyConnection) -> None:
    for table in (*SHARED_TABLES, "parts"):
        unused = "part_id NOT IN (SELECT DISTINCT part_id FROM run_parts)"
        connection.execute(f"DELETE FROM {table} WHERE {unused}")


def _parts(name: str, rows: pa.Table) -> Iterator[_Part]:
    """The parts of one of a run's tables. A short table that is not shared has none."""
    match name:
        case "run_figures":
            sheets = [line.rpartition(".")[0] for line in rows["line"].to_pylist()]
            yield from _cut("shared_formulas", rows.drop_columns(_VALUES), sheets)
            yield from _cut("shared_values", rows.select(_VALUES), sheets)
        case "run_lines":
            yield from _cut("shared_lines", rows, rows["exhibit"].to_pylist())
        case "run_blocks":
            yield from _cut("shared_blocks", rows, range(rows.num_rows))
        case "run_selections" | "run_row_sets" | "run_disclosures":
            pages = (row // _PAGE_ROWS for row in range(rows.num_rows))
            yield from _cut(name.replace("run_", "shared_"), rows, pages)


def _cut(table: str, rows: pa.Table, groups: Iterable[object]) -> Iterator[_Part]:
    """A part for each stretch of rows that are of the same group."""
    [batch] = rows.combine_chunks().to_batches()
    heading, first_row = f"{table} {batch.schema}".encode(), 0
    for _, members in groupby(groups):
        # A copy, since a slice would be written with some of its neighbours' bytes.
        own = pa.concat_batches([batch.slice(first_row, len(list(members)))])
        digest = hashlib.sha256(heading)
        digest.update(own.serialize())
        yield _Part(table, first_row, own, digest.hexdigest()[:32])
        first_row += own.num_rows


def _numbered(part: _Part, part_id: int) -> pa.RecordBatch:
    count = part.rows.num_rows
    rows = part.rows.append_column("part_id", pa.repeat(part_id, count))
    return rows.append_column("part_row", pa.arange(0, count))
