"""Drawing in SVG, in points from the top left. Words stay words, so Typst sets them searchable.

A plotting library took longer over a filing's few charts than Typst does over all its tables.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10
from typing import Literal, Self, TypeAlias

from schemas.worksheet import Unit
from tasks.publish.exhibits.pdf.fonts import FAMILIES
from tasks.publish.exhibits.pdf.grid import FONT_SIZE, PAGE_WIDTH

Point: TypeAlias = tuple[float, float]
Tick: TypeAlias = tuple[float, str]

LINE_HEIGHT = 10.5
_STEPS = (1, 2, 5, 10)


class Canvas:
    """An SVG drawing. A grey runs from 0 for black to 1 for white."""

    def __init__(self, height: float, width: float = PAGE_WIDTH) -> None:
        self._height, self._width = height, width
        self._shapes: list[str] = []

    def line(self, points: Iterable[Point], width: float, grey: float = 0, dash: str = "") -> None:
        look = f'stroke="{_ink(grey)}" stroke-width="{width}" stroke-dasharray="{dash or "none"}"'
        self._shapes.append(f'<polyline points="{_listed(points)}" fill="none" {look}/>')

    def shape(self, points: Iterable[Point], fill: float, edge: float = 0) -> None:
        look = f'fill="{_ink(fill)}" stroke="{_ink(edge)}" stroke-width="0.6"'
        self._shapes.append(f'<polygon points="{_listed(points)}" {look}/>')

    def box(self, corner: Point, opposite: Point, fill: float, edge: float = 0) -> None:
        (x, y), (far_x, far_y) = corner, opposite
        self.shape([corner, (far_x, y), opposite, (x, far_y)], fill, edge)

    def text(
        self,
        at: Point,
        words: str,
        anchor: Literal["start", "middle", "end"] = "start",
        *,
        upright: bool = False,
    ) -> None:
        """Draw text with its lines centred on the point. `upright` text reads bottom to top."""
        lines = words.split("\n")
        place = f"translate({_listed([at])})" + (" rotate(-90)" if upright else "")
        for n, line in enumerate(lines):
            down = (n - (len(lines) - 1) / 2) * LINE_HEIGHT + FONT_SIZE / 3
            self._shapes.append(
                f'<text transform="{place}" y="{down:.2f}" text-anchor="{anchor}">'
                f"{escape(line)}</text>"
            )

    def svg(self) -> str:
        fonts = ", ".join(f"'{family}'" for family in FAMILIES)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self._width} {self._height}" '
            f'font-family="{fonts}" font-size="{FONT_SIZE}">{"".join(self._shapes)}</svg>'
        )


@dataclass(frozen=True)
class AxisSpan:
    """The values that an axis covers. On a logarithmic one, `low` and `high` are powers of ten."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def around(cls, values: Iterable[float], margin: float, *, log: bool = False) -> Self:
        spots = [log10(value) if log else value for value in values] or [0.0, 1.0]
        low, high = min(spots), max(spots)
        is_flat = high - low <= 1e-9 * abs(high)
        air = (abs(high) * 0.05 or 0.05) if is_flat else (high - low) * margin
        return cls(low - air, high + air, log)

    def share(self, value: float) -> float:
        """How far along the axis the value lies."""
        return ((log10(value) if self.log else value) - self.low) / (self.high - self.low)

    def ticks(self, unit: Unit | None, most: int, *, whole: bool = False) -> list[Tick]:
        """Round values in the unit's own form, with just the decimals that tell them apart."""
        if self.log and len(powers := self._powers(most)) > 1:
            return [(value, f"{value:,.15g}") for value in powers]
        low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
        least = max((high - low) / most, whole)
        step = next(s for n in _STEPS if (s := n * 10.0 ** floor(log10(least))) >= least)
        fewest = 2 if unit in (Unit.PERCENT, Unit.CHANGE, Unit.FACTOR) else 0
        decimals = max(fewest, -floor(log10(step) + 1e-9))
        values = [n * step for n in range(ceil(low / step), floor(high / step) + 1)]
        return [(value, (unit or Unit.YEARS).show(value, decimals)) for value in values]

    def _powers(self, most: int) -> Sequence[float]:
        """Powers of ten, with 2 and 5 times each if they would be few."""
        decades = range(floor(self.low), ceil(self.high) + 1)
        multiples = _STEPS[:3] if self.high - self.low < 2 else (1,)
        values = [n * 10.0**power for power in decades for n in multiples]
        values = [value for value in values if 0 <= self.share(value) <= 1]
        return values[:: len(values) // (most + 1) + 1]


def _ink(grey: float) -> str:
    return "#" + f"{round(255 * grey):02x}" * 3


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
