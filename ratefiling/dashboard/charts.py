"""The report's charts as Vega-Lite specifications.

Names and titles enter as data or as plain strings, never as fields or expressions.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, cycle, pairwise
from typing import TypeAlias

from schemas.report import Chart, Series, Waterfall
from schemas.worksheet import Unit

Spec: TypeAlias = dict[str, object]
Row: TypeAlias = Mapping[str, object]

BLUE, PALE_BLUE, VIOLET = "#1f5fa8", "#8db4de", "#7a5aa6"
GREY, MUTED, INK = "#98a2ad", "#5c6874", "#26313c"
AMBER = "#d9822b"
"""The actuary's selection, or what needs attention, and nothing else."""
GREEN = "#2e8b6f"
PALETTE = (BLUE, VIOLET, "#2f9bb3", INK, "#c2629b", PALE_BLUE, MUTED)
_BY_FIRST_WORD = {"Selected": AMBER, "Proposed": AMBER, "Current": GREY, "Excluded": GREY}
LEGEND = {"orient": "bottom", "title": None, "labelLimit": 320}
LABEL = {"type": "text", "align": "left", "dx": 5, "color": INK}

_HEIGHT, _ROW_HEIGHT = 360, 28
_SHAPES = ("circle", "square", "diamond", "triangle-up", "cross")
_DASHES = ((1, 0), (6, 5), (2, 3), (10, 4))
_FORMATS = {Unit.PERCENT: ".2~%", Unit.CHANGE: "+.2~%", Unit.YEARS: ".2~f", None: ".2~f"}
_SHORT_DOLLARS = "replace(format(datum.value, abs(datum.value) < 1e4 ? '$,.4~f' : '$~s'), 'G', 'B')"


def quantity(field: str, title: str | None, unit: Unit | None, **scale: object) -> Spec:
    """A position along an axis that is labelled in its unit."""
    axis: Spec = {"format": _FORMATS.get(unit, ",.4~f"), "tickCount": 7}
    if unit is Unit.COUNT:
        axis["labelExpr"] = "datum.value % 1 ? '' : datum.label"
    if unit is Unit.CHANGE:
        axis["labelExpr"] = "abs(datum.value) < 1e-12 ? '0%' : datum.label"
    if unit is Unit.DOLLARS:
        axis["labelExpr"] = _SHORT_DOLLARS
    scale = scale if scale.get("type") == "log" else {"zero": False, **scale}
    return {"field": field, "type": "quantitative", "title": title, "axis": axis, "scale": scale}


def names(field: str, order: Sequence[str], title: str | None = None, **axis: object) -> Spec:
    """A position among names, which keep their order."""
    axis = {"labelLimit": 260, "labelFlush": False, **axis}
    scale = {"domain": list(order)}
    return {"field": field, "type": "nominal", "title": title, "scale": scale, "axis": axis}


def colours(field: str, by_name: Mapping[str, str], *, legend: bool = True) -> Spec:
    scale = {"domain": list(by_name), "range": list(by_name.values())}
    key = LEGEND | {"columns": 2 if sum(map(len, by_name)) > 48 else 0}  # or it would be cut off
    return {"field": field, "type": "nominal", "scale": scale, "legend": key if legend else None}


def tips(**titles: str) -> list[Spec]:
    return [{"field": field, "title": title} for field, title in titles.items()]


def layer(rows: Sequence[Row], mark: Mapping[str, object], **encoding: object) -> Spec:
    return {"data": {"values": list(rows)}, "mark": mark, "encoding": encoding}


def layered(layers: Sequence[Spec], height: int = _HEIGHT) -> Spec:
    return {"layer": list(layers), "height": height}


def height_for(rows: int) -> int:
    return _ROW_HEIGHT * rows + 90


def zero_line(channel: str) -> Spec:
    return layer([{}], {"type": "rule", "color": GREY}, **{channel: {"datum": 0}})


def shown(value: float, unit: Unit | None) -> str:
    """A plotted value as text. It has no precision of its own."""
    if unit is None:
        return f"{value:.6g}"
    if unit is Unit.DOLLARS:
        sign = "-" if value < 0 else ""
        return f"{sign}${unit.show(abs(value), 2 if abs(value) < 1000 else 0)}"
    return unit.show(value, 4 if unit in (Unit.PERCENT, Unit.CHANGE) else None)


