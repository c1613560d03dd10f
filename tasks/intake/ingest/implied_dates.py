"""Valuations that a sheet gives outside any column of them: in its title, or in its years."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd
import pyarrow as pa

from schemas.datasets import Column
from schemas.datasets.model import VALUATION
from tasks.intake.ingest.recognition import Match
from tasks.intake.reader import ages
from tasks.intake.reader.conventions import Conventions
from tasks.intake.reader.layout import ColumnPlace, SheetLayout, labelled_value
from tasks.intake.reader.log import Log
from tasks.intake.reader.periods import named_period


def with_titled_valuation(match: Match, log: Log) -> Match:
    """Take an optional column of valuations from the title, unless the rows have ages."""
    layout = match.layout
    column = next((c for c in match.dataset.columns if c.name == VALUATION.name), None)
    if column is None or column.required or layout.names & {column.name, "age_months"}:
        return match
    if (day := _titled_date(layout, column, log)) is None:
        return match
    place = ColumnPlace(column, constant=day.isoformat(), is_from_title=True)
    return replace(match, layout=replace(layout, placed=[*layout.placed, place]))


def dated_by_title(cells: pd.DataFrame, layout: SheetLayout, log: Log) -> pd.DataFrame:
    """Date a triangle by age from its title, which gives the valuation of its latest diagonal."""
    if cells.empty or cells["valued_on"].notna().any():
        return cells
    if (day := _titled_date(layout, VALUATION, log)) is None:
        return cells
    ends = cells["start"] + cells["age_months"]
    shift = ages.nearest_month_end(day) - int(ends.max())
    if shift > 0:
        shift %= 12  # the oldest age may have been reached years ago
    days = (ends + shift).map(ages.last_day)
    message = f"Took the latest diagonal's valuation, {days.max()}, from the title."
    log.note("title_row", message, column=VALUATION.name)
    return cells.assign(valued_on=days)


def with_year_ends(rows: pa.Table, layout: SheetLayout, log: Log) -> pa.Table:
    """Date undated premium by years that say when they end, so that a filing can check them."""
    if VALUATION.name in layout.names:
        return rows
    years = Conventions(layout, log).fiscal_years
    if not years.periods or years.year_end_is_assumed:
        return rows
    ends = {period.year: period.last_day for period in years.periods.values()}
    days = pa.array([ends.get(year) for year in rows["year"].to_pylist()], pa.date32())
    return rows.set_column(rows.column_names.index(VALUATION.name), VALUATION.name, days)


def _titled_date(layout: SheetLayout, column: Column, log: Log) -> date | None:
    above = [record for row, record in layout.sheet.head if row < layout.header_row]
    text = labelled_value(column, above)
    if text is None or ((period := named_period(text)) and period.months == 12):
        return None  # a year may not say when it ends
    order = ages.date_order([text], layout.settings.date_order, log, None)
    with suppress(ValueError):
        return ages.parse_valuation(text, order)
    return None
