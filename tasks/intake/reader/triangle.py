"""Triangles, long or wide, cumulative or incremental: for `calc` and for `ingest` alike."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from schemas.datasets import Column, Kind
from schemas.errors import UsageError
from schemas.findings import Dimension
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import dates
from tasks.intake.reader.ages import AgeUnit
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.files import Source
from tasks.intake.reader.layout import SheetLayout, find_layout
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.periods import PeriodColumn
from tasks.intake.reader.table import Table, as_frame, choose_sheet, read_rows
from tasks.intake.reader.totals import SUMMARY_LABEL, is_total_label, note_summary
from tasks.intake.reader.triangle_axes import (
    column_for,
    origin_label,
    place_in_time,
    read_origins,
    with_spans_as_ages,
)
from tasks.intake.reader.triangle_cells import (
    accumulate,
    refuse_repeats,
    report_holes,
    without_carried_forward,
    without_future,
)
from tasks.intake.reader.triangle_layout import (
    WIDE_VALUE,
    melted,
    wide_layout,
    with_crosses_blank,
    with_outline_filled,
)

_RESERVED = ("origin", "age_months", "group", "source_row")
_LAGS = ("age", "valuation")


@dataclass(frozen=True)
class TriangleTable(Table):
    starts: Mapping[str, int]
    """When each origin begins, in months from the start of year 0."""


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
) -> TriangleTable:
    """A long, cumulative triangle: `group` if `by`, `origin`, `age_months`, values, `source_row`.

    With neither `age` nor `valuation` the file is wide: its headers are ages or valuations, and
    the one column of values is called `value`. Rows come in order of group, origin and age.
    """
    is_long, values = bool(age or valuation), list(dict.fromkeys(values))
    _check_names(origin, age, valuation, values, by)
    given = ColumnMap(incremental=incremental or None, age_unit=age_unit)
    settings = (column_map or ColumnMap()).overlaid(given)
    if not is_long and not origin.strip():
        origin = "origin"
    named = {"by": by or None, "origin": origin, "age": age or None, "valuation": valuation or None}
    roles = {name: role for role, name in named.items() if name is not None}
    keys = [Column(name, Kind.TEXT, role) for name, role in roles.items()]
    # Positions stand in for the users' names until the end, so that none can clash with ours.
    amounts = {name: f"amount_{at}" for at, name in enumerate(values)} if is_long else {}

    def find(sheet: Sheet) -> SheetLayout:
        if is_long:
            return _long_layout(sheet, keys, values, settings)
        return wide_layout(sheet, keys, settings)

    layout, log = choose_sheet(source, settings, find)
    columns = [replace(place.column, required=False) for place in layout.placed]
    rows = as_frame(read_rows(with_crosses_blank(layout), columns, log), columns)
    if layout.unused and not is_long:
        unused = ", ".join(map(quoted, layout.unused))
        log.note("unused_column", f"Not read, since not ages: {unused}.")
    log.headers = {
        **{role: log.headers[name] for name, role in roles.items()},
        **{amount: name for name, amount in amounts.items()},
    }
    labels = [Column("by", Kind.TEXT, "")] if by else []
    rows = rows.rename(columns=roles | amounts)
    cells, _ = arrange(rows, labels, list(amounts.values()), layout, log)
    names = {amount: name for name, amount in amounts.items()} or {WIDE_VALUE: WIDE_VALUE}
    kept = [*(["group"] if by else []), "origin", "age_months", *names, "source_row"]
    starts: dict[str, int] = dict(
        cells[["origin", "start"]].drop_duplicates().itertuples(index=False)
    )
    return TriangleTable(cells[kept].rename(columns=names), tuple(log.findings), starts)


def arrange(
    rows: pd.DataFrame,
    labels: Sequence[Column],
    amounts: Sequence[str],
    layout: SheetLayout,
    log: Log,
    *,
    to_store: bool = False,
    are_ratios: bool = False,
) -> tuple[pd.DataFrame, PeriodColumn]:
    """A sheet's rows as cumulative cells, in order of `group`, origin and age; and the origins.

    The rows have `source_row`, the `labels` that tell triangles apart, and the text of `origin`.
    A long triangle's have `amounts`, and the text of `age`, `valuation` or both. A wide one has no
    `amounts`, and its cells get `WIDE_VALUE`. The cells also get what `place_in_time` adds.

    Data `to_store` usually has its ages in months, and other loads may fill its holes. If its
    years do not say when they end, the filing does, and until then `age_months` may be negative.
    """
    settings, names = layout.settings, [column.name for column in labels]
    required = [*(column.name for column in labels if column.required), "origin"]
    if rows.empty:
        log.stop_on_errors()
    rows = with_outline_filled(_without_summaries(rows, log), [*names, "origin"], required, log)
    _report_blanks(rows, required, log)
    cells = rows.assign(group=_group_names(rows, names))
    if not amounts:
        cells, amounts = melted(cells, layout, log), [WIDE_VALUE]
    lag = column_for("valuation", log) or column_for("age", log)
    cells = cells.assign(**{role: None for role in _LAGS if role not in cells})
    if cells["origin"].isna().all():
        log.stop_on_errors()
    origins = read_origins(cells, settings, log)
    cells = with_spans_as_ages(cells, log, are_ratios=are_ratios)
    cells = place_in_time(cells, origins, amounts, settings, log, months_are_usual=to_store)
    cells["origin"] = cells["origin"].map({t: origin_label(t, origins) for t in origins.periods})
    first = min(origins.periods.values())
    is_open_ended = first.months == 12 and (origins.year_end_is_assumed or not first.early)
    cells = without_future(cells, amounts, lag, log, may_be_fiscal=to_store and is_open_ended)
    refuse_repeats(cells, amounts, log)
    log.stop_on_errors()
    cells = cells.sort_values(["group", "start", "age_months"], ignore_index=True)
    cells = without_carried_forward(cells, amounts, log)
    if settings.incremental or not to_store:
        report_holes(cells, amounts, bool(settings.incremental), log)
    log.stop_on_errors()
    return accumulate(cells, amounts) if settings.incremental else cells, origins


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


def _long_layout(
    sheet: Sheet, keys: Sequence[Column], values: Sequence[str], settings: ColumnMap
) -> SheetLayout:
    # A column of values must be there, though its cells may be blank.
    amounts = [Column(name, Kind.MONEY, "", required=False, needs_header=True) for name in values]
    return find_layout(sheet, [*keys, *amounts], settings)


def _without_summaries(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Leave out rows such as Average, and Schedule P's Prior, which are no origins."""
    texts = pd.Series(rows["origin"].dropna().unique(), dtype="str")
    is_summary = texts.str.contains(SUMMARY_LABEL) | texts.map(_stands_for_many).astype(bool)
    if is_summary.all() or not is_summary.any():
        return rows
    is_skipped = rows["origin"].isin(texts[is_summary])
    for label, row in rows.loc[is_skipped, ["origin", "source_row"]].to_numpy():
        note_summary(log, label, row)
    return rows[~is_skipped]


