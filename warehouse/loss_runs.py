"""Claim rows, kept as one Parquet file a load, so that they are not copied with each snapshot."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.datasets import LOSS_RUNS, Kind
from schemas.errors import StoreError
from warehouse.store import Store, literal

_SQL_TYPES = {Kind.DATE: "DATE", Kind.INTEGER: "BIGINT", Kind.MONEY: "DECIMAL(18, 4)"}


def loss_run_path(store: Store, load_id: int) -> Path:
    return store.folder / "loss_runs" / f"{load_id}.parquet"


def keep_loss_run(store: Store, draft: Path, load_id: int) -> None:
    """Done before the commit. If that fails, the next load with this id replaces the file."""
    path = loss_run_path(store, load_id)
    path.parent.mkdir(exist_ok=True)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)


def parquet_scan(paths: Iterable[Path]) -> str:
    """SQL that reads just these files, whatever characters their folders' names have."""
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false)"


def expose_loss_runs(connection: DuckDBPyConnection, store: Store) -> None:
    """Add the temporary view `loss_runs`: current claim rows, with `load_id` and `source_row`."""
    current = connection.execute(
        "SELECT DISTINCT load_id FROM current.submissions WHERE dataset = 'loss_runs' ORDER BY 1"
    ).fetchall()
    paths = [loss_run_path(store, load_id) for (load_id,) in current]
    if missing := [path for path in paths if not path.is_file()]:
        raise StoreError(f"{missing[0]} is missing. Restore it from a backup.")
    if paths:
        rows = f"""
            FROM (
                SELECT parse_filename(filename, true)::INTEGER AS load_id, *
                FROM {parquet_scan(paths)}
            )
            SEMI JOIN (FROM current.submissions WHERE dataset = 'loss_runs')
                USING (load_id, state, carrier, valuation)
        """
    else:
        nulls = [f"NULL::{_SQL_TYPES.get(c.kind, 'VARCHAR')} {c.name}" for c in LOSS_RUNS.columns]
        rows = f"SELECT 0 AS load_id, {', '.join(nulls)}, 0::BIGINT AS source_row WHERE false"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW loss_runs AS {rows}")
