"""Claims, policies and contracts, kept as a Parquet file a load so that no snapshot copies them."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS, Dataset, Kind
from schemas.errors import StoreError
from warehouse.store import Store, literal, same_values, store_folder

_SQL_TYPES = {
    Kind.DATE: "DATE",
    Kind.INTEGER: "BIGINT",
    Kind.YEAR: "BIGINT",
    Kind.CALL_YEAR: "BIGINT",
    Kind.NUMBER: "DOUBLE",
    Kind.MONEY: "DECIMAL(18, 4)",
}


def keep_row_file(store: Store, dataset: Dataset, draft: Path, load_id: int) -> None:
    """Store a load's rows before its commit.

    If the commit fails, the next load with this id replaces the file.
    """
    path = _path(store.folder, dataset, load_id)
    path.parent.mkdir(exist_ok=True)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)


def parquet_scan(paths: Iterable[Path]) -> str:
    """SQL that reads just these files, whatever characters their folders' names have."""
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false, union_by_name = true)"


def rows_in_files(connection: DuckDBPyConnection, dataset: Dataset, submissions: str) -> str:
    """SQL for the rows of these submissions, with `load_id` and `source_row`."""
    own = f"(FROM {submissions} WHERE dataset = '{dataset.name}')"
    loads = connection.execute(f"SELECT DISTINCT load_id FROM {own} ORDER BY 1").fetchall()
    if not loads:
        return no_rows(dataset)
    paths = [_path(store_folder(connection), dataset, load_id) for (load_id,) in loads]
    if missing := [path for path in paths if not path.is_file()]:
        raise StoreError(f"{missing[0]} is missing. Restore it from a backup.")
    return f"""
        FROM (
            SELECT parse_filename(filename, true)::INTEGER AS load_id, * FROM {parquet_scan(paths)}
        ) AS r
        SEMI JOIN {own} AS s ON {same_values(("load_id", *dataset.submission), "r", "s")}
    """


def no_rows(dataset: Dataset) -> str:
    """SQL for the data set's columns alone."""
    nulls = [f"NULL::{_SQL_TYPES.get(c.kind, 'VARCHAR')} AS {c.name}" for c in dataset.columns]
    return f"SELECT 0 AS load_id, {', '.join(nulls)}, 0::BIGINT AS source_row WHERE false"


def expose_row_files(connection: DuckDBPyConnection) -> list[str]:
    """Add a temporary view of each such data set's current rows, and return the views' names."""
    names = [name for name, dataset in DATASETS.items() if dataset.in_files]
    for name in names:
        rows = rows_in_files(connection, DATASETS[name], "current.submissions")
        connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")
    return names


def _path(folder: Path, dataset: Dataset, load_id: int) -> Path:
    return folder / dataset.name / f"{load_id}.parquet"
