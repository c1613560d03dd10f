"""Links from the carriers that are present at both valuations.

A cell can so have one total as the end of a link and another as the start of the next, which a
single summed triangle could not show.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np
import pandas as pd

from schemas.worksheet import RowId
from tasks.experience.call import PRIOR


@dataclass(frozen=True)
class MatchedTotals:
    """One year's totals at an age and twelve months on. `valuation` is the later one."""

    year: int
    age_months: int
    valuation: date
    earlier: dict[str, float]
    later: dict[str, float]
    earlier_rows: tuple[RowId, ...]
    later_rows: tuple[RowId, ...]


def matched_totals(rows: pd.DataFrame, series: Sequence[str]) -> list[MatchedTotals]:
    """Every year's links, by valuation and then by year."""
    rows = rows[~rows["excluded"] & (rows["year"] != PRIOR)]
    keys = rows[["carrier", "year", "age_months"]].assign(position=np.arange(len(rows)))
    pairs = keys.merge(
        keys.assign(age_months=keys["age_months"] - 12),
        on=["carrier", "year", "age_months"],
        suffixes=("_earlier", "_later"),
    )
    earlier, later = pairs["position_earlier"].to_numpy(), pairs["position_later"].to_numpy()
    amounts = rows[list(series)].to_numpy(dtype="float64")
    valuations, years = rows["valuation"].to_numpy(), rows["year"].to_numpy()
    ages, row_ids = rows["age_months"].to_numpy(), rows["row_id"].to_numpy()
    adjusted_by = rows["adjusted_by"].to_numpy()

    def sources(positions: np.ndarray) -> tuple[RowId, ...]:
        return (*row_ids[positions].tolist(), *chain.from_iterable(adjusted_by[positions]))

    links = []
    for group in pairs.groupby(["year", "age_months"]).indices.values():
        start, end = earlier[group], later[group]
        links.append(
            MatchedTotals(
                year=int(years[start[0]]),
                age_months=int(ages[start[0]]),
                valuation=pd.Timestamp(valuations[end[0]]).date(),
                earlier=dict(zip(series, amounts[start].sum(axis=0).tolist(), strict=True)),
                later=dict(zip(series, amounts[end].sum(axis=0).tolist(), strict=True)),
                earlier_rows=sources(start),
                later_rows=sources(end),
            )
        )
    return sorted(links, key=lambda link: (link.valuation, link.year))
