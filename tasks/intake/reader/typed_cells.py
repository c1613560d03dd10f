"""Frames, Parquet and workbook values as text, digit for digit, so all formats read alike."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from schemas.spec.column_map import ColumnMap
from tasks.intake.reader.cells import Cells, Sheet, check_height, check_width
from tasks.intake.reader.log import Log

_CHUNK_ROWS = 150_000


def cell_text(value: object, decimal_mark: str | None) -> str:
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        return "" if math.isnan(value) else repr(float(value)).replace(".", decimal_mark or ".")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.isoformat(" ") if isinstance(value, datetime) else str(value)


def frame_as_text(frame: pd.DataFrame, decimal_mark: str | None = None) -> pa.Table:
    """A frame as a table of text. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_series_text(series, decimal_mark) for _, series in frame.items()]
    return pa.table(columns, names=[cell_text(name, None) for name in frame.columns])


def open_frame(frame: pd.DataFrame, name: str, settings: ColumnMap) -> Sheet:
    log = Log(name)
    check_width(frame.shape[1], log)
    table = frame_as_text(frame, settings.decimal_mark)
    return Sheet(
        name, None, lambda: _chunks(table.column_names, table.to_batches(_CHUNK_ROWS), None, log)
    )


def open_parquet(path: Path, name: str, settings: ColumnMap) -> Sheet:
    log = Log(name)

    def chunks() -> Iterator[Cells]:
        try:
            with pyarrow.parquet.ParquetFile(path) as file:
                check_height(file.metadata.num_rows, log)
                batches = file.iter_batches(_CHUNK_ROWS)
                yield from _chunks(file.schema_arrow.names, batches, settings.decimal_mark, log)
        except (pa.ArrowException, OSError) as error:
            message = f"The Parquet file is damaged ({error}). Get another copy."
            raise log.refusal("format", message) from None

    return Sheet(name, None, chunks)


def _chunks(
    headers: list[str], batches: Iterable[pa.RecordBatch], decimal_mark: str | None, log: Log
) -> Iterator[Cells]:
    """The batches as cells, with rows numbered as in a spreadsheet: the headers are row 1."""
    yield Cells.from_records(1, [headers], log)
    row = 2
    for batch in batches:
        columns = [_array_text(column, decimal_mark) for column in batch.columns]
        yield Cells(np.arange(row, row + batch.num_rows), columns)
        row += batch.num_rows


def _series_text(series: "pd.Series[str]", decimal_mark: str | None) -> pa.Array:
    if series.dtype.kind in "iufM" or isinstance(series.dtype, pd.StringDtype):
        return _array_text(pa.chunked_array(pa.array(series)).combine_chunks(), decimal_mark)
    return pa.array([cell_text(value, decimal_mark) for value in series], pa.string())


def _array_text(values: pa.Array, decimal_mark: str | None) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if isinstance(values.type, pa.BaseExtensionType):  # such as a pandas period
        return _series_text(values.to_pandas(), decimal_mark)
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = pc.local_timestamp(values)
    try:
        text = pc.cast(values, pa.string())
    except pa.ArrowException:  # lists, structures and bytes
        return pa.array([cell_text(value, None) for value in values.to_pylist()], pa.string())
    if pa.types.is_floating(values.type):
        # Arrow would write a long claim number as 1.2e+11.
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**62))
        digits = pc.cast(pc.cast(values, pa.int64(), safe=False), pa.string())
        text = pc.if_else(pc.is_nan(values), "", pc.if_else(whole, digits, text))
    if decimal_mark == "," and (
        pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    ):
        text = pc.replace_substring(text, ".", ",")
    return text.fill_null("")
