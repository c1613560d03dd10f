"""A fitted model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from schemas.spec.models import Family, Model
from tasks.core.arrays import Floats
from tasks.methods.glm.cross_products import Factored
from tasks.methods.glm.families import Distribution
from tasks.methods.glm.layout import LevelStatus
from tasks.methods.glm.observations import Observations, Roles
from tasks.methods.glm.tariff import Tariff


@dataclass(frozen=True)
class LevelEstimate:
    """A level's coefficient: the logarithm of its relativity, or in an additive model its amount.

    There is no coefficient for a level that is empty or has no claims, and a standard error only
    for one that is estimated. `exposure` and `amount` are the level's totals.
    """

    term: str
    level: str
    status: LevelStatus
    exposure: float
    amount: float
    coefficient: float | None
    standard_error: float | None

    @property
    def p_value(self) -> float | None:
        """The two-sided normal p-value against no difference from the base."""
        if self.coefficient is None or not self.standard_error:
            return None
        return float(2 * scipy.special.ndtr(-abs(self.coefficient) / self.standard_error))

    def interval(self, confidence: float = 0.95) -> tuple[float, float] | None:
        """Wald's interval for the coefficient."""
        if self.coefficient is None or self.standard_error is None:
            return None
        reach = float(scipy.special.ndtri((1 + confidence) / 2)) * self.standard_error
        return self.coefficient - reach, self.coefficient + reach


@dataclass(frozen=True)
class RefitInputs:
    """What tests of a fit need in order to refit it. `loss` is that of the `cells`."""

    rows: Observations
    cells: Observations
    family: Distribution
    loss: float


@dataclass(frozen=True, kw_only=True)
class GlmFit:
    """A fitted model. `estimates` has the intercept, then every level of every term.

    `deviance` and `pearson` are summed over the rows, not cells, and are not divided by `scale`.
    `scale` is Pearson's estimate of the dispersion for a family that has one, else 1; it is None,
    as the standard errors are, if no degree of freedom is left to estimate it. `a` is the parameter
    of a negative binomial or generalized Poisson. `notes` name all that a reader must know.
    """

    model: Model
    roles: Roles
    tariff: Tariff
    estimates: Sequence[LevelEstimate]
    information: Factored = field(repr=False)
    rows: int
    parameters: int
    deviance: float
    null_deviance: float
    pearson: float
    balance: float | None
    """Fitted over actual in all, with the rows' weights."""
    scale: float | None
    scale_is_estimated: bool
    a: float | None
    notes: Sequence[str]
    workings: RefitInputs = field(repr=False)

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients that have a standard error, in their order."""
        count = sum(estimate.standard_error is not None for estimate in self.estimates)
        inverse = self.information.solve(np.eye(self.information.matrix.size, count))
        return inverse[:count] * (self.scale or 0)

    @property
    def base(self) -> float:
        return self.tariff.base

    @property
    def relativities(self) -> dict[str, dict[str, float]]:
        return self.tariff.relativities

    @property
    def base_levels(self) -> dict[str, str]:
        factors = {term.label for term in self.model.terms}
        bases = (row for row in self.estimates if row.status is LevelStatus.BASE)
        return {row.term: row.level for row in bases if row.term in factors}

    @property
    def degrees_of_freedom(self) -> int:
        """Rows less parameters, not counting the dispersion."""
        return self.rows - self.parameters

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Each row's rate per unit of exposure, with its offset. An unseen level is refused."""
        return self.tariff.predict(frame)

    @cached_property
    def log_likelihood(self) -> float | None:
        """The log-likelihood. A quasi-likelihood has none, nor a Poisson fit to non-counts."""
        family, rows = self.model.family, self.workings.rows
        is_quasi = family is Family.QUASI_POISSON or family.extends_poisson
        if not self.scale or (is_quasi and self.scale_is_estimated):
            return None
        scale = self.deviance / self.rows if family is Family.NORMAL else self.scale
        mean = self.tariff.rates(rows.values, len(rows), rows.offset)
        if self.tariff.multiplies:  # rows of a level without claims are certain to have none
            rows, mean = rows[mean > 0], mean[mean > 0]
        with np.errstate(all="ignore"):
            total = self.workings.family.log_likelihood(rows, mean, scale)
        return total if math.isfinite(total) else None

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else aic(self.log_likelihood, self._counted)

    @property
    def bic(self) -> float | None:
        if self.log_likelihood is None:
            return None
        return bic(self.log_likelihood, self._counted, self.rows)

    @property
    def _counted(self) -> int:
        """The parameters for AIC and BIC, of which an estimated dispersion is one."""
        return self.parameters if self.model.family is Family.POISSON else self.parameters + 1


def aic(log_likelihood: float, parameters: int) -> float:
    return 2 * parameters - 2 * log_likelihood


def bic(log_likelihood: float, parameters: int, rows: int) -> float:
    return parameters * math.log(rows) - 2 * log_likelihood
