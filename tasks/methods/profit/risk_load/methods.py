"""Every method of allocation: by moments, leverage, distortion, coverage or cost of capital."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import assert_never

import numpy as np

from schemas.errors import SpecError, suggestion
from schemas.spec.profit import Allocating, AllocationMethod
from tasks.methods.profit.risk_load.scenarios import Array, NoAllocationError, Scenarios

LABELS = {
    AllocationMethod.STANDARD_DEVIATION: "Standard deviation load",
    AllocationMethod.VARIANCE: "Variance load",
    AllocationMethod.COVARIANCE: "Covariance",
    AllocationMethod.RMK_VARIANCE: "RMK, variance",
    AllocationMethod.RMK_CAPITAL: "RMK, capital consumption",
    AllocationMethod.XTVAR_MEAN: "XTVaR at the mean",
    AllocationMethod.XTVAR_TAIL: "XTVaR in the tail",
    AllocationMethod.WANG: "Wang transform",
    AllocationMethod.PROPORTIONAL_HAZARDS: "Proportional hazards",
    AllocationMethod.RISK_COVERAGE: "Risk coverage ratio",
    AllocationMethod.RISK_TO_REWARD: "Risk to reward",
    AllocationMethod.MYERS_READ: "Myers-Read",
    AllocationMethod.MANGO: "Mango capital consumption",
}
PARAMETERS = {
    AllocationMethod.STANDARD_DEVIATION: "Load per unit of standard deviation",
    AllocationMethod.VARIANCE: "Load per unit of variance",
    AllocationMethod.WANG: "Sharpe ratio",
    AllocationMethod.PROPORTIONAL_HAZARDS: "Power of the survival function",
    AllocationMethod.RISK_COVERAGE: "Expected profit over expected shortfall",
    AllocationMethod.RISK_TO_REWARD: "Expected gain over expected shortfall",
    AllocationMethod.MYERS_READ: "Volatility of assets over losses",
    AllocationMethod.MANGO: "Exponent of the cost of capital",
}
_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Allocation:
    """Each segment's share of the risk load, and the method's parameter if it has one."""

    shares: Array
    parameter: float | None = None


def allocation(scenarios: Scenarios, method: AllocationMethod, terms: Allocating) -> Allocation:
    """Share the risk load by one method, or raise NoAllocationError with a clause on why not."""
    match method:
        case AllocationMethod.STANDARD_DEVIATION:
            return standard_deviation_load(scenarios, terms.total)
        case AllocationMethod.VARIANCE:
            return variance_load(scenarios, terms.total)
        case AllocationMethod.COVARIANCE:
            return covariance_share(scenarios)
        case AllocationMethod.RMK_VARIANCE:
            return rmk_variance(scenarios)
        case AllocationMethod.RMK_CAPITAL:
            return rmk_capital(scenarios, _surplus(terms))
        case AllocationMethod.XTVAR_MEAN:
            return xtvar_mean(scenarios)
        case AllocationMethod.XTVAR_TAIL:
            return xtvar_tail(scenarios, terms.tail_percentile)
        case AllocationMethod.WANG:
            return wang(scenarios, terms.total)
        case AllocationMethod.PROPORTIONAL_HAZARDS:
            return proportional_hazards(scenarios, terms.total)
        case AllocationMethod.RISK_COVERAGE:
            return risk_coverage(scenarios, terms.total)
        case AllocationMethod.RISK_TO_REWARD:
            return risk_to_reward(scenarios, terms.total)
        case AllocationMethod.MYERS_READ:
            correlations = asset_correlations(scenarios, terms)
            return myers_read(scenarios, _surplus(terms), terms.asset_volatility, correlations)
        case AllocationMethod.MANGO:
            return mango(scenarios, terms.total, _surplus(terms))
    assert_never(method)


def asset_correlations(scenarios: Scenarios, terms: Allocating) -> Array:
    correlations = np.zeros(len(scenarios.segments))
    for segment, correlation in terms.asset_correlations.items():
        if segment not in scenarios.segments:
            raise SpecError(
                f"A correlation with assets names '{segment}', which is not a segment of the loss "
                f"scenarios. {suggestion(segment, scenarios.segments)}"
            )
        correlations[scenarios.segments.index(segment)] = correlation
    return correlations


def _surplus(terms: Allocating) -> float:
    if terms.surplus is None:
        raise NoAllocationError("it needs the surplus")
    return terms.surplus


def standard_deviation_load(scenarios: Scenarios, risk_load: float) -> Allocation:
    """The standard deviation load: premium = mean + T x deviation. The parameter is T."""
    deviations = np.sqrt(scenarios.covariances.diagonal())
    return in_proportion(deviations, risk_load / deviations.sum())


def variance_load(scenarios: Scenarios, risk_load: float) -> Allocation:
    """The variance load: premium = mean + T x variance. The parameter is T."""
    variances = scenarios.covariances.diagonal()
    return in_proportion(variances, risk_load / variances.sum())


def covariance_share(scenarios: Scenarios) -> Allocation:
    """Loads in proportion to covariance with the total."""
    return in_proportion(scenarios.covariances.sum(axis=1))


def rmk_variance(scenarios: Scenarios) -> Allocation:
    """Ruhm, Mango and Kreps's (RMK) riskiness leverage, by the total's excess over its mean."""
    return _leveraged(scenarios, scenarios.excess)


def rmk_capital(scenarios: Scenarios, surplus: float) -> Allocation:
    """RMK leverage by the capital that each scenario consumes, which is at most the surplus."""
    excess = scenarios.excess
    consumed = np.clip(excess, 0, surplus)
    return _leveraged(scenarios, consumed / np.where(excess > 0, excess, 1))


def xtvar_mean(scenarios: Scenarios) -> Allocation:
    """XTVaR: shares of the mean excess in the scenarios whose total is above its mean."""
    return _leveraged(scenarios, np.where(scenarios.excess > 0, 1.0, 0.0))


def _leveraged(scenarios: Scenarios, leverage: Array) -> Allocation:
    """Weight each segment's excess over its mean by how bad the total is."""
    return in_proportion((scenarios.probabilities * leverage) @ scenarios.deviations)


