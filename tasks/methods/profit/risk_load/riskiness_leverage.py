"""Ruhm, Mango and Kreps: each segment's excess over its mean, weighted by how bad the total is."""

import numpy as np

from tasks.methods.profit.risk_load.calibration import Allocation, in_proportion
from tasks.methods.profit.risk_load.scenarios import Array, Scenarios


def rmk_variance(scenarios: Scenarios) -> Allocation:
    return _leveraged(scenarios, scenarios.excess)


def rmk_capital(scenarios: Scenarios, surplus: float) -> Allocation:
    """By the capital that each scenario consumes, which is at most the surplus."""
    excess = scenarios.excess
    consumed = np.clip(excess, 0, surplus)
    return _leveraged(scenarios, consumed / np.where(excess > 0, excess, 1))


def xtvar_mean(scenarios: Scenarios) -> Allocation:
    """By the mean excess in the scenarios whose total is above its mean."""
    return _leveraged(scenarios, 1.0 * (scenarios.excess > 0))


def _leveraged(scenarios: Scenarios, leverage: Array) -> Allocation:
    return in_proportion((scenarios.probabilities * leverage) @ scenarios.deviations)
