"""A sheet of triangles, as the triangle reader gives it, made into a data set's rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from schemas.datasets import Dataset
from schemas.datasets.company import COMPANY_LOSSES, LINK_RATIOS
from schemas.findings import FindingsError
from schemas.wording import counted
from tasks.core.increments import origins_that_collapse
from tasks.intake.ingest.implied_dates import dated_by_title
from tasks.intake.ingest.origin_years import by_year
from tasks.intake.ingest.parts import FilePart, shaped_as
from tasks.intake.ingest.triangle_sheets import ROLES, TRIANGLES, labels_of, with_times_as_text
from tasks.intake.reader import ages
from tasks.intake.reader.layout import NUMERIC, SheetLayout
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.parsing import floats
from tasks.intake.reader.rows import row_schema
from tasks.intake.reader.table import as_frame
from tasks.intake.reader.triangle import arrange
from tasks.intake.reader.triangle_layout import WIDE_VALUE, lag_places, with_crosses_blank

_SAYS_INCREMENTS = re.compile(r"(?i)^(?!.*cumul).*\bincrement")
_SAY_WHICH = (
    "Say which they are: give --incremental or --cumulative, or incremental = true or false in a "
    "column map."
)


def read_triangles(part: FilePart) -> pa.Table | None:
    """A row for each cell, with its row in the sheet. None if it is empty or at fault."""
    dataset, layout, log = TRIANGLES[part.dataset.name], part.layout, part.log
    is_wide = layout.names.isdisjoint({"age_months", "valuation"})
    amounts = [c.name for c in dataset.columns if c.kind in NUMERIC and c.name not in ROLES]
    rows = _rows_as_written(part, dataset)
    part.dataset = dataset
    if rows.empty:
        return None
    if not is_wide and not (amounts := [name for name in amounts if name in layout.names]):
        message = (
            f"There is no column of amounts, such as 'paid' or 'reported'. {layout.present()} "
            "Rename the header, or name it in a column map."
        )
        raise log.refusal("missing_column", message, row=layout.header_row)
    if dataset is not COMPANY_LOSSES:
        layout = replace(layout, settings=layout.settings.model_copy(update={"incremental": None}))
    labels = [column for column in labels_of(dataset) if column.name in layout.names]
    try:
        cells, origins = arrange(
            rows,
            labels,
            [] if is_wide else amounts,
            layout,
            log,
            to_store=True,
            are_ratios=dataset is LINK_RATIOS,
        )
    except FindingsError as stop:
        if set(stop.findings) != set(log.findings):
            raise
        return None
    if is_wide:
        cells = _spread(_known(cells, log), dataset, layout)
    if dataset is COMPANY_LOSSES and layout.settings.incremental is None:
        _refuse_increments(cells, amounts, layout, log)
    elif layout.settings.incremental:
        log.note("incremental", "The amounts are increments, and are stored added up by age.")
    if dataset is COMPANY_LOSSES:
        cells = dated_by_title(cells, layout, log)
    cells = by_year(cells, origins, amounts, dataset, log)
    cells = cells.sort_values("source_row", kind="stable")
    # The reader has judged the dates by when each origin really begins.
    part.edits_made = ("impossible_date",)
    fields = [field for field in row_schema(dataset.columns) if field.name in cells]
    found = {field.name: pa.array(cells[field.name], field.type) for field in fields}
    return shaped_as(pa.table(found), dataset)


def with_ages_in_months(rows: pa.Table, layout: SheetLayout, log: Log) -> pa.Table:
    """A pattern that has no origins, with any ages 1, 2, 3 read as a triangle's are."""
    written = pd.Series(floats(rows["age_months"]))
    if written.empty or not (written >= 0).all():
        return rows
    no_origins = pd.Series(np.nan, written.index)
    unit = layout.settings.age_unit
    months = ages.ages_in_months(written, no_origins, 12, unit, log, None, months_are_usual=True)
    at = rows.column_names.index("age_months")
    return rows.set_column(at, "age_months", pa.array(months.astype("int64")))


def _rows_as_written(part: FilePart, dataset: Dataset) -> pd.DataFrame:
    part.layout = with_crosses_blank(with_times_as_text(part.layout))
    columns = tuple(place.column for place in part.layout.placed)
    part.dataset = replace(dataset, columns=columns)
    rows = as_frame(pa.concat_tables(part.chunks()), columns).rename(columns=ROLES)
    log = part.log
    log.headers = {**log.headers, **{ROLES[n]: log.headers[n] for n in ROLES if n in log.headers}}
    if "age" in rows:
        rows["age"] = rows["age"].astype("str")
    if "age" in rows and "valuation" in rows:
        # One of the two is enough, so the other may well say N/A.
        for role in ("age", "valuation"):
            rows[role] = rows[role].where(rows[role].str.contains(r"\d"))
    return rows


def _known(cells: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A wide triangle's filled cells. Zeros at the end of a row only pad it."""
    is_amount = cells[WIDE_VALUE].fillna(0).ne(0)
    last = cells["age_months"].where(is_amount).groupby(cells["source_row"]).transform("max")
    is_padding = cells[WIDE_VALUE].eq(0) & (cells["age_months"] > last)
    if count := int(is_padding.sum()):
        log.note("future_cell", f"Read {counted(count, 'zero')} at the ends of rows as blank.")
    cells = cells[cells[WIDE_VALUE].notna() & ~is_padding]
    ends = (cells["start"] + cells["age_months"])[cells["valued_on"].notna()]
    return cells.assign(valued_on=ends.map(ages.last_day))


def _spread(cells: pd.DataFrame, dataset: Dataset, layout: SheetLayout) -> pd.DataFrame:
    """Put each cell of a wide triangle in the data set's column, in that column's units."""
    values = cells[WIDE_VALUE] / layout.unit(lag_places(layout)[0].column)
    amounts = {
        column.name: values * layout.unit(column)
        for column in dataset.columns
        if column.kind in NUMERIC and column.name not in ROLES
    }
    if dataset is COMPANY_LOSSES:
        amounts = {name: found.where(cells["series"] == name) for name, found in amounts.items()}
    return cells.assign(**amounts)


def _refuse_increments(
    cells: pd.DataFrame, amounts: Sequence[str], layout: SheetLayout, log: Log
) -> None:
    """Stop where the sheet says that it holds increments, or several origins show it."""
    headings = [*(title for _, title in layout.titles), *log.headers.values(), log.sheet or ""]
    for heading in filter(_SAYS_INCREMENTS.match, headings):
        message = f"{quoted(heading)} suggests increments, not cumulative amounts. {_SAY_WHICH}"
        raise log.refusal("incremental", message)
    for name in amounts:
        if cells[name].notna().any() and origins_that_collapse(cells, name) > 1:
            message = (
                f"In several origins, {name} falls steeply with age, so the amounts look "
                f"like increments, not cumulative ones. {_SAY_WHICH}"
            )
            raise log.refusal("incremental", message)
