"""Charts as SVG, told apart by shape, dash and grey so that they read in black and white."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import cos, isfinite, sin, tau

from schemas.report import Chart, Series, Waterfall
from schemas.worksheet import Unit
from tasks.publish.exhibits.pdf.canvas import LINE_HEIGHT, AxisSpan, Canvas, Point, Tick
from tasks.publish.exhibits.pdf.fonts import ems, printable
from tasks.publish.exhibits.pdf.grid import FONT_SIZE, PAGE_WIDTH

# A marker's corners, the share of a turn at which the first lies, and its grey.
_MARKERS = ((12, 0, 0), (4, 1 / 8, 1), (3, -1 / 4, 0.55), (4, 0, 1), (3, 1 / 4, 0))
_DASHES = ("", "4.5 1.8", "0.9 1.4", "5.4 1.8 0.9 1.8", "9 2.7", "3.6 0.9 0.9 0.9 0.9 0.9")
_BAR_GREYS = (0.7, 1, 0.3, 0.87, 0)
_BAND_GREYS = (0.84, 0.68)
_BACK_TO_FRONT = ("band", "bars", "line", "points")
_MOST_NAMES = 32
_LEGEND_WIDTH = 140.0
_HALF_WIDTH = PAGE_WIDTH / 2 - 6
_TALLEST = 560.0
_TOP = 6.0


@dataclass(frozen=True)
class _Axes:
    canvas: Canvas
    x: AxisSpan
    y: AxisSpan
    left: float
    right: float
    bottom: float

    def at(self, x: float, y: float) -> Point:
        across = self.left + self.x.share(x) * (self.right - self.left)
        return across, self.bottom - self.y.share(y) * (self.bottom - _TOP)

    def rule_x(self, ticks: Sequence[Tick], *, upright: bool = False) -> None:
        self.canvas.line([(self.left, self.bottom), (self.right, self.bottom)], 0.6)
        for value, label in ticks:
            x, _ = self.at(value, 0)
            self.canvas.line([(x, self.bottom), (x, self.bottom + 3)], 0.6)
            place = (x, self.bottom + (6 if upright else 11))
            self.canvas.text(place, label, "end" if upright else "middle", upright=upright)


def chart_svg(chart: Chart | Waterfall, *, half: bool = False) -> str:
    """The chart across the page, or across `half` of it with its legend beneath."""
    return (_plot(chart, half) if isinstance(chart, Chart) else _waterfall(chart)).svg()


def suits_half_page(chart: Chart) -> bool:
    """Whether its legend and its categories would each fit in one line at half the width."""
    legend = sum(_legend_width(series.label) for series in chart.series)
    return legend <= _HALF_WIDTH and len(chart.categories) <= 6 and len(chart.x_label) <= 40


def _plot(chart: Chart, half: bool) -> Canvas:
    every = [_drawable(series, chart.log_x) for series in chart.series]
    bars = [series for series in every if series.style == "bars"]
    places = sorted({x for series in bars for x in series.x})
    pitch = min((b - a for a, b in pairwise(places)), default=1)
    xs = [x for series in every for x in series.x]
    edges = [x + side * pitch / 2 for x in places for side in (-1, 1) if not chart.log_x]
    edges += [-0.3, len(chart.categories) - 0.7] if chart.categories else []
    x_span = AxisSpan.around([*xs, *edges], 0.04, log=chart.log_x and bool(xs))
    ys = [y for series in every for y in (*series.y, *series.lower)]
    y_span = AxisSpan.around([*ys, 0] if bars else ys, 0.05)
    if bars and min(ys, default=0) >= 0:
        y_span = replace(y_span, low=0)

    y_ticks = y_span.ticks(chart.y_unit, 6, whole=chart.y_unit is Unit.COUNT and y_span.high > 3)
    y_label = "" if chart.y_label == chart.title else _wrap(chart.y_label, 24 if half else 36)
    x_label = _wrap(chart.x_label, 80)
    left = (_height(y_label) + 10 if y_label else 0) + _widest(y_ticks) + 6
    right = _HALF_WIDTH - 10 if half else PAGE_WIDTH - _LEGEND_WIDTH
    x_ticks = _x_ticks(chart, x_span, xs, right - left)
    is_crowded = (_widest(x_ticks) + 4) * len(x_ticks) > right - left
    labels = [_wrap(series.label, 25) for series in every]
    bottom = 95 if half else min(max(130, sum(_height(label) + 5 for label in labels)), _TALLEST)
    below = bottom + (_widest(x_ticks) + 12 if is_crowded else 20)

    height = below + _height(x_label) + 2
    canvas = Canvas(height + LINE_HEIGHT + 2, _HALF_WIDTH) if half else Canvas(height)
    axes = _Axes(canvas, x_span, y_span, left, right, bottom)
    for value, label in y_ticks:
        y = bottom - y_span.share(value) * (bottom - _TOP)
        canvas.line([(left, y), (right, y)], 0.4, 0.85 if value else 0.4)
        canvas.text((left - 5, y), label, "end")
    for style in _BACK_TO_FRONT:
        for turn, series in enumerate(series for series in every if series.style == style):
            _draw(axes, series, turn, 0.85 * pitch / max(len(bars), 1), len(bars))
    canvas.line([(left, _TOP), (left, bottom)], 0.6)
    axes.rule_x(x_ticks, upright=is_crowded)
    canvas.text(((left + right) / 2, below + _height(x_label) / 2), x_label, "middle")
    canvas.text((_height(y_label) / 2, (bottom + _TOP) / 2), y_label, "middle", upright=True)
    _legend(canvas, every, labels, (0, height) if half else (right + 10, _TOP), in_row=half)
    return canvas


def _drawable(series: Series, log_x: bool) -> Series:
    """The series without the points that have no place on the axes."""
    lower = series.lower if series.style == "band" else series.y
    points = [
        point
        for point in zip(series.x, series.y, lower, strict=True)
        if all(map(isfinite, point)) and (point[0] > 0 or not log_x)
    ]
    x, y, low = ([point[n] for point in points] for n in range(3))
    return replace(series, x=x, y=y, lower=low)


def _x_ticks(chart: Chart, span: AxisSpan, xs: Sequence[float], room: float) -> list[Tick]:
    if chart.categories:
        names = [_shortened(printable(name)) for name in chart.categories]
        named = list(enumerate(names))[:: len(names) // _MOST_NAMES + 1]
        return [(x, name) for x, name in named if 0 <= span.share(x) <= 1]
    is_whole = chart.x_unit in (None, Unit.COUNT) and all(float(x).is_integer() for x in xs)
    widest = _widest(span.ticks(chart.x_unit, 6, whole=is_whole))
    return span.ticks(chart.x_unit, max(min(int(room / (widest + 12)), 10), 5), whole=is_whole)


def _draw(axes: _Axes, series: Series, turn: int, bar_width: float, bars: int) -> None:
    """Draw a series. `turn` counts those of its style, whose bars stand side by side."""
    points = list(map(axes.at, series.x, series.y))
    if series.style == "bars":
        shift = (turn - bars / 2) * bar_width
        for x, y in zip(series.x, series.y, strict=True):
            corners = axes.at(x + shift, 0), axes.at(x + shift + bar_width, y)
            axes.canvas.box(*corners, _BAR_GREYS[turn % len(_BAR_GREYS)])
    elif series.style == "band":
        grey = _BAND_GREYS[turn % len(_BAND_GREYS)]
        outline = points + list(map(axes.at, series.x, series.lower))[::-1]
        axes.canvas.shape(outline, grey, grey)
        axes.canvas.line(outline if len(points) == 1 else [], 4, grey)
    elif series.style == "line":
        if len(points) == 1:
            points = [(points[0][0] + side, points[0][1]) for side in (-5, 5)]
        axes.canvas.line(points, 0.9, dash=_DASHES[turn % len(_DASHES)])
    else:
        for point in points:
            _marker(axes.canvas, point, turn)


def _marker(canvas: Canvas, at: Point, turn: int) -> None:
    corners, first, grey = _MARKERS[turn % len(_MARKERS)]
    radius = 2 if corners > 4 else 2.8
    angles = [tau * (first + n / corners) for n in range(corners)]
    canvas.shape([(at[0] + radius * cos(a), at[1] + radius * sin(a)) for a in angles], grey)


def _legend(
    canvas: Canvas, every: Sequence[Series], labels: Sequence[str], corner: Point, *, in_row: bool
) -> None:
    x, top = corner
    for n, (series, label) in enumerate(zip(every, labels, strict=True)):
        turn = sum(earlier.style == series.style for earlier in every[:n])
        y = top + _height(label) / 2
        if series.style == "points":
            _marker(canvas, (x + (20 if in_row else 11), y), turn)
        elif series.style == "line":
            canvas.line([(x, y), (x + 22, y)], 0.9, dash=_DASHES[turn % len(_DASHES)])
        else:
            greys = _BAR_GREYS if series.style == "bars" else _BAND_GREYS
            grey = greys[turn % len(greys)]
            canvas.box((x, y - 3.5), (x + 22, y + 3.5), grey, grey if series.style == "band" else 0)
        canvas.text((x + 28, y), label)
        if in_row:
            x += _legend_width(label)
        else:
            top += _height(label) + 5


def _legend_width(label: str) -> float:
    return 36 + FONT_SIZE * ems(label)


def _waterfall(chart: Waterfall) -> Canvas:
    levels = list(accumulate((size for _, size in chart.steps), initial=0.0))
    bars = [*pairwise(levels), (0.0, levels[-1])]
    sizes = [*(size for _, size in chart.steps), levels[-1]]
    labels = [_wrap(label, 40) for label in (*(name for name, _ in chart.steps), chart.total_label)]
    bottom = _TOP + min((max(map(_height, labels)) + 9) * len(labels), _TALLEST)
    left = min(_widest([(0, line) for label in labels for line in label.split("\n")]) + 12, 250)
    canvas = Canvas(bottom + 20)
    rows = AxisSpan(len(labels) - 0.5, -0.5)
    axes = _Axes(canvas, AxisSpan.around(levels, 0.25), rows, left, PAGE_WIDTH - 20, bottom)
    for row, ((start, end), size, label) in enumerate(zip(bars, sizes, labels, strict=True)):
        is_total = row == len(chart.steps)
        grey = 0.15 if is_total else 0.65 if size >= 0 else 1
        canvas.box(axes.at(start, row - 0.3), axes.at(end, row + 0.3), grey)
        if not is_total:
            canvas.line([axes.at(end, row + 0.3), axes.at(end, row + 0.7)], 0.5)
        x, y = axes.at(end, row)
        canvas.text((left - 6, y), label, "end")
        if size >= 0:
            canvas.text((x + 4, y), chart.unit.show(size))
        else:
            canvas.text((x - 4, y), chart.unit.show(size), "end")
    canvas.line([axes.at(0, rows.low), axes.at(0, rows.high)], 0.6)
    axes.rule_x(axes.x.ticks(chart.unit, 6))
    return canvas


def _widest(ticks: Sequence[Tick]) -> float:
    return FONT_SIZE * max((ems(label) for _, label in ticks), default=0)


def _height(label: str) -> float:
    return LINE_HEIGHT * (label.count("\n") + 1)


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= 24 else f"{name[:21]}..."


def _wrap(label: str, letters: int) -> str:
    return textwrap.fill(printable(label), letters)
