"""A multiplicative rating plan, and rerating policies by it (extension of exposures)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Relativities: TypeAlias = Mapping[str, Mapping[str, float]]
"""Variable to level to relativity."""

TOTAL = "Total"
"""The key of a worksheet's total, beside the levels of a variable."""


@dataclass(frozen=True)
class RatingPlan:
    """The rate of a unit of exposure is the base rate times a relativity for each variable."""

    base_rate: float
    relativities: Relativities

    def rates(self, levels: pd.DataFrame) -> Floats:
        return self.base_rate * combined_relativity(self.relativities, levels)


def combined_relativity(relativities: Relativities, levels: pd.DataFrame) -> Floats:
    """Each row's product of relativities. `levels` has a categorical column for each variable."""
    combined = np.ones(len(levels))
    for variable, by_level in relativities.items():
        column = levels[variable].cat
        combined *= np.array([by_level[level] for level in column.categories])[column.codes]
    return combined


def sums_by_level(levels: "pd.Series[str]", amounts: Floats) -> dict[str, float]:
    """The total of each level of a categorical column, with zero for a level that has no rows."""
    names = levels.cat.categories
    sums = np.bincount(levels.cat.codes, amounts, minlength=len(names))
    return dict(zip(names, sums.tolist(), strict=True))
