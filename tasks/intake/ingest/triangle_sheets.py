"""Recognising a sheet that holds a company's triangles, long or with ages across the page."""

from dataclasses import replace

from schemas.datasets import Column, Dataset, Kind
from schemas.datasets.company import COMPANY_LOSSES, LINK_RATIOS
from schemas.names import folded
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.recognition import Match
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.layout import NUMERIC, ColumnPlace, SheetLayout, find_layout
from tasks.intake.reader.triangle_layout import lag_places, wide_layout

TRIANGLES = {dataset.name: dataset for dataset in (COMPANY_LOSSES, LINK_RATIOS)}
ROLES = {"year": "origin", "age_months": "age", "valuation": "valuation"}
"""The triangle reader's name for each column that places a cell in time."""

_PERIODS = ("period", "half", "half year", "quarter", "month", "date")
_OTHER_HEADERS = {
    "year": (
        *_PERIODS,
        *(f"{basis} {period}" for basis in ("accident", "policy", "origin") for period in _PERIODS),
        *("origin year", "fiscal year", "fy", "loss year", "row labels"),
    ),
    "age_months": (
        *("lag", "dev", "development", "development lag", "development age"),
        *("development year", "development period", "development month", "development months"),
    ),
}


def labels_of(dataset: Dataset) -> list[Column]:
    """The columns that tell one triangle from another."""
    return [c for c in dataset.columns if c.kind not in NUMERIC and c.name not in ROLES]


def as_triangle(match: Match, sheet: Sheet, settings: ColumnMap) -> Match:
    """The match itself if it is complete, or else the sheet as a triangle if it can be one."""
    if match.is_complete or settings.dataset not in (None, *TRIANGLES):
        return match
    dataset = TRIANGLES[settings.dataset or COMPANY_LOSSES.name]
    if settings.dataset:
        long = Match(dataset, _with_other_headers(match.layout, dataset), is_named=True)
        if long.is_complete:
            return long
    return _as_wide(dataset, sheet, settings) or match


def _with_other_headers(layout: SheetLayout, dataset: Dataset) -> SheetLayout:
    """Look for origins and ages under headers that are too common to recognise a data set by."""
    has_lag = not layout.names.isdisjoint({"age_months", "valuation"})
    found = layout.names | {"age_months"} if has_lag else layout.names
    columns = [
        column
        if column.name in found
        else replace(column, synonyms=(*column.synonyms, *_OTHER_HEADERS.get(column.name, ())))
        for column in dataset.columns
    ]
    return find_layout(layout.sheet, columns, layout.settings)


def _as_wide(dataset: Dataset, sheet: Sheet, settings: ColumnMap) -> Match | None:
    [year] = [column for column in dataset.columns if column.name == "year"]
    labels = [replace(c, required=c.required or c.name == "series") for c in labels_of(dataset)]
    layout = wide_layout(sheet, [*labels, year], settings)
    if "year" not in layout.names and settings.dataset:
        year = replace(year, synonyms=(*year.synonyms, *_OTHER_HEADERS["year"]))
        layout = wide_layout(sheet, [*labels, year], settings)
    if layout.fault or "year" not in layout.names:
        return None
    is_plain = len(lag_places(layout)) > 1 and not layout.names.isdisjoint({"line", "series"})
    if not is_plain and not settings.dataset:
        return None
    [series] = [column for column in labels if column.name == "series"]
    layout = _with_series(layout, series)
    columns = (*labels, year, *(place.column for place in lag_places(layout)))
    return Match(replace(dataset, columns=columns, alternatives=()), layout, is_named=True)


def _with_series(layout: SheetLayout, series: Column) -> SheetLayout:
    """Take a missing `series` column from the sheet's name."""
    if series.name not in layout.missing:
        return layout
    layout = replace(layout, missing=[name for name in layout.missing if name != series.name])
    for code, forms in series.codes.items():
        if folded(layout.sheet.name or "") in map(folded, (code, *forms)):
            place = ColumnPlace(series, constant=code, is_from_title=True)
            return replace(layout, placed=[*layout.placed, place])
    fault = (
        f"The triangle does not say what it holds: {', '.join(series.codes)}. Give that in a "
        f"column '{series.name}', as the sheet's name, or among a column map's constants."
    )
    return replace(layout, fault=fault)


def with_times_as_text(layout: SheetLayout) -> SheetLayout:
    """Leave origins, ages and valuations to the triangle reader, unless the map works them out."""
    placed = [
        replace(place, column=Column(place.column.name, Kind.TEXT, "", place.column.required))
        if place.column.name in ROLES and len(place.terms) < 2 and layout.unit(place.column) == 1
        else place
        for place in layout.placed
    ]
    return replace(layout, placed=placed)
