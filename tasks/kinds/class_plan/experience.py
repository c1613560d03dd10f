"""The policies and claims that relativities are estimated from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.worksheet import Cell
from tasks.core.arrays import Floats
from tasks.kinds.class_plan.rating import numbered_levels


@dataclass(frozen=True)
class PolicyExperience:
    """Rows of policies, each with its level of every variable, and their claims.

    `policies` has each row's `policy` and `year`, and the columns that models read. A claim has
    an `amount`, a `peril` that may be blank, and the `position` of its row.
    """

    policies: pd.DataFrame
    levels: pd.DataFrame
    exposure: Floats
    claims: pd.DataFrame
    own_counts: Floats | None = None
    """The policies' claim counts, where they are trusted over the list of claims."""
    excess: Floats | None = None
    """Each row's share of the excess of large claims, where that does not follow the claims."""
    is_capped: bool = False
    """Whether large claims have been capped, and their excess spread back."""
    restated: str = ""
    """What else has been done to the claims, in words."""
    factors: tuple[Cell, ...] = ()
    """The figures that they were developed and trended by."""
    offset: Floats | None = None
    """Each row's relativity for what is rated apart, which `with_offset` puts in exposure."""
    is_adjusted: bool = False
    """Whether the exposure is multiplied by an offset."""

    @cached_property
    def losses(self) -> Floats:
        losses = self._by_row(self.claims["amount"].to_numpy(float))
        return losses if self.excess is None else losses + self.excess

    @cached_property
    def listed_counts(self) -> Floats:
        return self._by_row(np.ones(len(self.claims)))

    @property
    def counts(self) -> Floats:
        return self.listed_counts if self.own_counts is None else self.own_counts

    @cached_property
    def years(self) -> "pd.Series[str] | None":
        """Each row's year as a category, if there is more than one."""
        year = self.policies["year"]
        if year.nunique() < 2:
            return None
        return numbered_levels(year.to_numpy(np.intp))

    @property
    def for_models(self) -> Self:
        """Only what a model reads, in plain types, so that equal experience hashes alike."""
        policies = self.policies.astype({"year": float})
        claims = self.claims[["amount", "peril", "position"]]
        return replace(self, policies=policies, claims=claims, factors=())

    def with_offset(self, relativities: Floats) -> Self:
        """The experience with each row's exposure times a relativity, scaled to the same total."""
        adjusted = self.exposure * relativities
        exposure = adjusted * float(self.exposure.sum() / adjusted.sum())
        return replace(self, exposure=exposure, offset=None, is_adjusted=True)

    def subset(self, kept: NDArray[np.bool_]) -> Self:
        position = self.claims["position"].to_numpy()
        claims = self.claims.assign(position=(kept.cumsum() - 1)[position])[kept[position]]
        return replace(
            self,
            policies=self.policies[kept].reset_index(drop=True),
            levels=self.levels[kept].reset_index(drop=True),
            exposure=self.exposure[kept],
            claims=claims,
            own_counts=None if self.own_counts is None else self.own_counts[kept],
            excess=None if self.excess is None else self.excess[kept],
            offset=None if self.offset is None else self.offset[kept],
        )

    def _by_row(self, amounts: Floats) -> Floats:
        sums = np.bincount(self.claims["position"], amounts, minlength=len(self.exposure))
        return sums.astype(np.float64)
