"""Loads in proportion to standard deviation, variance or covariance with the total."""

import numpy as np

from tasks.methods.profit.risk_load.calibration import Allocation, in_proportion
from tasks.methods.profit.risk_load.scenarios import Scenarios


def standard_deviation_load(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Premium = mean + T x standard deviation. The parameter is T."""
    deviations = np.sqrt(scenarios.covariances.diagonal())
    return in_proportion(deviations, risk_load / deviations.sum())


def variance_load(scenarios: Scenarios, risk_load: float) -> Allocation:
    """Premium = mean + T x variance. The parameter is T."""
    variances = scenarios.covariances.diagonal()
    return in_proportion(variances, risk_load / variances.sum())


def covariance_share(scenarios: Scenarios) -> Allocation:
    return in_proportion(scenarios.covariances.sum(axis=1))
