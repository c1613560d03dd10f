"""Sorting changes into bands, for the histograms of dislocation and of subsidy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats

_MOST_EACH_SIDE = 10


@dataclass(frozen=True)
class Bands:
    """A histogram's bands: `middles` places them on an axis, and `of_row` gives each row's."""

    labels: list[str]
    middles: list[float]
    of_row: NDArray[np.intp]
    has_open_end: bool

    def axis(self, label: str) -> str:
        return f"{label} (an end bar includes all beyond it)" if self.has_open_end else label

    def sums(self, amounts: Floats) -> dict[str, float]:
        sums = np.bincount(self.of_row, amounts, minlength=len(self.labels))
        return dict(zip(self.labels, sums.tolist(), strict=True))


def _percent(fraction: float) -> str:
    return f"{round(100 * fraction, 6):+g}%" if fraction else "0%"


def band_changes(
    changes: Floats, width: float, centre: float = 0.0, show: Callable[[float], str] = _percent
) -> Bands:
    """Bands of one width, each holding its upper end. Far from `centre`, the last ones are open.

    So a change capped at +20% counts in +15% to +20%.
    """
    numbers = np.ceil((changes / width).round(9)).astype(np.intp) - 1
    middle = round(centre / width)
    kept = numbers.clip(middle - _MOST_EACH_SIDE - 1, middle + _MOST_EACH_SIDE)
    shown = range(int(kept.min()), int(kept.max()) + 1)
    labels = [f"{show(n * width)} to {show((n + 1) * width)}" for n in shown]
    if numbers.min() < shown[0]:
        labels[0] = f"{show((shown[0] + 1) * width)} or less"
    if numbers.max() > shown[-1]:
        labels[-1] = f"Over {show(shown[-1] * width)}"
    return Bands(
        labels, [(n + 0.5) * width for n in shown], kept - shown[0], bool((kept != numbers).any())
    )
