"""Triangles, long or wide, cumulative or incremental."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from schemas.datasets import Column, Kind
from schemas.errors import UsageError
from schemas.spec.column_map import ColumnMap
from tasks.core.periods import Period
from tasks.intake.reader import ages
from tasks.intake.reader.ages import AgeUnit
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.files import Source
from tasks.intake.reader.layout import ColumnPlace, SheetLayout, find_layout, header_rows, lay_out
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.numbers import readings
from tasks.intake.reader.periods import order_of_periods
from tasks.intake.reader.table import Table, as_frame, choose_sheet, finish, read_rows
from tasks.intake.reader.totals import SUMMARY_LABEL, note_summary
from tasks.intake.reader.triangle_cells import (
    accumulate,
    refuse_repeats,
    report_holes,
    without_future,
)

_HALF_A_CENTURY = 600  # months
_Value = TypeVar("_Value")

WIDE_VALUE = "value"
_RESERVED = ("origin", "age_months", "group", "source_row")


def read_triangle(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    values: Sequence[str] = (),
    by: str | None = None,
    incremental: bool = False,
    age_unit: AgeUnit | None = None,
    column_map: ColumnMap | None = None,
) -> Table:
    """A long, cumulative triangle: `group` if `by`, `origin`, `age_months`, values, `source_row`.

    With neither `age` nor `valuation` the file is wide: its headers are ages or valuations, and
    the one column of values is called `value`. Rows come in order of group, origin and age.
    """
    lag, values = age or valuation, list(dict.fromkeys(values))
    _check_names(origin, age, valuation, values, by)
    settings = column_map or ColumnMap()
    labels = {"group": by, "origin": origin, "lag": lag}
    keys = [Column(name, Kind.TEXT, role) for role, name in labels.items() if name]
    if lag:
        columns = keys + [Column(name, Kind.MONEY, "", required=False) for name in values]
        cells, log = _read_long(source, columns, settings)
    else:
        values = [WIDE_VALUE]
        cells, log = _read_wide(source, keys, settings)
    # Positions stand in for the users' names until the end, so that none can clash with ours.
    amounts = [f"amount_{index}" for index in range(len(values))]
    cells.columns = pd.Index([*(r for r in labels if r != "group" or by), *amounts, "source_row"])
    log.headers = {**log.headers, **dict(zip(amounts, values, strict=True))} if lag else log.headers
    cells = _without_summaries(cells.assign(group=cells.get("group", "")), log)
    origin_months = _place_origins(cells, origin, settings, log)
    if valuation or all(map(ages.is_valuation, cells["lag"].unique())):
        _age_from_valuations(cells, lag, settings, log)
    else:
        _age_from_ages(cells, amounts, lag, origin_months, age_unit, log)
    cells = without_future(cells, amounts, lag, log)
    refuse_repeats(cells, amounts, log)
    log.stop_on_errors()
    cells = cells.sort_values(["group", "start", "age_months"], ignore_index=True)
    report_holes(cells, amounts, incremental, log)
    cells = accumulate(cells, amounts) if incremental else cells
    group = ["group"] if by else []
    frame = cells[[*group, "origin", "age_months", *amounts, "source_row"]]
    return finish(frame.rename(columns=dict(zip(amounts, values, strict=True))), log)


def _check_names(
    origin: str, age: str | None, valuation: str | None, values: Sequence[str], by: str | None
) -> None:
    if age and valuation:
        raise UsageError("Name a column of ages or one of valuations, not both.")
    if not (age or valuation):
        values = ()
    elif not values:
        raise UsageError("Name the column that holds the triangle's values.")
    names = [name for name in (origin, age, valuation, by, *values) if name]
    for name in names:
        if names.count(name) > 1 or (name in values and name in _RESERVED):
            raise UsageError(f"The column '{name}' is named for two purposes. Name another.")


def _read_long(
    source: Source, columns: Sequence[Column], settings: ColumnMap
) -> tuple[pd.DataFrame, Log]:
    # A column of values must be there, though its cells may be blank.
    needed = [replace(column, required=True) for column in columns]

    def find(sheet: Sheet) -> SheetLayout:
        layout = find_layout(sheet, needed, settings)
        optional = {column.name: column for column in columns}
        placed = [replace(place, column=optional[place.column.name]) for place in layout.placed]
        return replace(layout, placed=placed)

    layout, log = choose_sheet(source, settings, find)
    return as_frame(read_rows(layout, columns, log), columns), log


def _read_wide(
    source: Source, keys: Sequence[Column], settings: ColumnMap
) -> tuple[pd.DataFrame, Log]:
    layout, log = choose_sheet(
        source, settings, partial(_wide_layout, keys=keys, settings=settings)
    )
    _check_lag_headers(layout, len(keys), log)
    columns = [place.column for place in layout.placed]
    frame = as_frame(read_rows(layout, columns, log), columns)
    if unused := layout.unused:
        log.note("unused_column", f"Not read, since not ages: {', '.join(map(quoted, unused))}.")
    names = [key.name for key in keys]
    cells = frame.melt([*names, "source_row"], var_name="_lag", value_name="_amount")
    cells["_lag"] = cells["_lag"].map(log.headers)
    return cells[[*names, "_lag", "_amount", "source_row"]], log


def _check_lag_headers(layout: SheetLayout, keys: int, log: Log) -> None:
    """Report an age whose header is spoilt or lost, which would pass for some other column."""
    indexes = [place.terms[0][0] for place in layout.placed]
    lags = indexes[keys:]
    for index, header in enumerate(layout.headers):
        if index in layout.used:
            continue
        if header and (lags[0] < index < lags[-1] or header[0] in "#=0123456789"):
            message = f"The header {quoted(header)} is not an age or a valuation. Correct it."
            log.error("unreadable", message, row=layout.header_row)
        elif not header and max(indexes[:keys]) < index < lags[-1] and _has_numbers(layout, index):
            message = f"Column {index + 1} has amounts and no header. Give it its age or a name."
            log.error("unreadable", message, row=layout.header_row)


def _has_numbers(layout: SheetLayout, index: int) -> bool:
    texts = (text for cells in layout.body() for text in cells.column(index).to_pylist())
    return any(readings(text.strip()) for text in texts if text)


def _wide_layout(sheet: Sheet, keys: Sequence[Column], settings: ColumnMap) -> SheetLayout:
    def lags(headers: Sequence[str]) -> list[int]:
        return [i for i, text in enumerate(headers) if ages.is_age(text) or ages.is_valuation(text)]

    layout = find_layout(sheet, keys, settings)
    if layout.missing or not lags(layout.headers):
        # The origin's header may be blank, or stand a row above the ages.
        for row, record in header_rows(sheet, settings):
            above = layout.headers if row == layout.header_row + 1 and not layout.missing else ()
            if len(found := lags(record)) > 1:
                if found[0] == len(keys) and not any(record[: found[0]]):
                    names = above[: found[0]] or [key.name for key in keys]
                    layout = lay_out(sheet, keys, settings, row, [*names, *record[found[0] :]])
                break
    placed = [
        ColumnPlace(Column(f"column {index + 1}", Kind.MONEY, "", required=False), ((index, 1),))
        for index in lags(layout.headers)
        if index not in layout.used
    ]
    fault = (
        "No header is an age or a valuation, as in a wide triangle. For a long one, name its "
        "column of ages with --age, or of valuations with --valuation."
    )
    return replace(layout, placed=[*layout.placed, *placed], fault=None if placed else fault)


def _translate(
    cells: pd.DataFrame, role: str, read: Callable[[str], _Value], column: str | None, log: Log
) -> Mapping[str, _Value]:
    """What each distinct text stands for. Stops, naming the rows, if any is unreadable."""
    known: dict[str, _Value] = {}
    faults: dict[str, str] = {}
    for text in cells[role].dropna().unique():
        try:
            known[text] = read(text)
        except ValueError as error:
            faults[text] = f"{quoted(text)} {error}."
    bad = cells[cells[role].isin(faults)].drop_duplicates("source_row")
    texts, rows = bad[role].tolist(), bad["source_row"].tolist()
    log.add_each(
        np.arange(len(bad)),
        lambda at: log.finding("unreadable", faults[texts[at]], row=rows[at], column=column),
    )
    log.stop_on_errors()
    return known


def _without_summaries(cells: pd.DataFrame, log: Log) -> pd.DataFrame:
    is_summary = cells["origin"].str.contains(SUMMARY_LABEL, na=False)
    if is_summary.all():
        return cells
    for label, row in cells.loc[is_summary, ["origin", "source_row"]].drop_duplicates().to_numpy():
        note_summary(log, label, row)
    return cells.drop(cells.index[is_summary])


def _place_origins(cells: pd.DataFrame, column: str, settings: ColumnMap, log: Log) -> int:
    """Add each cell's `start`, and return the length of an origin in months."""
    texts = cells["origin"].dropna().unique().tolist()
    order = ages.date_order(texts, settings.date_order or order_of_periods(texts), log, column)
    readable = ages.parse_origins(texts, order)

    def read(text: str) -> Period:
        try:
            return readable.period(text)
        except ValueError as error:
            below = ". If the triangle ends above, give last_row in a column map"
            raise ValueError(f"{error}{below if readable.periods else ''}") from None

    origins = _translate(cells, "origin", read, column, log)
    starts = sorted(origin.first_month for origin in origins.values())
    if ages.is_numbered(texts) and any(b - a > _HALF_A_CENTURY for a, b in pairwise(starts)):
        message = "The origins look like years that cross a century. Write 1999 and 2000 in full."
        raise log.refusal("unreadable", message, column=column)
    for note in readable.notes.values():
        log.note("origin", note, column=column)
    if len(lengths := {origin.months for origin in origins.values()}) > 1:
        message = "The origins mix years and quarters. Use one or the other."
        raise log.refusal("unreadable", message, column=column)
    cells["start"] = cells["origin"].map(
        {text: origin.first_month for text, origin in origins.items()}
    )
    cells["origin"] = cells["origin"].map({text: str(origin) for text, origin in origins.items()})
    return lengths.pop()