def _stands_for_many(origin: str) -> bool:
    with suppress(ValueError):
        return dates.parse_call_year(origin) == dates.PRIOR
    return is_total_label(origin, Kind.YEAR)


def _report_blanks(rows: pd.DataFrame, required: Sequence[str], log: Log) -> None:
    numbers = rows["source_row"].to_numpy()
    blanks = {name: rows[name].isna() for name in required}
    if lags := [role for role in _LAGS if role in rows]:
        blanks[lags[0]] = rows[lags].isna().all(axis=1)

    def report(column: str, is_blank: "pd.Series[bool]") -> None:
        message, dimension = "The cell is blank. Fill it in.", Dimension.COMPLETENESS
        log.add_each(
            numbers[is_blank.to_numpy() & ~log.unreadable(column, numbers)],
            lambda row: log.finding("blank", message, dimension=dimension, row=row, column=column),
        )

    for column, is_blank in blanks.items():
        report(column, is_blank)


def _group_names(rows: pd.DataFrame, labels: Sequence[str]) -> "pd.Series[str] | str":
    """Each row's triangle: its one label, or several, as 'state IA, line auto'."""
    if len(labels) < 2:
        return rows[labels[0]] if labels else ""
    parts = [(f", {name} " + rows[name].astype("str")).fillna("") for name in labels]
    return sum(parts[1:], parts[0]).str.removeprefix(", ")
