"""Reading one table, whose columns the caller names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.errors import UsageError
from schemas.findings import Dimension, Finding
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader.cells import Sheet, as_mask
from tasks.intake.reader.dates import PRIOR
from tasks.intake.reader.files import Source, open_sheets, source_name
from tasks.intake.reader.layout import SheetLayout, find_layout
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.parsing import floats
from tasks.intake.reader.rows import RowReader, about_row


@dataclass(frozen=True)
class Table:
    """A table as read. Show its `findings`, which note what the reader skipped or assumed."""

    frame: pd.DataFrame
    findings: tuple[Finding, ...]


def read_table(
    source: Source, columns: Sequence[Column], column_map: ColumnMap | None = None
) -> Table:
    """Read the columns, typed, with `source_row`. Raises FindingsError with every fault at once.

    Money and numbers are floats, dates are timestamps, and years and whole numbers are nullable
    integers. An optional column is null where it is blank or absent.
    """
    names = [column.name for column in columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise UsageError(f"The column '{repeated[0]}' is named for two purposes. Name another.")
    settings = column_map or ColumnMap()
    layout, log = choose_sheet(source, settings, lambda s: find_layout(s, columns, settings))
    table = read_rows(layout, columns, log)
    return finish(as_frame(table, columns), log)


def choose_sheet(
    source: Source, settings: ColumnMap, lay_out: Callable[[Sheet], SheetLayout]
) -> tuple[SheetLayout, Log]:
    """The one sheet that has the columns."""
    sheets = [sheet for sheet in open_sheets(source, settings) if not sheet.is_hidden]
    layouts = [lay_out(sheet) for sheet in sheets]
    complete = [layout for layout in layouts if not layout.missing and not layout.fault]
    if len(complete) > 1 or not layouts:
        names = ", ".join(quoted(layout.sheet.name or "") for layout in complete)
        cause = f"The sheets {names} all have these columns." if names else "No sheet is visible."
        raise Log(source_name(source)).refusal("sheet", f"{cause} Choose one with --sheet.")
    layout = complete[0] if complete else max(layouts, key=lambda layout: len(layout.placed))
    log = layout.sheet.new_log()
    layout.report_faults(log)
    log.stop_on_errors()
    if len(sheets) > 1:
        log.note("sheet", "Read this sheet, the only one with the columns.")
    return layout, log


def read_rows(layout: SheetLayout, columns: Sequence[Column], log: Log) -> pa.Table:
    reader = RowReader(layout, columns, log, total_is_a_name=True)
    table = pa.concat_tables([reader.schema.empty_table(), *reader.chunks()])
    if not table.num_rows:
        log.error("no_rows", "There are no rows under the headers. Add the data.")
    for row, text in reader.units_mentioned if layout.settings.units is None else ():
        log.note("units", f"Amounts are read as written, though it says {quoted(text)}.", row=row)
    for column in columns:
        _check_column(table, column, columns, log)
    return table


def _check_column(table: pa.Table, column: Column, columns: Sequence[Column], log: Log) -> None:
    values = table[column.name]

    def blank(position: int) -> Finding:
        message = column.blank_fault
        finding = log.finding(
            "blank", message, dimension=Dimension.COMPLETENESS, column=column.name
        )
        return about_row(finding, table, position, columns)

    def beyond(position: int) -> Finding:
        message = column.bounds_fault(values[position].as_py())
        finding = log.finding("bounds", message, column=column.name)
        return about_row(finding, table, position, columns)

    if column.required and values.null_count:
        reported = log.unreadable(column.name, table["source_row"].to_numpy())
        log.add_each(np.flatnonzero(as_mask(values.is_null()) & ~reported), blank)
    if column.minimum is not None:
        log.add_each(np.flatnonzero(floats(values) < column.minimum), beyond)
    if column.maximum is not None:
        log.add_each(np.flatnonzero(floats(values) > column.maximum), beyond)


def prior_as_null(table: pa.Table, columns: Sequence[Column]) -> pa.Table:
    for name in (column.name for column in columns if column.kind is Kind.CALL_YEAR):
        years = pc.if_else(pc.equal(table[name], PRIOR), None, table[name])
        table = table.set_column(table.column_names.index(name), name, years)
    return table


def as_frame(table: pa.Table, columns: Sequence[Column]) -> pd.DataFrame:
    frame: pd.DataFrame = prior_as_null(table, columns).to_pandas(
        date_as_object=False, types_mapper={pa.int64(): pd.Int64Dtype()}.get
    )
    days = {column.name: "datetime64[us]" for column in columns if column.kind is Kind.DATE}
    return frame.astype({**days, "source_row": "int64"})


def finish(frame: pd.DataFrame, log: Log) -> Table:
    log.stop_on_errors()
    return Table(frame, tuple(log.findings))
