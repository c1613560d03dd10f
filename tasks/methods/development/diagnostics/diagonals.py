"""Triangles laid out by diagonal, and how far each diagonal is from what the others lead one to
expect.

An array has a row for each valuation and a column for each age, both in order and equally far
apart. So the row above is the origin before at the same age, and the cell above and to the left is
the same origin at the age before. What is not known is NaN.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.development.claim_history import Amounts, ClaimHistory

_MAD_TO_DEVIATION = 1.4826
_MOST_DEVIATIONS = 3  # that one cell counts for, so that no single claim or slip makes a finding
_LEAST_CELLS = 3


@dataclass(frozen=True)
class Diagonals:
    """`valuations` are months, counted from January of the year 0."""

    valuations: range
    ages: range
    paid: Floats
    reported: Floats
    claims: Floats
    open: Floats

    @property
    def case(self) -> Floats:
        return self.reported - self.paid


def by_diagonal(history: ClaimHistory, least_origins: int = _LEAST_CELLS) -> Diagonals | None:
    """The valuations that are one origin apart, on the cycle that has the most of them."""
    cells = {*history.paid, *history.reported}
    starts = sorted({history.starts[origin] for origin, _ in cells})
    if len(starts) < least_origins:
        return None
    step = math.gcd(*(later - start for start, later in pairwise(starts)))
    valued = sorted(((history.valuation(cell), cell[1]) for cell in cells), reverse=True)
    ((cycle, _),) = Counter(month % step for month, _ in valued).most_common(1)
    months, used = zip(*(cell for cell in valued if cell[0] % step == cycle), strict=True)
    valuations = range(min(months), max(months) + 1, step)
    ages = range(min(used), max(used) + 1, step)

    def laid_out(amounts: Amounts) -> Floats:
        array = np.full((len(valuations), len(ages)), np.nan)
        for cell, amount in amounts.items():
            if (month := history.valuation(cell)) in valuations and cell[1] in ages:
                array[valuations.index(month), ages.index(cell[1])] = amount.value
        return array

    series = (history.paid, history.reported, history.claims, history.open)
    return Diagonals(valuations, ages, *map(laid_out, series))


def positive(amounts: Floats) -> Floats:
    return np.where(amounts > 0, amounts, np.nan)


def origin_before(amounts: Floats) -> Floats:
    shifted = np.full(amounts.shape, np.nan)
    shifted[1:] = amounts[:-1]
    return shifted


def age_before(amounts: Floats) -> Floats:
    shifted = np.full(amounts.shape, np.nan)
    shifted[1:, 1:] = amounts[:-1, :-1]
    return shifted


def medians(figures: Floats) -> Floats:
    """Each column's median of what is known. Unlike numpy's, it is quiet about an empty one."""
    ordered, count = np.sort(figures, axis=0), (~np.isnan(figures)).sum(axis=0)
    columns = np.arange(figures.shape[1])
    middle: Floats = (ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2
    return middle


def median_of_others(figures: Floats, least: int) -> Floats:
    """For each cell, the median of the others at its age, where there are at least `least`."""
    order = np.argsort(figures, axis=0)
    ordered, rank = np.take_along_axis(figures, order, axis=0), np.argsort(order, axis=0)
    others = (~np.isnan(figures)).sum(axis=0) - 1
    low, high = (
        np.take_along_axis(ordered, np.clip(at + (at >= rank), 0, len(figures) - 1), axis=0)
        for at in ((others - 1) // 2, others // 2)
    )
    return np.where(others >= least, (low + high) / 2, np.nan)


@dataclass(frozen=True)
class Departure:
    """One diagonal's total beside that expected. `score` is in standard errors, with its sign."""

    actual: float
    expected: float
    score: float

    @property
    def size(self) -> float:
        """The logarithm of actual over expected."""
        return math.log(self.actual / self.expected)

    @property
    def excess(self) -> float:
        return self.actual - self.expected


def departures(
    actual: Floats, expected: Floats, since: Floats | float = 0
) -> Mapping[int, Departure]:
    """Compare each diagonal that has enough cells, by its row.

    A cell's variance is taken to be in proportion to its amount, or to its movement `since` an
    earlier one. The scale is the median residual of the other diagonals.
    """
    spread = np.sqrt((np.abs(actual - since) + np.abs(expected - since)) / 2)
    residuals = (actual - expected) / positive(spread)
    is_known, found = ~np.isnan(residuals), {}
    for row in np.flatnonzero(is_known.sum(axis=1) >= _LEAST_CELLS).tolist():
        others = np.abs(np.delete(residuals, row, axis=0))
        others, cells = others[~np.isnan(others)], is_known[row]
        totals = float(actual[row, cells].sum()), float(expected[row, cells].sum())
        if len(others) < _LEAST_CELLS or min(totals) <= 0:
            continue
        # The floor is for made-up figures, which have no noise but that of rounding.
        scale = max(_MAD_TO_DEVIATION * np.median(others), 0.01 * np.median(spread[row, cells]))
        own = np.clip(residuals[row, cells] / scale, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        found[row] = Departure(*totals, float(own.sum() / math.sqrt(len(own))))
    return found
