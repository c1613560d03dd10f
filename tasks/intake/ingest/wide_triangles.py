"""A company's loss triangle with its ages or valuations across the page."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.datasets.company import COMPANY_LOSSES, SERIES
from schemas.names import folded
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted
from tasks.intake.ingest.parts import FilePart, shaped_as
from tasks.intake.ingest.recognition import Match
from tasks.intake.reader import ages
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.layout import ColumnPlace, SheetLayout, find_layout
from tasks.intake.reader.log import Amounts, Log, quoted
from tasks.intake.reader.parsing import floats

_COLUMNS = {column.name: column for column in COMPANY_LOSSES.columns}
_LABELS = (
    *(_COLUMNS[name] for name in ("state", "line", "coverage", "component", "year")),
    replace(SERIES, required=True),
)
_SERIES_NAMED = {
    folded(form): code for code, forms in SERIES.codes.items() for form in (code, *forms)
}


def recognise_wide(sheet: Sheet, settings: ColumnMap) -> Match | None:
    """Match a sheet as a wide triangle: a data set whose columns are labels and then ages."""
    if settings.dataset not in (None, COMPANY_LOSSES.name):
        return None
    layout = find_layout(sheet, _LABELS, settings)
    cells = [
        ColumnPlace(Column(f"column {index + 1}", Kind.MONEY, "", required=False), ((index, 1),))
        for index, header in enumerate(layout.headers)
        if index not in layout.used and (ages.is_age(header) or ages.is_valuation(header))
    ]
    if len(cells) < 2 or "year" not in layout.names:
        return None
    if not settings.dataset and layout.names.isdisjoint({"line", SERIES.name}):
        return None
    layout = _with_series(layout)
    layout = replace(
        layout, placed=[*layout.placed, *cells], fault=layout.fault or _gap(layout, cells)
    )
    columns = (*_LABELS, *(place.column for place in cells))
    return Match(replace(COMPANY_LOSSES, columns=columns, alternatives=()), layout, is_named=True)


def _with_series(layout: SheetLayout) -> SheetLayout:
    """Take a missing `series` column from the sheet's name."""
    if SERIES.name not in layout.missing:
        return layout
    layout = replace(layout, missing=[name for name in layout.missing if name != SERIES.name])
    if code := _SERIES_NAMED.get(folded(layout.sheet.name or "")):
        place = ColumnPlace(_LABELS[-1], constant=code, is_from_title=True)
        return replace(layout, placed=[*layout.placed, place])
    fault = (
        f"The triangle does not say what it holds: {', '.join(SERIES.codes)}. Give that in a "
        f"column '{SERIES.name}', as the sheet's name, or among a column map's constants."
    )
    return replace(layout, fault=fault)


def _gap(layout: SheetLayout, cells: Sequence[ColumnPlace]) -> str | None:
    """The fault, if a spoilt or lost header among the ages would pass for some other column."""
    indexes = [place.terms[0][0] for place in cells]
    for index in sorted(set(range(indexes[0], indexes[-1])) - {*indexes, *layout.used}):
        return f"The header of column {index + 1} is not an age or a valuation. Correct it."
    return None


def to_long_form(part: FilePart, wide: pa.Table) -> pa.Table:
    """A row of `COMPANY_LOSSES` for each filled cell. It keeps the number of the sheet's row."""
    layout, log = part.layout, part.log
    places = [place for place in layout.placed if place.column.kind is Kind.MONEY]
    lag_name, lags = _lags(layout, [layout.header(place) for place in places], log)
    order = sorted(range(len(lags)), key=lambda at: lags[at])
    amounts = np.column_stack([floats(wide[places[at].column.name]) for at in order])
    rows, columns = np.nonzero(_is_known(amounts, log))
    labels = wide.take(rows)
    values = amounts[rows, columns] / layout.unit(places[0].column)
    found: dict[str, pa.Array | pa.ChunkedArray] = {
        **{name: labels[name] for name in (*(c.name for c in _LABELS), "source_row")},
        lag_name: pa.array([lags[order[at]] for at in columns]),
    }
    for code in SERIES.codes:
        amount = pa.array(values * layout.unit(_COLUMNS[code]))
        found[code] = pc.if_else(pc.equal(labels[SERIES.name], code), amount, None)
    return shaped_as(pa.table(found), COMPANY_LOSSES)


def _is_known(amounts: Amounts, log: Log) -> "np.typing.NDArray[np.bool_]":
    """Which cells hold amounts. Zeros that pad the square below the diagonal are not losses."""
    is_amount = np.nan_to_num(amounts) != 0
    has_later = np.logical_or.accumulate(is_amount[:, ::-1], axis=1)[:, ::-1]
    is_padding = (amounts == 0) & ~has_later & is_amount.any(axis=1, keepdims=True)
    if count := int(is_padding.sum()):
        log.note("future_cell", f"Read {counted(count, 'zero')} at the ends of rows as blank.")
    return np.asarray(~np.isnan(amounts) & ~is_padding)


def _lags(
    layout: SheetLayout, headers: Sequence[str], log: Log
) -> tuple[str, list[int] | list[date]]:
    """The data set's column that the headers fill, and their values."""
    lags: list[int] | list[date]
    if all(map(ages.is_valuation, headers)):
        order = ages.date_order(headers, layout.settings.date_order, log, None)
        name, lags = "valuation", [_month_end(ages.parse_valuation(h, order)[0]) for h in headers]
    else:
        name, lags = "age_months", _months(layout, headers, log)
    if len(set(lags)) < len(lags):
        message = "Two headers are the same age or valuation. Give each triangle its own rows."
        raise log.refusal("repeated_column", message, row=layout.header_row)
    return name, lags


def _months(layout: SheetLayout, headers: Sequence[str], log: Log) -> list[int]:
    written: Mapping[str, float] = {
        header: ages.parse_age(header) for header in headers if not ages.is_valuation(header)
    }
    unit = ages.written_unit(written)
    is_counted = unit is None and (0 in written.values() or {1, 2} <= set(written.values()))
    months = [written.get(header, 0) * (12 if unit == "years" else 1) for header in headers]
    if is_counted or not all(age >= 1 and age == int(age) for age in months):
        message = (
            f"The headers {quoted(', '.join(headers))} are not all ages in months, nor all "
            "valuations. Write them as 12, 24, 36."
        )
        raise log.refusal("unreadable", message, row=layout.header_row)
    return list(map(int, months))


def _month_end(months: int) -> date:
    year, month = divmod(months - 1, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1])
