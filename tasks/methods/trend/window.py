"""The window of a fit: the latest periods, up to the last that has a value and is not excluded.

A gap or an excluded period inside the window counts toward its length.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from tasks.core.periods import Period
from tasks.methods.trend.model import Fit, Model, TrendHistory


def latest_periods(
    periods: Iterable[Period], points: int | None, excluded: Collection[Period]
) -> list[Period]:
    """Those of the periods that are in a window of `points`, or all of them if that is None."""
    used = sorted(period for period in periods if period not in excluded)
    return used[_first_inside([period.number for period in used], points) :]


def on_latest(model: Model, points: int | None) -> Model:
    """The model, shown only the window. Its fitted values still span the whole history."""

    def fit(history: TrendHistory, horizon: int) -> Fit:
        used = np.flatnonzero(np.isfinite(history.values)).tolist()
        start = used[_first_inside(used, points)]
        recent = replace(history, start=history.start.after(start), values=history.values[start:])
        result = model(recent, horizon)
        return replace(result, fitted=np.concatenate([np.full(start, np.nan), result.fitted]))

    return fit if points else model


def _first_inside(numbers: Sequence[int], points: int | None) -> int:
    """Where the window starts, among the ascending numbers of the periods that are used."""
    return bisect_right(numbers, numbers[-1] - points) if points and numbers else 0
