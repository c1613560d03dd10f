"""What a claim costs: its outcome, its indemnity and its defense, at a cost level."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from schemas.errors import DataError
from schemas.spec.simulation import TrendDate
from schemas.wording import counted
from tasks.core.arrays import Floats
from tasks.methods.claim_simulation.lags import DAYS_A_YEAR
from tasks.methods.claim_simulation.severity import Mixture
from tasks.methods.claim_simulation.severity_fit import FEWEST_CLAIMS

SLOPES = (0.0, 2.0)
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class DefenseCosts:
    """Defense that depends on the loss: ln defense is normal about a line in ln indemnity."""

    intercept: float
    slope: float
    sigma: float
    share_without: float = 0.0

    def mean(self, indemnity: Mixture) -> float:
        per_unit = math.exp(self.intercept + self.sigma**2 / 2)
        return (1 - self.share_without) * per_unit * indemnity.moment(self.slope)

    def draw(self, indemnity: Floats, uniforms: Floats, above: Floats | None = None) -> Floats:
        """A cost for each pair of uniforms, conditional on exceeding any amount in `above`."""
        center = self.intercept + self.slope * np.log(np.maximum(indemnity, _TINY))
        has_cost, beyond = uniforms[:, 0] >= self.share_without, 1 - uniforms[:, 1]
        if above is not None and self.sigma:
            has_cost |= above > 0
            with np.errstate(divide="ignore"):
                beyond = beyond * scipy.special.ndtr((center - np.log(above)) / self.sigma)
        score = -scipy.special.ndtri(np.clip(beyond, _TINY, 1 - 1e-16))
        return np.asarray(np.exp(center + self.sigma * score) * has_cost)


def fit_defense(indemnity: Floats, defense: Floats) -> DefenseCosts:
    """Fit defense on closed claims' indemnity: least squares on logs, the slope within SLOPES."""
    has_cost = defense > 0
    if (claims := int(has_cost.sum())) < FEWEST_CLAIMS:
        raise DataError(f"they rest on {counted(claims, 'claim')}, and need {FEWEST_CLAIMS}")
    x, y = np.log(indemnity[has_cost]), np.log(defense[has_cost])
    slope = float(np.clip(np.polyfit(x, y, 1)[0], *SLOPES)) if np.ptp(x) > 1e-6 else 0.0
    residuals = y - slope * x
    return DefenseCosts(
        float(residuals.mean()), slope, float(residuals.std(ddof=2)), 1 - claims / len(defense)
    )


@dataclass(frozen=True)
class CostTrend:
    annual: float
    by: TrendDate
    level_at: float
    """The moment at whose cost level the severities are stated."""

    @property
    def depends_on_lags(self) -> bool:
        return self.by != "accident" and bool(self.annual)

    def factors(self, moments: Floats) -> Floats:
        return np.exp((moments - self.level_at) * (math.log1p(self.annual) / DAYS_A_YEAR))


@dataclass(frozen=True, kw_only=True)
class ClaimCosts:
    """The model of a claim's cost. The shares are of all claims; the rest close without payment."""

    indemnity_share: float
    expense_only_share: float
    indemnity: Mixture
    expense_only: Mixture | None
    defense: DefenseCosts | None
    trend: CostTrend
    uncertainty: float = 0.0
    """The coefficient of variation of a factor on every cost of a trial (Heckman and Meyers)."""

    @property
    def mean_defense(self) -> float:
        """The mean defense cost of a claim, over all outcomes."""
        with_indemnity = self.defense.mean(self.indemnity) if self.defense else 0.0
        alone = self.expense_only.moment(1) if self.expense_only else 0.0
        return self.indemnity_share * with_indemnity + self.expense_only_share * alone

    def draw(
        self,
        claims: int,
        stream: Callable[[str], np.random.Generator],
        above: tuple[Floats, Floats] | None = None,
    ) -> tuple[Floats, Floats]:
        """Each claim's indemnity and defense, conditional on exceeding those in `above`."""
        outcome = stream("outcome").random(claims)
        with_cost = self.indemnity_share + self.expense_only_share
        if above is not None:
            outcome *= np.where(above[0] > 0, self.indemnity_share, 1)
            outcome *= np.where((above[0] == 0) & (above[1] > 0), with_cost, 1)
        pays = np.flatnonzero(outcome < self.indemnity_share)
        defends = np.flatnonzero((outcome >= self.indemnity_share) & (outcome < with_cost))
        indemnity, defense = np.zeros(claims), np.zeros(claims)
        uniforms = stream("indemnity").random((len(pays), 2))
        indemnity[pays] = self.indemnity.draw(uniforms, above[0][pays] if above else None)
        if self.defense:
            uniforms = stream("defense").random((len(pays), 2))
            floors = above[1][pays] if above else None
            defense[pays] = self.defense.draw(indemnity[pays], uniforms, floors)
        if self.expense_only:
            uniforms = stream("expense only").random((len(defends), 2))
            floors = above[1][defends] if above else None
            defense[defends] = self.expense_only.draw(uniforms, floors)
        return indemnity, defense
