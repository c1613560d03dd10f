"""Carrying a large loss threshold from year to year (Daley 2007, section 2.5.1).

A fixed limit takes more of each later year's losses. One that moves with costs takes the same.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from schemas.worksheet import Formula

Figure = TypeVar("Figure", float, Formula)


def carry_threshold(
    threshold: Figure,
    base_year: int,
    years: Sequence[int],
    change: Callable[[int], Figure],
    put: Callable[[int, Figure], Figure],
) -> None:
    """Carry the base year's threshold back to the first of the years, and on to the last.

    `change` gives the next year's costs over a year's. `put` records a year's threshold, and gives
    it back as it was recorded, so that the same steps serve a worksheet and plain numbers.
    """
    earlier = later = put(base_year, threshold)
    for year in range(base_year - 1, years[0] - 1, -1):
        earlier = put(year, earlier / change(year))
    for year in range(base_year + 1, years[-1] + 1):
        later = put(year, later * change(year - 1))
