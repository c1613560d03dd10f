"""Every method of allocation, by name."""

from typing import assert_never

import numpy as np

from schemas.errors import SpecError, suggestion
from schemas.spec.profit import Allocating, AllocationMethod
from tasks.methods.profit.risk_load import distortion, moments, risk_coverage, riskiness_leverage
from tasks.methods.profit.risk_load.calibration import Allocation
from tasks.methods.profit.risk_load.mango import mango
from tasks.methods.profit.risk_load.myers_read import myers_read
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


def allocation(scenarios: Scenarios, method: AllocationMethod, terms: Allocating) -> Allocation:
    """Raises NoAllocationError with a clause that says why the method gives no answer."""
    match method:
        case AllocationMethod.STANDARD_DEVIATION:
            return moments.standard_deviation_load(scenarios, terms.total)
        case AllocationMethod.VARIANCE:
            return moments.variance_load(scenarios, terms.total)
        case AllocationMethod.COVARIANCE:
            return moments.covariance_share(scenarios)
        case AllocationMethod.RMK_VARIANCE:
            return riskiness_leverage.rmk_variance(scenarios)
        case AllocationMethod.RMK_CAPITAL:
            return riskiness_leverage.rmk_capital(scenarios, _surplus(terms))
        case AllocationMethod.XTVAR_MEAN:
            return riskiness_leverage.xtvar_mean(scenarios)
        case AllocationMethod.XTVAR_TAIL:
            return distortion.xtvar_tail(scenarios, terms.tail_percentile)
        case AllocationMethod.WANG:
            return distortion.wang(scenarios, terms.total)
        case AllocationMethod.PROPORTIONAL_HAZARDS:
            return distortion.proportional_hazards(scenarios, terms.total)
        case AllocationMethod.RISK_COVERAGE:
            return risk_coverage.risk_coverage(scenarios, terms.total)
        case AllocationMethod.RISK_TO_REWARD:
            return risk_coverage.risk_to_reward(scenarios, terms.total)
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
