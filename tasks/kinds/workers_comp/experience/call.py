"""An aggregate call in the form that the steps use."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import chain

import pandas as pd

from schemas.datasets import Dataset
from schemas.spec.experience import Basis
from schemas.spec.loss_cost import CALLS
from schemas.worksheet import Input, RowId

PRIOR = 0
"""The year given to a prior-years row, which so sorts before every listed year."""


class Measure(StrEnum):
    PAID = "paid"
    PAID_PLUS_CASE = "paid_plus_case"

    @property
    def label(self) -> str:
        return self.replace("_", " ")

    def of(self, component: str) -> str:
        """The name of a series, such as `paid_medical`."""
        return f"{self}_{component}"


@dataclass(frozen=True)
class Call:
    """A call's rows, with the complete `years` to develop and the `ages` of its triangles.

    `rows` has carrier, valuation, year, age_months, row_id, excluded and a column a series. Its
    `adjusted_by` holds the rows of any claims taken out of a cell.
    """

    basis: Basis
    rows: pd.DataFrame
    valuation: date
    years: Sequence[int]
    experience_years: Sequence[int]
    ages: Sequence[int]

    @property
    def dataset(self) -> Dataset:
        return CALLS[self.basis]

    @property
    def has_prior_row(self) -> bool:
        return bool((self.rows["year"] == PRIOR).any())

    def age_of(self, year: int | str) -> int:
        return age_months(int(year), self.valuation)

    def latest(self) -> pd.DataFrame:
        """The rows of `years` at the filing's valuation that are not excluded."""
        rows = self.rows
        is_latest = rows["valuation"] == pd.Timestamp(self.valuation)
        return rows[is_latest & ~rows["excluded"] & rows["year"].isin(self.years)]

    def latest_totals(self, series: str) -> dict[str, Input]:
        """A series at the filing's valuation, by year, added up over carriers."""
        return {
            year: Input.data(rows[series].sum(), self.dataset.title, sources)
            for year, (rows, sources) in self._latest_by_year.items()
        }

    @cached_property
    def _latest_by_year(self) -> dict[str, tuple[pd.DataFrame, list[RowId]]]:
        return {
            str(year): (rows, source_rows(rows)) for year, rows in self.latest().groupby("year")
        }


def source_rows(rows: pd.DataFrame) -> list[RowId]:
    """The file rows behind some of a call's cells, with any claims taken out of them."""
    return [*rows["row_id"].tolist(), *chain.from_iterable(rows["adjusted_by"])]


def age_months(year: int, valuation: date) -> int:
    """Months from the start of the year to a month-end valuation."""
    return (valuation.year - year) * 12 + valuation.month