def _age_from_valuations(
    cells: pd.DataFrame, column: str | None, settings: ColumnMap, log: Log
) -> None:
    texts = cells["lag"].unique().tolist()
    if ages.is_numbered(cells["origin"].unique()):
        if dated := [text for text in texts if not ages.is_age(text) or ages.is_valuation(text)]:
            raise log.refusal(
                "unreadable",
                f"The origin {quoted(cells['origin'].iloc[0])} has no age at the valuation "
                f"{quoted(dated[0])}. Write origins in full, as 2015.",
                column=column,
            )
        ends = {text: 12 * (int(ages.parse_age(text)) + 1) for text in texts}  # years 1, 2, 3
    else:
        order = ages.date_order(texts, settings.date_order, log, column)
        read = _translate(cells, "lag", partial(ages.parse_valuation, order=order), column, log)
        ends = {text: end for text, (end, _) in read.items()}
        if inexact := [text for text, (_, is_exact) in read.items() if not is_exact]:
            year, month = divmod(ends[inexact[0]] - 1, 12)
            log.note(
                "valuation",
                f"Valuations are taken at the nearest end of a month: {quoted(inexact[0])} at the "
                f"end of {year}-{month + 1:02}.",
                column=column,
            )
    cells["age_months"] = cells["lag"].map(ends).astype(int) - cells["start"]


def _age_from_ages(
    cells: pd.DataFrame,
    amounts: Sequence[str],
    column: str | None,
    origin_months: int,
    unit: AgeUnit | None,
    log: Log,
) -> None:
    written = _translate(cells, "lag", ages.parse_age, column, log)
    starts = cells["start"].where(cells[amounts].fillna(0).ne(0).any(axis=1))
    unit = unit or ages.written_unit(written)
    months = ages.ages_in_months(
        cells["lag"].map(written).astype(float), starts, origin_months, unit, log, column
    )
    if (broken := cells[(months - months.round()).abs() > 1e-9]).size:
        message = f"The age {quoted(broken['lag'].iloc[0])} is not whole months. Correct it."
        raise log.refusal("unreadable", message, row=broken["source_row"].iloc[0], column=column)
    cells["age_months"] = months.round().astype(int)
