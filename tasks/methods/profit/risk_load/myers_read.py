"""Myers and Read: surplus such that every segment adds the same default value per dollar."""

import math

import numpy as np

from tasks.methods.profit.risk_load.calibration import Allocation, in_proportion
from tasks.methods.profit.risk_load.scenarios import Array, NoAllocationError, Scenarios


def myers_read(
    scenarios: Scenarios, surplus: float, asset_volatility: float, asset_correlations: Array
) -> Allocation:
    """The lognormal form, with coefficients of variation for volatilities, as Vaughn has it.

    Segment i holds s - (vega / delta) [(c(i,L) - c(L,L)) - (c(i,V) - c(L,V))] / sigma of surplus
    for each dollar of expected loss. Here s is the company's ratio, c a covariance with total
    losses L or assets V, and sigma, the parameter, the volatility of V / L.
    """
    from scipy.special import log_ndtr

    if (scenarios.means <= 0).any():
        raise NoAllocationError("it needs every segment's expected loss to be above zero")
    expected = scenarios.means.sum()
    weights = scenarios.means / expected
    volatilities = np.sqrt(scenarios.covariances.diagonal()) / scenarios.means
    with_losses = scenarios.covariances.sum(axis=1) / (scenarios.means * expected)
    with_assets = asset_correlations * volatilities * asset_volatility
    of_losses, of_both = weights @ with_losses, weights @ with_assets
    variance = of_losses + asset_volatility**2 - 2 * of_both
    if variance <= 0 or of_both**2 > of_losses * asset_volatility**2 * (1 + 1e-9):
        raise NoAllocationError("the correlations with assets cannot all hold of these losses")
    sigma, ratio = math.sqrt(variance), surplus / expected
    z = sigma / 2 - math.log1p(ratio) / sigma
    # In logarithms, since both vanish for a well-capitalised company.
    vega_over_delta = -math.exp(-(z**2) / 2 - math.log(2 * math.pi) / 2 - log_ndtr(z - sigma))
    marginal = (with_losses - of_losses) - (with_assets - of_both)
    return in_proportion(weights * (ratio - vega_over_delta * marginal / sigma), sigma)
