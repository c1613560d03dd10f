"""Claims, policies and contracts, kept as a Parquet file a load so that no snapshot copies them."""

import glob
from collections.abc import Iterable
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset, Kind
from schemas.errors import StoreError
from schemas.sql_text import identifier, literal
from warehouse.files import move, sha256_of, sync_file
from warehouse.store import VERIFY_MEND, Store, connect, same_values, store_folder

_SQL_TYPES = {
    Kind.DATE: "DATE",
    Kind.INTEGER: "BIGINT",
    Kind.YEAR: "BIGINT",
    Kind.CALL_YEAR: "BIGINT",
    Kind.NUMBER: "DOUBLE",
    Kind.MONEY: "DECIMAL(18, 4)",
}


def row_file(folder: Path, dataset: Dataset, load_id: int) -> Path:
    return folder / dataset.name / f"{load_id}.parquet"


def keep_row_file(
    connection: DuckDBPyConnection, store: Store, dataset: Dataset, draft: Path, load_id: int
) -> None:
    """Store a load's rows, and record their hash, before its commit."""
    path = row_file(store.folder, dataset, load_id)
    path.parent.mkdir(exist_ok=True)
    if path.exists():  # the rows of a load with this id that is not on record
        store.set_aside(path)
    sync_file(draft)
    connection.execute("INSERT INTO row_files VALUES (?, ?)", [load_id, sha256_of(draft)])
    move(draft, path)


def file_stamp(path: Path) -> str:
    """A file's size and time of writing, which a rename keeps and any writing changes."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def parquet_scan(paths: Iterable[Path]) -> str:
    """SQL that reads just these files, whatever characters their folders' names have."""
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false, union_by_name = true)"


def rows_in_files(
    connection: DuckDBPyConnection, dataset: Dataset, submissions: str, *, check: bool = True
) -> str:
    """SQL for the rows of these submissions, with `load_id` and `source_row`.

    With `check`, each file is first read through and compared with its hash.
    """
    own = f"(FROM {submissions} WHERE dataset = '{dataset.name}')"
    query = f"SELECT DISTINCT load_id, sha256 FROM {own} LEFT JOIN row_files USING (load_id)"
    if not (loads := sorted(connection.execute(query).fetchall())):
        return no_rows(dataset)
    folder = store_folder(connection)
    paths = {row_file(folder, dataset, load_id): sha256 for load_id, sha256 in loads}
    for path, sha256 in paths.items():
        if not path.is_file() or (check and not is_intact(connection, path, sha256)):
            raise StoreError(f"{path} is missing or damaged. {VERIFY_MEND}")
    return f"""
        FROM (
            SELECT parse_filename(filename, true)::INTEGER AS load_id, * FROM {parquet_scan(paths)}
        ) AS r
        SEMI JOIN {own} AS s ON {same_values(("load_id", *dataset.submission), "r", "s")}
    """


def is_intact(connection: DuckDBPyConnection, path: Path, sha256: str | None) -> bool:
    """Whether a row file has its hash, or can be read if, as up to format 14, it has none."""
    if sha256:
        return sha256_of(path) == sha256
    try:
        connection.execute(f"SELECT sum(hash(r)) FROM {parquet_scan([path])} AS r").fetchall()
    except duckdb.Error:
        return False
    return True


def same_rows(first: Path, second: Path) -> bool:
    """Whether two row files agree in the columns that both have, whatever the rows' order."""
    with connect() as connection:
        tables = [connection.sql(f"FROM {parquet_scan([path])}") for path in (first, second)]
        shared = ", ".join(map(identifier, sorted({*tables[0].columns} & {*tables[1].columns})))
        digests = [table.aggregate(f"sum(hash(row({shared})::VARCHAR))") for table in tables]
        return digests[0].fetchall() == digests[1].fetchall()


def no_rows(dataset: Dataset) -> str:
    """SQL for the data set's columns alone."""
    types = {identifier(c.name): _SQL_TYPES.get(c.kind, "VARCHAR") for c in dataset.columns}
    nulls = [f"NULL::{sql_type} AS {name}" for name, sql_type in types.items()]
    return f"SELECT 0 AS load_id, {', '.join(nulls)}, 0::BIGINT AS source_row WHERE false"
