"""The `[whose_data]` table, in which any filing gives the sources of its data."""

from typing import Annotated

from pydantic import AfterValidator

from schemas.datasets import DATASETS
from schemas.errors import suggestion
from schemas.spec.section import Reason

STEPS = {
    "development": ("company_losses", "link_ratios"),
    "premium_trend": ("premium_trend_data",),
    "loss_trend": ("loss_trend_data",),
    "adjustment_expense": ("unallocated_expenses",),
    "underwriting": ("underwriting_expenses",),
}
"""The steps that a company filing may name instead, each with the data sets that it shows."""


def _names_data_sets(table: dict[str, str]) -> dict[str, str]:
    for key in table:
        if key not in DATASETS and key not in STEPS:
            raise ValueError(f"'{key}' is not a data set. {suggestion(key, [*DATASETS, *STEPS])}")
    return table


WhoseData = Annotated[dict[str, Reason], AfterValidator(_names_data_sets)]
