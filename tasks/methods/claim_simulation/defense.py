"""Defense costs that depend on the loss: ln defense is normal about a line in ln indemnity."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from schemas.errors import DataError
from schemas.wording import counted
from tasks.methods.claim_simulation.lags import Array
from tasks.methods.claim_simulation.severity import Mixture
from tasks.methods.claim_simulation.severity_fit import FEWEST_CLAIMS

SLOPES = (0.0, 2.0)
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class DefenseCosts:
    intercept: float
    slope: float
    sigma: float
    share_without: float = 0.0

    def mean(self, indemnity: Mixture) -> float:
        per_unit = math.exp(self.intercept + self.sigma**2 / 2)
        return (1 - self.share_without) * per_unit * indemnity.moment(self.slope)

    def draw(self, indemnity: Array, uniforms: Array, above: Array | None = None) -> Array:
        """A cost for each pair of uniforms, conditional on exceeding any amount in `above`."""
        center = self.intercept + self.slope * np.log(np.maximum(indemnity, _TINY))
        has_cost, beyond = uniforms[:, 0] >= self.share_without, 1 - uniforms[:, 1]
        if above is not None and self.sigma:
            has_cost |= above > 0
            with np.errstate(divide="ignore"):
                beyond = beyond * special.ndtr((center - np.log(above)) / self.sigma)
        score = -special.ndtri(np.clip(beyond, _TINY, 1 - 1e-16))
        return np.asarray(np.exp(center + self.sigma * score) * has_cost)


def fit_defense(indemnity: Array, defense: Array) -> DefenseCosts:
    """Least squares on the logarithms of closed claims with indemnity, the slope within SLOPES."""
    has_cost = defense > 0
    if (claims := int(has_cost.sum())) < FEWEST_CLAIMS:
        raise DataError(f"they rest on {counted(claims, 'claim')}, and need {FEWEST_CLAIMS}")
    x, y = np.log(indemnity[has_cost]), np.log(defense[has_cost])
    slope = float(np.clip(np.polyfit(x, y, 1)[0], *SLOPES)) if np.ptp(x) > 1e-6 else 0.0
    residuals = y - slope * x
    return DefenseCosts(
        float(residuals.mean()), slope, float(residuals.std(ddof=2)), 1 - claims / len(defense)
    )
