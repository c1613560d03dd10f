"""Links from the carriers that are present at both valuations.

A cell can so have one total as the end of a link and another as the start of the next, which a
single summed triangle could not show.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from schemas.worksheet import RowId
from tasks.kinds.workers_comp.experience.call import PRIOR


@dataclass(frozen=True)
class _Cells:
    """A call's rows as arrays."""

    series: Sequence[str]
    amounts: np.ndarray
    row_ids: np.ndarray
    adjusted_by: np.ndarray


@dataclass(frozen=True)
class Total:
    """Some carriers' cells, added up when first asked for: most old valuations never are."""

    cells: _Cells
    positions: np.ndarray

    @cached_property
    def amounts(self) -> dict[str, float]:
        sums = self.cells.amounts[self.positions].sum(axis=0).tolist()
        return dict(zip(self.cells.series, sums, strict=True))

    @cached_property
    def rows(self) -> tuple[RowId, ...]:
        claims = chain.from_iterable(self.cells.adjusted_by[self.positions])
        return (*self.cells.row_ids[self.positions].tolist(), *claims)


@dataclass(frozen=True)
class MatchedTotals:
    """One year's totals at an age and twelve months on. `valuation` is the later one."""

    year: int
    age_months: int
    valuation: date
    earlier: Total
    later: Total


def matched_totals(rows: pd.DataFrame, series: Sequence[str]) -> list[MatchedTotals]:
    """Every year's links, by valuation and then by year."""
    rows = rows[~rows["excluded"] & (rows["year"] != PRIOR)]
    keys = rows[["year", "age_months"]].assign(
        carrier=rows["carrier"].factorize()[0], position=np.arange(len(rows))
    )
    pairs = keys.merge(
        keys.assign(age_months=keys["age_months"] - 12),
        on=["carrier", "year", "age_months"],
        suffixes=("_earlier", "_later"),
    )
    earlier, later = pairs["position_earlier"].to_numpy(), pairs["position_later"].to_numpy()
    amounts = rows[list(series)].to_numpy(dtype="float64")
    cells = _Cells(series, amounts, rows["row_id"].to_numpy(), rows["adjusted_by"].to_numpy())
    years, ages = rows["year"].to_numpy(), rows["age_months"].to_numpy()
    valuations = rows["valuation"].to_numpy(dtype="datetime64[D]")
    links = [
        MatchedTotals(
            year=int(years[earlier[group[0]]]),
            age_months=int(ages[earlier[group[0]]]),
            valuation=valuations[later[group[0]]].item(),
            earlier=Total(cells, earlier[group]),
            later=Total(cells, later[group]),
        )
        for group in pairs.groupby(["year", "age_months"]).indices.values()
    ]
    return sorted(links, key=lambda link: (link.valuation, link.year))
