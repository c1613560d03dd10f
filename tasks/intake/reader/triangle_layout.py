"""How a triangle is set out on a sheet: ages across the page, crossed cells, and outlines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import ages
from tasks.intake.reader.cells import Cells, Sheet, run_together
from tasks.intake.reader.layout import (
    NUMERIC,
    ColumnPlace,
    SheetLayout,
    find_layout,
    header_rows,
    lay_out,
)
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.numbers import readings

WIDE_VALUE = "value"

_SPOILT_AGE = re.compile(r"(?i).* [1-9]\d?|n/?a|nan|null|-?inf")
_CROSSES = r"^\s*(?i:x{2,})\s*$"


def wide_layout(sheet: Sheet, keys: Sequence[Column], settings: ColumnMap) -> SheetLayout:
    """The keys, of which the origin is the last, and a column for each age or valuation."""
    layout = find_layout(sheet, keys, settings)
    if layout.missing or not _lag_indexes(layout.headers):
        layout = _with_blank_corner(layout, keys)
    placed = [
        ColumnPlace(Column(f"column {index + 1}", Kind.MONEY, "", required=False), ((index, 1),))
        for index in _lag_indexes(layout.headers)
        if index not in layout.used
    ]
    fault = (
        "No header is an age or a valuation, as in a wide triangle. For a long one, name its "
        "column of ages with --age, or of valuations with --valuation."
    )
    return replace(layout, placed=[*layout.placed, *placed], fault=None if placed else fault)


def lag_places(layout: SheetLayout) -> list[ColumnPlace]:
    """A wide layout's columns of amounts."""
    return [place for place in layout.placed if place.column.kind is Kind.MONEY]


def _lag_indexes(headers: Sequence[str]) -> list[int]:
    return [
        at
        for at, text in enumerate(headers)
        if ages.is_age(text) or ages.parse_span(text) or ages.is_valuation(text)
    ]


def _with_blank_corner(layout: SheetLayout, keys: Sequence[Column]) -> SheetLayout:
    """Find the ages where the origin's header is blank, or stands a row above them."""
    for row, record in header_rows(layout.sheet, layout.settings):
        if len(found := _lag_indexes(record)) < 2:
            continue
        names = record[: found[0]]
        if not names or names[-1]:
            break
        if row == layout.header_row + 1 and not any(names) and keys[-1].name in layout.names:
            names = list(layout.headers[: found[0]])
        elif len(names) == len(keys) and not any(names):
            names = [key.name for key in keys]
        else:
            names = [*names[:-1], keys[-1].name]
        return lay_out(layout.sheet, keys, layout.settings, row, [*names, *record[found[0] :]])
    return layout


def with_crosses_blank(layout: SheetLayout) -> SheetLayout:
    """Read XXX among the amounts as N/A. Schedule P marks cells that cannot exist so."""
    amounts = {at for p in layout.placed if p.column.kind in NUMERIC for at, _ in p.terms}

    def blanked(texts: pa.Array) -> pa.Array:
        if b"xx" not in run_together(texts).lower():
            return texts
        return pc.replace_substring_regex(texts, _CROSSES, "N/A")

    def read() -> Iterator[Cells]:
        for cells in layout.sheet.read():
            columns = [blanked(c) if at in amounts else c for at, c in enumerate(cells.columns)]
            yield replace(cells, columns=columns)

    return replace(layout, sheet=replace(layout.sheet, read=read))


def melted(rows: pd.DataFrame, layout: SheetLayout, log: Log) -> pd.DataFrame:
    """A wide triangle's cells, each with its header as `age` and its amount as `WIDE_VALUE`."""
    headers = {place.column.name: layout.header(place) for place in lag_places(layout)}
    _check_lag_headers(layout, list(headers.values()), log)
    others = [name for name in rows if name not in headers]
    cells = rows.melt(others, var_name="age", value_name=WIDE_VALUE)
    return cells.assign(age=cells["age"].map(headers))


def _check_lag_headers(layout: SheetLayout, headers: Sequence[str], log: Log) -> None:
    """Report an age whose header is spoilt or lost, which would pass for some other column."""
    lags = [place.terms[0][0] for place in lag_places(layout)]
    after = max((index for index in layout.used if index < lags[0]), default=lags[0])
    faults = []
    for index, header in enumerate(layout.headers):
        if index in layout.used:
            continue
        is_first_age = index == lags[0] - 1 and _SPOILT_AGE.fullmatch(header)
        if header and (lags[0] < index < lags[-1] or header[0] in "#=0123456789" or is_first_age):
            faults.append(
                f"The header {quoted(header)} of column {index + 1} is not an age or a valuation. "
                "Correct it."
            )
        elif not header and after < index < lags[-1] and _has_numbers(layout, index):
            faults.append(
                f"Column {index + 1} has amounts and no header. Give it its age or a name."
            )
    if len(set(headers)) < len(headers):
        faults.append("Two headers are the same age or valuation. Give each triangle its own rows.")
    if any(map(ages.is_valuation, headers)) and not all(map(ages.is_valuation, headers)):
        faults.append(
            f"The headers {quoted(', '.join(headers))} are not all ages in months or years, nor "
            "all valuations. Write them in one way."
        )
    for fault in faults:
        log.error("unreadable", fault, row=layout.header_row)


def _has_numbers(layout: SheetLayout, index: int) -> bool:
    texts = (text for cells in layout.body() for text in cells.column(index).to_pylist())
    return any(readings(text.strip()) for text in texts if text)


def with_outline_filled(
    rows: pd.DataFrame, labels: Sequence[str], required: Sequence[str], log: Log
) -> pd.DataFrame:
    """Carry down labels that are written once above their rows, as a pivot table writes them.

    A label that was merely lost stays blank: its neighbours are repeated, or its row is no later
    in age than the one above.
    """
    gapped = [name for name in labels if rows[name].isna().any() and pd.notna(rows[name].iloc[0])]
    if set(gapped).isdisjoint(required):
        return rows
    filled = rows[list(labels)].ffill().fillna("")
    changes = filled.ne(filled.shift())
    is_same_block = ~changes.any(axis=1)
    is_repeat = rows[list(labels)].notna() & ~changes
    is_repeat["origin"] &= is_same_block  # each group may well start with the last one's origin
    outlined = [name for name in gapped if not is_repeat[name].any()]
    if set(outlined).isdisjoint(required) or (is_same_block & ~_is_later(rows)).any():
        return rows
    for name in outlined:
        message = "Blank labels are read as the one above, as in a pivot table."
        log.note("outline", message, row=rows["source_row"][rows[name].isna()].iloc[0], column=name)
    return rows.assign(**{name: rows[name].ffill() for name in outlined})


def _is_later(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Which rows of a long triangle are at a later age or valuation than the row above."""
    is_later = pd.Series(False, rows.index)
    for role in ("age", "valuation"):
        if role in rows:
            ranks = {text: ages.rank(text) for text in rows[role].dropna().unique()}
            is_later |= rows[role].map(ranks).astype(float).diff() > 0
    return is_later
