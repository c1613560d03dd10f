"""The signs that a triangle given as cumulative holds increments."""

import pandas as pd

_STEEP_RATIO = 0.9
_GENTLE_RATIO = 0.95


def origins_that_collapse(cells: pd.DataFrame, column: str) -> int:
    """How many origins fall as only increments do, or 0 if the triangle may well be cumulative.

    `cells` is a triangle as it is read, in order of age. Reported losses can fall, but not so far
    or so steadily.
    """
    keys = [key for key in ("group", "origin") if key in cells]
    falling = _falling_steadily(cells, keys, column, _STEEP_RATIO)
    if column == "paid" and cells["age_months"].nunique() > 3:
        # Recoveries die away with age, so even a gentle fall at the oldest ages is no recovery.
        oldest = cells[cells["age_months"].isin(sorted(set(cells["age_months"]))[-3:])]
        falling = max(falling, _falling_steadily(oldest, keys, column, _GENTLE_RATIO))
    return max(_halved(cells, keys, column), falling)


def _halved(cells: pd.DataFrame, keys: list[str], column: str) -> int:
    """How many origins end at under half of their highest value, if that is most of them."""
    by_origin = cells.groupby(keys)[column]
    latest, highest = by_origin.last(), by_origin.max()
    has_developed = (by_origin.count() > 1) & (highest > 0)
    fallen = int((has_developed & (latest < highest / 2)).sum())
    return fallen if 2 * fallen > has_developed.sum() else 0


def _falling_steadily(cells: pd.DataFrame, keys: list[str], column: str, ratio: float) -> int:
    """How many origins, if several, reach two ages running at which all fall to `ratio` or less.

    The later age may have only the oldest origin, as in the corner of any triangle.
    """
    filled = cells[cells[column].notna()]
    before = filled.groupby(keys)[column].shift()
    has_ratio = before > 0
    falls = (filled[column] <= ratio * before)[has_ratio]
    by_age = falls.groupby(filled["age_months"][has_ratio])
    all_fall, origins = by_age.all(), by_age.size()
    starts = all_fall & all_fall.shift(-1, fill_value=False) & (origins > 1)
    return int(max(origins[starts], default=0))
