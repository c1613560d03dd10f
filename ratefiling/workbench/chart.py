"""A trend's points and lines as an SVG picture, whose points can be clicked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from ratefiling.dashboard.markup import Html, tag
from schemas.worksheet import Cell
from tasks.core.periods import Period

_WIDTH, _HEIGHT = 900, 270
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 800, 12, 242
_YEARS_AHEAD = 1.5
_LABEL_HEIGHT = 14


@dataclass(frozen=True)
class DrawnPoint:
    period: Period
    cell: Cell
    css: str
    do: str
    about: str


@dataclass(frozen=True)
class DrawnTrend:
    """An annual trend, as the curve of that slope that is nearest to its points."""

    label: str
    trend: float
    points: Mapping[Period, Cell]
    css: str
    is_projected: bool = False

    def curve(self, latest: float) -> list[tuple[float, float]]:
        logs = {p.middle: math.log(cell.value) for p, cell in self.points.items() if cell.value > 0}
        if not logs:
            return []
        centre, level = fmean(logs), math.exp(fmean(logs.values()))
        start, end = min(logs), latest + _YEARS_AHEAD if self.is_projected else max(logs)
        times = (start + (end - start) * n / 24 for n in range(25))
        return [(time, level * (1 + self.trend) ** (time - centre)) for time in times]


def trend_chart(title: str, points: Sequence[DrawnPoint], trends: Sequence[DrawnTrend]) -> Html:
    earliest, latest = points[0].period.start, points[-1].period.middle
    curves = [(trend, curve) for trend in trends if (curve := trend.curve(latest))]
    values = [point.cell.value for point in points] + [y for _, c in curves for _, y in c]
    ticks = _ticks(min(values), max(values))

    def x(time: float) -> str:
        share = (time - earliest) / (latest + _YEARS_AHEAD - earliest)
        return f"{_LEFT + share * (_RIGHT - _LEFT):.1f}"

    def y(value: float) -> float:
        return round(_BOTTOM - (value - ticks[0]) / (ticks[-1] - ticks[0]) * (_BOTTOM - _TOP), 1)

    def marks() -> Iterator[Html]:
        if fitted := [point.period for point in points if point.css == "fitted"]:
            left, right = x(fitted[0].start), x(fitted[-1].end)
            yield tag("path", d=f"M{left} {_TOP}H{right}V{_BOTTOM}H{left}Z", css="window")
        decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-9))
        for tick in ticks:
            yield tag("path", d=f"M{_LEFT} {y(tick)}H{_RIGHT}", css="rule")
            shown = points[0].cell.line.unit.show(tick, decimals)
            yield tag("text", shown, x=str(_LEFT - 8), y=str(y(tick) + 4), text_anchor="end")
        years = range(math.ceil(earliest), math.floor(latest + _YEARS_AHEAD - 0.75) + 1)
        for year in years[:: math.ceil(len(years) / 14)]:
            yield tag("path", d=f"M{x(year)} {_BOTTOM}v5", css="rule")
            yield tag("text", str(year), x=x(year + 0.5), y=str(_HEIGHT - 10), text_anchor="middle")
        below = float(_TOP - _LABEL_HEIGHT)
        for trend, curve in curves:
            line = " ".join(f"{x(time)},{y(value)}" for time, value in curve)
            yield tag("polyline", tag("title", trend.label), points=line, css=trend.css)
        for trend, curve in sorted(curves, key=lambda pair: -pair[1][-1][1]):
            if trend.is_projected:
                below = max(y(curve[-1][1]) + 4, below + _LABEL_HEIGHT)
                yield tag("text", trend.label, x=str(_RIGHT + 4), y=str(below), css=trend.css)
        for point in points:
            place = {"cx": x(point.period.middle), "cy": str(y(point.cell.value)), "r": "5"}
            yield tag("circle", tag("title", point.about), css=point.css, data_do=point.do, **place)

    box = f"0 0 {_WIDTH + 20} {_HEIGHT}"
    return tag("svg", marks(), css="chart", viewBox=box, role="img", aria_label=title)


def _ticks(low: float, high: float) -> list[float]:
    """Round figures, at most six steps apart, that take in both ends."""
    if math.isclose(low, high, rel_tol=1e-4):  # a level series, but for its last bits
        margin = abs(high) / 20 or 1
        low, high = low - margin, high + margin
    span = high - low
    size = 10 ** math.floor(math.log10(span / 5))
    step = next(size * n for n in (1, 2, 5, 10) if span / (size * n) <= 5.001)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
