"""Charts of a stored worksheet's own figures, which the filing prints only as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ratefiling.dashboard.charts import (
    AMBER,
    BLUE,
    INK,
    LABEL,
    PALE_BLUE,
    Spec,
    colours,
    height_for,
    layer,
    layered,
    names,
    quantity,
    tips,
    waterfall_spec,
    zero_line,
)
from schemas.report import Chart, Series, Waterfall
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredEntry, StoredSheet

Styles: TypeAlias = Mapping[str, Literal["points", "line", "bars"]]
"""How to draw each line of a sheet, by its name."""

_TOTALS = ("Total", "All", "All groups")
_MOST_COLUMNS_NAMED = 8  # of more, names are skipped where they would overlap
_DIVERGING = ("#5b93cf", "#f7f7f4", "#a98fcf")
_SEQUENTIAL = ("#f3f7fb", "#6ea3d8")


@dataclass(frozen=True)
class Tile:
    """A cell of a heat map. Its `heat` sets its colour."""

    row: str
    column: str
    shown: str
    heat: float


def sheet_chart(sheet: StoredSheet, styles: Styles, y_label: str, title: str = "") -> Chart | None:
    """A chart of those named lines that the sheet has, across its keys other than a total."""
    keys = [key for key in sheet.keys if key not in _TOTALS]
    lines = {sheet.lines[name].label: name for name in styles if name in sheet.lines}
    series = []
    for label, name in lines.items():
        figures = sheet.lines[name].figures
        points = {n: figures[key].value for n, key in enumerate(keys) if key in figures}
        series.append(Series(label, list(points), list(points.values()), styles[name]))
    if not series or not any(keys):
        return None
    unit = sheet.lines[next(iter(lines.values()))].unit
    return Chart(title or sheet.title, sheet.key_label, y_label, unit, series, categories=keys)


def ranking_spec(
    figures: Mapping[str, StoredEntry], unit: Unit, title: str, marked: str = ""
) -> Spec:
    """A labelled bar for each name. The one that is `marked` stands out."""
    rows = [
        {"name": name, "value": entry.value, "edge": max(entry.value, 0), "figure": entry.shown}
        | {"kind": "marked" if name == marked else "other"}
        for name, entry in figures.items()
    ]
    ends = [0.0, *(entry.value for entry in figures.values())]
    with_room_for_labels = [min(ends), max(ends) + 0.18 * ((max(ends) - min(ends)) or 1)]
    x = quantity("value", title, unit, domain=with_room_for_labels, nice=False)
    y = names("name", list(figures))
    kinds = colours("kind", {"marked": AMBER, "other": BLUE}, legend=False)
    tooltip = tips(name="Name", figure=title)
    layers = [
        zero_line("x"),
        layer(rows, {"type": "bar", "height": 16}, y=y, x=x, color=kinds, tooltip=tooltip),
        layer(rows, LABEL, y=y, x=x | {"field": "edge"}, text={"field": "figure"}),
    ]
    return layered(layers, height_for(len(rows)))


def range_spec(by_source: StoredSheet, indicated: StoredEntry) -> Spec:
    """A bar for each source of error's interval, about the indication."""
    lows, highs = by_source.lines["low"], by_source.lines["high"]
    rows = [
        {"name": key, "low": low.value, "high": high.value, "from": low.shown, "to": high.shown}
        for key, low in lows.figures.items()
        for high in [highs.figures[key]]
    ]
    y, x = names("name", by_source.keys), quantity("low", None, lows.unit, padding=50)
    tooltip = tips(name="Source", **{"from": "Low", "to": "High"})
    bar = {"type": "bar", "height": 16, "color": PALE_BLUE, "cornerRadius": 3}
    centre = [{"low": indicated.value, "figure": indicated.shown}]
    layers = [
        layer(rows, bar, y=y, x=x, x2={"field": "high"}, tooltip=tooltip),
        layer(rows, LABEL | {"align": "right", "dx": -5}, y=y, x=x, text={"field": "from"}),
        layer(rows, LABEL, y=y, x=x | {"field": "high"}, text={"field": "to"}),
        layer(centre, {"type": "rule", "size": 2}, x=x, tooltip=tips(figure="Indicated")),
    ]
    return layered(layers, height_for(len(rows)))


def move_spec(attribution: StoredSheet, start_label: str, end_label: str) -> Spec:
    """The waterfall from the last filing's indication to this one's."""
    level, effects = attribution.lines["level"], attribution.lines["effect"].figures
    start, *drivers, _ = attribution.keys
    steps = [(driver, effects[driver].value) for driver in drivers]
    waterfall = Waterfall(attribution.title, level.unit, steps, end_label)
    return waterfall_spec(waterfall, (start_label, level.figures[start].value))


def heat_map_spec(
    tiles: Sequence[Tile],
    rows: Sequence[str],
    columns: Sequence[str],
    column_label: str = "",
    *,
    diverging: bool = False,
) -> Spec:
    """A heat map in shades of blue, or if `diverging` blue below zero and violet above it."""
    most = max((abs(tile.heat) for tile in tiles), default=0) or 1
    if diverging:
        scale = {"domain": [-most, 0, most], "range": _DIVERGING, "interpolate": "lab"}
    else:
        scale = {"domain": [0, most], "range": _SEQUENTIAL, "interpolate": "lab"}
    thinned = len(columns) > _MOST_COLUMNS_NAMED
    axis = {"orient": "top", "labelAngle": 0, "labelOverlap": thinned}
    place = {
        "x": names("column", columns, column_label or None, **axis),
        "y": names("row", rows),
        "tooltip": tips(row="Row", column=column_label or "Column", shown="Figure"),
    }
    cells = list(map(vars, tiles))
    heat = {"field": "heat", "type": "quantitative", "scale": scale, "legend": None}
    box, text = {"type": "rect", "stroke": "white"}, {"type": "text", "fontSize": 11}
    layers = [
        layer(cells, box, color=heat, **place),
        layer(cells, text | {"color": INK}, text={"field": "shown"}, **place),
    ]
    return layered(layers, height_for(len(rows)) - 30)
