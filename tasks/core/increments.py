"""The sign that a triangle given as cumulative holds increments."""

import pandas as pd


def origins_that_collapse(cells: pd.DataFrame, column: str) -> int:
    """How many origins end at under half of their highest value, or 0 unless that is most of them.

    `cells` is a triangle as it is read, in order of age. Reported losses can fall, but not so far.
    """
    by_origin = cells.groupby([key for key in ("group", "origin") if key in cells])[column]
    latest, highest = by_origin.last(), by_origin.max()
    has_developed = (by_origin.count() > 1) & (highest > 0)
    fallen = int((has_developed & (latest < highest / 2)).sum())
    return fallen if 2 * fallen > has_developed.sum() else 0
