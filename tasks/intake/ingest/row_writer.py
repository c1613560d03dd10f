"""A large sheet's rows, validated and written to Parquet a chunk at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset, Kind
from schemas.progress import Progress
from schemas.sql_text import literal
from tasks.intake.ingest.parts import FilePart, validate
from tasks.intake.reader.parsing import floats
from warehouse.row_files import parquet_scan
from warehouse.store import connect

_PROGRESS_ROWS = 1_000_000


def write_rows(
    part: FilePart,
    path: Path,
    progress: Progress,
    *,
    repeating: list[str],
    indexed: list[str],
    restate: Callable[[pa.Table], pa.Table] = lambda table: table,
) -> None:
    """Validate the rows and write them to Parquet, reading the next chunk meanwhile.

    Columns with `repeating` values are stored as dictionaries, and `indexed` ones with their
    ranges. Each chunk passes through `restate` once it is validated.
    """
    dataset, chunks = part.dataset, part.chunks()
    writer = pyarrow.parquet.ParquetWriter(
        path,
        _with_decimals(next(chunks), dataset).schema,
        use_dictionary=repeating,
        write_statistics=indexed,
        store_decimal_as_integer=True,
    )

    def keep(table: pa.Table) -> None:
        validate(dataset, [(part, table)])
        writer.write_table(_with_decimals(restate(table), dataset))

    with writer, ThreadPoolExecutor(1) as worker:
        pending: Future[None] = worker.submit(lambda: None)
        for table in chunks:
            pending.result()
            pending = worker.submit(keep, table)
            if part.row_count % _PROGRESS_ROWS < table.num_rows < part.row_count:
                progress(f"Reading {part.log.file}: {part.row_count:,} rows")
        pending.result()


def _with_decimals(table: pa.Table, dataset: Dataset) -> pa.Table:
    for name in (column.name for column in dataset.columns if column.kind is Kind.MONEY):
        if table[name].null_count == len(table):
            decimals = pa.nulls(len(table), pa.decimal64(18, 4))
        else:
            amounts = floats(table[name])
            is_null = ~(np.abs(amounts) < 1e14)  # blank, or too large and already an error
            ten_thousandths = np.rint(np.where(is_null, 0, amounts) * 10_000).astype(np.int64)
            decimals = pa.array(ten_thousandths, mask=is_null).view(pa.decimal64(18, 4))
        table = with_column(table, name, decimals)
    return table


def with_column(table: pa.Table, name: str, values: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, values)


@contextmanager
def open_rows(path: Path, view: str) -> Iterator[DuckDBPyConnection]:
    """A connection with the file's rows as a view. Large work spills to disk beside the file."""
    with connect() as connection:
        connection.execute(
            f"SET memory_limit = '400MB'; SET temp_directory = {literal(path.with_suffix('.tmp'))};"
            f"CREATE VIEW {view} AS FROM {parquet_scan([path])}"
        )
        yield connection
