"""A mixture of lognormals fitted by the EM algorithm, with claims at their limit censored."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from schemas.errors import DataError
from schemas.wording import counted
from tasks.core.arrays import Floats
from tasks.methods.claim_simulation.severity import Lognormal, Mixture

FEWEST_CLAIMS = 10
"""For a fit, and for each of its components."""
_MOST_LOGNORMALS = 3
_LEAST_SIGMA = 0.1  # or a component could shrink onto a round figure, with infinite likelihood
_MOST_STEPS = 1000
_GAIN_PER_CLAIM = 1e-8
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class SeverityFit:
    mixture: Mixture
    claims: int
    log_likelihood: float
    """Of the logarithms of the amounts."""

    @property
    def bic(self) -> float:
        parameters = 3 * len(self.mixture.sizes) - 1
        return parameters * math.log(self.claims) - 2 * self.log_likelihood


def fit_severity(
    amounts: Floats, censored: NDArray[np.bool_], lognormals: int | None = None
) -> SeverityFit:
    """Fit so many lognormals, or the number with least BIC. A censored amount is a lower bound."""
    if (known := int(np.sum(~censored))) < FEWEST_CLAIMS:
        raise DataError(f"it rests on {counted(known, 'claim')}, and needs {FEWEST_CLAIMS}")
    logs = np.log(amounts)
    sizes = [lognormals] if lognormals else range(1, _MOST_LOGNORMALS + 1)
    fits = [fit for size in sizes if (fit := _fit(logs[~censored], logs[censored], size))]
    if not fits:
        raise DataError(
            f"a lognormal would have fewer than {FEWEST_CLAIMS} claims, or mostly claims at their "
            "limit"
        )
    return min(fits, key=lambda fit: fit.bic)


def _fit(exact: Floats, bounds: Floats, size: int) -> SeverityFit | None:
    logs, known = np.concatenate([exact, bounds]), len(exact)
    if known < size * FEWEST_CLAIMS:
        return None
    weight = np.full((size, 1), 1 / size)
    mu = np.quantile(logs, (np.arange(size)[:, None] + 0.5) / size)
    sigma = np.full((size, 1), max(float(logs.std()) / size, _LEAST_SIGMA))
    likelihood = -math.inf
    for _ in range(_MOST_STEPS):
        score = (logs - mu) / sigma
        log_height = -(score**2) / 2 - _LOG_ROOT_TWO_PI
        log_beyond = scipy.special.log_ndtr(-score[:, known:])
        joint = np.log(weight) + np.hstack([log_height[:, :known] - np.log(sigma), log_beyond])
        peak = joint.max(axis=0)
        share = np.exp(joint - peak)
        total = share.sum(axis=0)
        share /= total
        previous, likelihood = likelihood, float(np.sum(peak + np.log(total)))
        claims = share.sum(axis=1, keepdims=True)
        if claims.min() < 1 or likelihood - previous < _GAIN_PER_CLAIM * len(logs):
            break
        # A censored claim enters with the first two moments of a normal beyond its bound.
        hazard = np.exp(log_height[:, known:] - log_beyond)
        first = np.hstack([score[:, :known], hazard])
        second = np.hstack([score[:, :known] ** 2, 1 + score[:, known:] * hazard])
        shift = (share * first).sum(axis=1, keepdims=True) / claims
        variance = (share * second).sum(axis=1, keepdims=True) / claims - shift**2
        weight, mu = claims / len(logs), mu + sigma * shift
        sigma = np.maximum(sigma * np.sqrt(np.maximum(variance, 0)), _LEAST_SIGMA)
    # A component that lies mostly above the limits could have any mean at all.
    seen = share[:, :known].sum(axis=1)
    if (seen < np.maximum(FEWEST_CLAIMS - 1e-6, claims[:, 0] / 2)).any():
        return None
    order = np.argsort(mu[:, 0])
    sizes = tuple(Lognormal(float(mu[n, 0]), float(sigma[n, 0])) for n in order)
    return SeverityFit(Mixture(tuple(weight[order, 0].tolist()), sizes), len(logs), likelihood)
