"""Charts as SVG, told apart by shape and dash so that they read in black and white."""

import io
import textwrap
from collections.abc import Sequence
from itertools import accumulate, cycle, pairwise
from math import floor, log10
from threading import Lock

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter

from schemas.report import Chart, Series, Waterfall
from schemas.worksheet import Unit
from tasks.exhibits.pdf.fonts import FAMILIES, ems, printable
from tasks.exhibits.pdf.grid import FONT_SIZE, PAGE_WIDTH

_STYLE = {
    "font.family": list(FAMILIES),
    "font.size": FONT_SIZE,
    "text.parse_math": False,  # or two dollar signs in a label would start a formula
    "svg.fonttype": "none",  # Typst sets the words, so they can be searched
    "svg.hashsalt": "ratefiling",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 15),
    "grid.color": "0.85",
    "grid.linewidth": 0.4,
}
_STYLE_LOCK = Lock()  # matplotlib's style is global
_MARKERS = (("o", "black"), ("s", "white"), ("^", "0.55"), ("D", "white"), ("v", "black"))
_DASHES = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (6, 2, 1, 2)),
    (0, (10, 3)),
    (0, (4, 1, 1, 1, 1, 1)),
)
_FILLS = ("0.7", "white", "0.3")
_MOST_NAMES = 32
_STEPS = (1, 2, 5, 10)
_LEGEND_WIDTH = 140.0
_TALLEST = 560.0


def chart_svg(chart: Chart | Waterfall) -> str:
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]):
        figure = _plot(chart) if isinstance(chart, Chart) else _waterfall(chart)
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return svg.getvalue()


def _frame(height: float, left: float, right: float, bottom: float) -> tuple[Figure, Axes]:
    """A figure as wide as the page. Margins are given, in points, as fitting them is slow."""
    figure = Figure(figsize=(PAGE_WIDTH / 72, height / 72))
    width = PAGE_WIDTH - left - right
    box = (left / PAGE_WIDTH, bottom / height, width / PAGE_WIDTH, (height - bottom - 6) / height)
    return figure, figure.add_axes(box)


def _plot(chart: Chart) -> Figure:
    labels = [_wrap(series.label, 25) for series in chart.series]
    legend_height = sum(11 * label.count("\n") + 16 for label in labels)
    highest = max((abs(y) for series in chart.series for y in series.y), default=0)
    y_label = _wrap(chart.y_label, 36)
    left = 38 + 11 * y_label.count("\n") + FONT_SIZE * ems(chart.y_unit.show(highest))
    names = [textwrap.shorten(printable(name), 24, placeholder="...") for name in chart.categories]
    widest = FONT_SIZE * max(map(ems, names), default=0)
    is_crowded = (widest + 4) * len(names) > PAGE_WIDTH - left - _LEGEND_WIDTH
    below = widest * is_crowded
    height = min(max(175, legend_height + 40) + below, _TALLEST)
    figure, axes = _frame(height, left, _LEGEND_WIDTH, 32 + below)
    bars = [series for series in chart.series if series.style == "bars"]
    markers, dashes = cycle(_MARKERS), cycle(_DASHES)
    drawn: list[Artist] = []
    for series in chart.series:
        if series.style == "band":
            shade = axes.fill_between(series.x, series.lower, series.y, color="0.82", linewidth=2)
            drawn.append(shade)
            continue
        if series.style == "bars":
            drawn.append(_bars(axes, bars, bars.index(series)))
            continue
        (line,) = axes.plot(series.x, series.y, color="black", linewidth=0.9)
        if series.style == "points":
            marker, face = next(markers)
            line.set(linestyle="", marker=marker, markerfacecolor=face, markersize=4, zorder=3)
        else:
            line.set(linestyle=next(dashes))
        drawn.append(line)
    if names:
        every = len(names) // _MOST_NAMES + 1
        axes.set_xticks(range(0, len(names), every), names[::every], rotation=90 * is_crowded)
    elif chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(lambda x, _: f"{x:,.15g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif chart.x_unit:
        _label_ticks(axes.xaxis, chart.x_unit)
    elif all(float(x).is_integer() for series in chart.series for x in series.x):
        axes.xaxis.set_major_locator(MaxNLocator(12, steps=_STEPS, integer=True, min_n_ticks=1))
    _label_ticks(axes.yaxis, chart.y_unit)
    axes.set(xlabel=_wrap(chart.x_label, 90), ylabel=y_label)
    axes.grid(axis="y")
    if drawn:
        axes.legend(
            drawn, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=2.6
        )
    return figure


def _bars(axes: Axes, together: Sequence[Series], position: int) -> Artist:
    """One of several series whose bars stand side by side."""
    xs = sorted({x for series in together for x in series.x})
    width = 0.85 * min((b - a for a, b in pairwise(xs)), default=1) / len(together)
    series, shift = together[position], (position - (len(together) - 1) / 2) * width
    fill = _FILLS[position % len(_FILLS)]
    axes.bar([x + shift for x in series.x], series.y, width, fc=fill, ec="black", lw=0.5)
    return Patch(facecolor=fill, edgecolor="black", linewidth=0.5)


def _waterfall(chart: Waterfall) -> Figure:
    steps = [size for _, size in chart.steps]
    *starts, total = accumulate(steps, initial=0.0)
    labels = [_wrap(label, 40) for label in (*(name for name, _ in chart.steps), chart.total_label)]
    widest = max(ems(line) for label in labels for line in label.split("\n"))
    row = 10 + 10 * max(label.count("\n") + 1 for label in labels)
    left = min(FONT_SIZE * widest + 12, PAGE_WIDTH / 2)
    figure, axes = _frame(min(row * len(labels) + 26, _TALLEST), left, 20, 20)
    sizes, rows = [*steps, total], range(len(labels))
    fills = ["0.65" if size >= 0 else "white" for size in steps] + ["0.15"]
    bars = axes.barh(rows, sizes, 0.6, [*starts, 0], color=fills, edgecolor="black", linewidth=0.6)
    axes.bar_label(bars, [chart.unit.show(size) for size in sizes], padding=3)
    ends = list(accumulate(steps))
    axes.vlines(ends, [n + 0.3 for n in rows[:-1]], [n + 0.7 for n in rows[:-1]], "black", lw=0.5)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.25, y=0.04)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    _label_ticks(axes.xaxis, chart.unit)
    return figure


def _label_ticks(axis: Axis, unit: Unit) -> None:
    """Round ticks in the unit's own form, with just the decimals that tell them apart."""
    low, high = axis.get_view_interval()
    ticks = MaxNLocator(6, steps=_STEPS).tick_values(low, high)
    decimals = max(0, -floor(log10(ticks[1] - ticks[0]) + 1e-9))
    shown = [float(tick) for tick in ticks if low <= tick <= high]
    axis.set_ticks(shown, [unit.show(tick, max(decimals, _fewest(unit))) for tick in shown])


def _fewest(unit: Unit) -> int:
    return 2 if unit in (Unit.PERCENT, Unit.CHANGE, Unit.FACTOR) else 0


def _wrap(label: str, letters: int) -> str:
    return textwrap.fill(printable(label), letters)
