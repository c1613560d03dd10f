"""Noticing a triangle of increments that is given as cumulative."""

import pandas as pd


def increment_notes(cells: pd.DataFrame, column: str, mend: str) -> list[str]:
    """A note, if most origins that have developed end at under half of their highest value.

    `cells` is a triangle as it is read, in order of age. Reported losses can fall, but not so far.
    """
    by_origin = cells.groupby([key for key in ("group", "origin") if key in cells])[column]
    latest, highest = by_origin.last(), by_origin.max()
    has_developed = (by_origin.count() > 1) & (highest > 0)
    if 2 * (has_developed & (latest < highest / 2)).sum() <= has_developed.sum():
        return []
    return [f"Most origins fall by more than half as they age. If these are increments, {mend}."]