class _Ranked:
    """Means under a distorted distribution of total loss, so that segments' premiums add up.

    The distinct totals are ranked from the worst down. Scenarios that tie are pooled.
    """

    def __init__(self, scenarios: Scenarios) -> None:
        totals, rank = np.unique(-scenarios.excess, return_inverse=True)
        probabilities = np.bincount(rank, scenarios.probabilities)
        pooled = np.zeros((len(totals), len(scenarios.segments)))
        np.add.at(pooled, rank, scenarios.probabilities[:, None] * scenarios.deviations)
        self._deviations = pooled / probabilities[:, None]
        self._survival = np.minimum(probabilities.cumsum()[:-1], 1)

    def loads(self, distort: Callable[[Array], Array]) -> Array:
        """Each segment's distorted mean less its true one."""
        weights: Array = np.diff(distort(self._survival), prepend=0, append=1)
        return weights @ self._deviations


def wang(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Wang's transform: survival S becomes N(N⁻¹(S) + λ). The parameter is λ, the Sharpe ratio."""
    from scipy.special import ndtr, ndtri

    refuse_beyond(scenarios.excess.max(), risk_load)
    ranked = _Ranked(scenarios)

    def loads(sharpe: float) -> Array:
        return ranked.loads(lambda survival: ndtr(ndtri(survival) + sharpe))

    sharpe = calibrate(lambda guess: loads(guess).sum(), risk_load)
    return in_proportion(loads(sharpe), sharpe)


def proportional_hazards(scenarios: Scenarios, risk_load: float) -> Allocation:
    """The proportional hazards transform: survival S becomes S ^ r. The parameter is r."""
    refuse_beyond(scenarios.excess.max(), risk_load)
    ranked = _Ranked(scenarios)

    def loads(aversion: float) -> Array:
        return ranked.loads(lambda survival: survival ** math.exp(-aversion))

    aversion = calibrate(lambda guess: loads(guess).sum(), risk_load)
    return in_proportion(loads(aversion), math.exp(-aversion))


def xtvar_tail(scenarios: Scenarios, tail_percentile: float) -> Allocation:
    """XTVaR: shares of the mean excess past a percentile. A scenario astride it counts in part."""
    tail = 1 - tail_percentile
    return in_proportion(_Ranked(scenarios).loads(lambda survival: np.minimum(survival / tail, 1)))


def risk_coverage(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Loads that equalize expected profit over expected shortfall, which is the parameter."""
    return _at_one_ratio(scenarios, risk_load, lambda profits: profits, least=0)


def risk_to_reward(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Loads that equalize expected gain (profits alone) over shortfall, which is the parameter."""
    return _at_one_ratio(scenarios, risk_load, lambda profits: np.maximum(profits, 0), least=1)


def _at_one_ratio(
    scenarios: Scenarios, risk_load: float, reward: Callable[[Array], Array], least: float
) -> Allocation:
    """Give every segment one ratio of reward to shortfall (Ruhm). With no load it is `least`."""
    from scipy.optimize import brentq

    refuse_beyond(scenarios.deviations.max(axis=0).sum(), risk_load)

    def load(deviations: Array, ratio: float) -> float:
        def gap(load: float) -> float:
            profits = load - deviations
            return float(scenarios.probabilities @ (reward(profits) + ratio * profits.clip(max=0)))

        worst = deviations.max()
        return 0.0 if gap(0) >= 0 else float(brentq(gap, 0, worst, xtol=1e-14 * worst))

    def loads(above_least: float) -> Array:
        return np.array([load(column, least + above_least) for column in scenarios.deviations.T])

    above_least = calibrate(lambda guess: loads(guess).sum(), risk_load)
    return in_proportion(loads(above_least), least + above_least)


def myers_read(
    scenarios: Scenarios, surplus: float, asset_volatility: float, correlations: Array
) -> Allocation:
    """Myers and Read: surplus such that every segment adds the same default value per dollar.

    This is the lognormal form, with coefficients of variation for volatilities, as Vaughn has it.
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
    with_assets = correlations * volatilities * asset_volatility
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


def mango(scenarios: Scenarios, risk_load: float, surplus: float) -> Allocation:
    """Mango's capital consumption: each losing scenario's cost, shared by the segments that lose.

    A total loss U above the mean costs U (1 + U / surplus) ^ k. The parameter is k.
    Vaughn gives no formula. This one is free of the unit of money, reaches any risk load, and
    moves toward the worst scenarios as k rises. A segment that beats its mean gets no credit.
    """
    from scipy.special import logsumexp, softmax

    losing = scenarios.excess > 0
    consumed = scenarios.excess[losing]
    log_expected = np.log(scenarios.probabilities[losing] * consumed)
    log_base = np.log1p(consumed / surplus)
    exponent = calibrate(lambda k: logsumexp(log_expected + k * log_base), math.log(risk_load))
    losses = scenarios.deviations[losing].clip(min=0)
    blame = losses / losses.sum(axis=1, keepdims=True)
    return in_proportion(softmax(log_expected + exponent * log_base) @ blame, exponent)


def in_proportion(amounts: Array, parameter: float | None = None) -> Allocation:
    if not amounts.sum() > 0:
        raise NoAllocationError("it finds no risk in these scenarios")
    return Allocation(amounts / amounts.sum(), parameter)


def calibrate(load_at: Callable[[float], float], risk_load: float) -> float:
    """The parameter that gives the risk load. The load must rise with the parameter."""
    from scipy.optimize import brentq

    def gap(parameter: float) -> float:
        return load_at(parameter) - risk_load

    direction = 1.0 if gap(0.0) < 0 else -1.0
    for doublings in range(_MOST_DOUBLINGS):
        far = direction * 2.0**doublings
        if direction * gap(far) > 0:
            return float(brentq(gap, 0, far, xtol=1e-14, maxiter=500))
    raise NoAllocationError("no value of its parameter gives that risk load")


def refuse_beyond(most: float, risk_load: float) -> None:
    if risk_load >= most:
        raise NoAllocationError(
            f"it cannot charge more than the worst loss, which allows a risk load below "
            f"{most:,.10g}, not {risk_load:,.10g}"
        )