def chart_spec(chart: Chart) -> Spec:
    has_bars = any(series.style == "bars" for series in chart.series)
    if chart.categories:
        angle = -35 if sum(map(len, chart.categories)) > 60 else 0
        x = names("x", chart.categories, chart.x_label, labelAngle=angle, labelOverlap=True)
    else:
        scale = {"type": "log" if chart.log_x else "linear", "nice": False, "padding": 12}
        x = quantity("x", chart.x_label, chart.x_unit, **scale)
    y_title = None if chart.y_label == chart.title else chart.y_label
    least = min((y for series in chart.series for y in (*series.y, *series.lower)), default=0)
    from_zero = has_bars or least == 0  # padding would add a negative loss to the axis
    y = quantity("y", y_title, chart.y_unit, zero=from_zero, padding=0 if from_zero else 8)
    by_name = _series_colours(chart)
    colour = colours("series", by_name, legend=len(by_name) > 1)
    tooltip = tips(series="Series", at=chart.x_label or "At", figure=chart.y_label)
    behind_first = sorted(enumerate(chart.series), key=lambda pair: pair[1].style != "band")
    layers = [
        layer(list(_rows(chart, series)), mark, x=x, y=y, color=colour, tooltip=tooltip, **more)
        for n, series in behind_first
        for mark, more in [_mark(chart, series, n)]
    ]
    return layered(layers)


def waterfall_spec(waterfall: Waterfall, start: tuple[str, float] | None = None) -> Spec:
    """A waterfall from zero to the steps' total, or from a named start to where they lead."""
    unit, origin = waterfall.unit, start[1] if start else 0.0
    levels = list(accumulate((step for _, step in waterfall.steps), initial=origin))
    bars = [(start[0], 0.0, origin, "level")] if start else []
    for (label, step), (before, after) in zip(waterfall.steps, pairwise(levels), strict=True):
        bars.append((label, before, after, "up" if step > 0 else "down"))
    bars.append((waterfall.total_label, 0.0, levels[-1], "level"))
    rows = [
        {"name": name, "from": a, "to": b, "edge": max(a, b), "kind": kind}
        | {"figure": _step(b - a, unit, is_level=kind == "level"), "level": shown(b, unit)}
        for name, a, b, kind in bars
    ]
    y = names("name", [name for name, *_ in bars])
    kinds = colours("kind", {"level": BLUE, "up": VIOLET, "down": PALE_BLUE}, legend=False)
    tooltip = tips(name="Step", figure="Size", level="Level after it")
    x, bar = quantity("from", None, unit, padding=45), {"type": "bar", "height": 16}
    layers = [
        zero_line("x"),
        layer(rows, bar, y=y, x=x, x2={"field": "to"}, color=kinds, tooltip=tooltip),
        layer(rows, LABEL, y=y, x=x | {"field": "edge"}, text={"field": "figure"}),
    ]
    return layered(layers, height_for(len(rows)))


def _step(size: float, unit: Unit, *, is_level: bool) -> str:
    if unit is not Unit.DOLLARS:
        return unit.show(size)
    return f"+{shown(size, unit)}" if size > 0 and not is_level else shown(size, unit)


def _series_colours(chart: Chart) -> dict[str, str]:
    """A band is a pale ground. Series with no colour of their own take the palette in turn."""
    in_turn = cycle(PALETTE)
    return {
        series.label: "#c9dbf0"
        if series.style == "band"
        else _BY_FIRST_WORD.get(series.label.partition(" ")[0]) or next(in_turn)
        for series in chart.series
    }


def _mark(chart: Chart, series: Series, position: int) -> tuple[Spec, Spec]:
    """The mark, and the channels that only it has."""
    match series.style:
        case "points":
            shape = _SHAPES[position % len(_SHAPES)]
            return {"type": "point", "filled": True, "size": 70, "shape": shape}, {}
        case "line":
            # Later lines are dashed, so that one does not hide another that it lies on.
            earlier = sum(other.style == "line" for other in chart.series[:position])
            dashes = _DASHES[earlier % len(_DASHES)]
            return {"type": "line", "point": {"size": 18}, "strokeDash": dashes}, {}
        case "band" if len(series.x) == 1:
            return {"type": "rule", "strokeWidth": 10}, {"y2": {"field": "lower"}}
        case "band":
            return {"type": "area", "opacity": 0.6}, {"y2": {"field": "lower"}}
        case "bars" if chart.categories:
            labels = [other.label for other in chart.series if other.style == "bars"]
            return {"type": "bar"}, {"xOffset": {"field": "series", "scale": {"domain": labels}}}
        case "bars":
            return {"type": "bar", "opacity": 0.85}, {"x2": {"field": "x2"}, "y2": {"datum": 0}}


def _rows(chart: Chart, series: Series) -> Iterator[Row]:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(series.x)))]
    half = 0.46 * min(gaps, default=0.05) if series.style == "bars" else 0.0
    for n, (x, y) in enumerate(zip(series.x, series.y, strict=True)):
        lower = series.lower[n] if series.style == "band" else y
        if not all(map(math.isfinite, (x, y, lower))):
            continue
        row: dict[str, object] = {"series": series.label, "y": y, "lower": lower}
        ends = (lower, y) if series.style == "band" else (y,)
        row["figure"] = " to ".join(shown(end, chart.y_unit) for end in ends)
        if chart.categories:
            yield row | dict.fromkeys(("x", "at"), chart.categories[round(x)])
        else:
            yield row | {"x": x - half, "x2": x + half, "at": shown(x, chart.x_unit)}
