"""An aggregate call in the form that the steps use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from schemas.datasets import Dataset
from schemas.spec.experience import Basis
from schemas.spec.loss_cost import CALLS
from schemas.worksheet import Input, Origin, Source
from tasks.core.arrays import Floats, Mask
from tasks.kinds.workers_comp.experience.cells import (
    PRIOR,
    CallCells,
    Ints,
)


class Measure(StrEnum):
    PAID = "paid"
    PAID_PLUS_CASE = "paid_plus_case"

    @property
    def label(self) -> str:
        return self.replace("_", " ")

    def of(self, component: str) -> str:
        """The name of a series, such as `paid_medical`."""
        return f"{self}_{component}"


@dataclass(frozen=True, eq=False)
class Call:
    """A call's cells, with the complete `years` to develop and the `ages` of its triangles.

    Each array has an entry for each cell. `amounts` are by series, and NaN where not reported.
    `adjusted_by` holds the rows of any claims taken out of a cell.
    """

    basis: Basis
    cells: CallCells
    amounts: Mapping[str, Floats]
    row_id: Ints
    premium_row_id: Ints
    adjusted_by: NDArray[np.object_] | None
    valuation: date
    years: Sequence[int]
    experience_years: Sequence[int]
    ages: Sequence[int]

    @property
    def dataset(self) -> Dataset:
        return CALLS[self.basis]

    @property
    def has_prior_row(self) -> bool:
        return bool((self.cells.year == PRIOR).any())

    def age_of(self, year: int | str) -> int:
        return age_months(int(year), self.valuation)

    @cached_property
    def latest(self) -> Mask:
        """The cells of `years` at the filing's valuation that are not excluded."""
        cells = self.cells
        of_years = (cells.year >= self.years[0]) & (cells.year <= self.years[-1])
        return cells.at(self.valuation) & cells.listed & of_years

    def latest_totals(self, series: str) -> dict[str, Input]:
        """A series at the filing's valuation, by year, added up over carriers."""
        amounts = np.nan_to_num(self.amounts[series][self.latest])
        return {
            year: Input(float(amounts[among].sum()), source)
            for year, (among, source) in self._latest_by_year.items()
        }

    @cached_property
    def _latest_by_year(self) -> dict[str, tuple[Mask, Source]]:
        latest = np.flatnonzero(self.latest)
        years = self.cells.year[latest]
        return {
            str(year): (among, self.source(latest[among], self.dataset.title))
            for year in self.years
            if (among := years == year).any()
        }

    def source(self, cells: Ints, text: str) -> Source:
        """The file rows behind some cells, with any claims taken out of them."""
        claims = () if self.adjusted_by is None else filter(None, self.adjusted_by[cells].tolist())
        return Source(Origin.DATA, text, (*self.row_id[cells].tolist(), *chain(*claims)))


def age_months(year: int, valuation: date) -> int:
    """Months from the start of the year to a month-end valuation."""
    return (valuation.year - year) * 12 + valuation.month
