"""Premiums that give every segment the same ratio of reward to expected shortfall (Ruhm)."""

from collections.abc import Callable

import numpy as np

from tasks.methods.profit.risk_load.calibration import (
    Allocation,
    calibrate,
    in_proportion,
    refuse_beyond,
)
from tasks.methods.profit.risk_load.scenarios import Array, Scenarios


def risk_coverage(scenarios: Scenarios, risk_load: float) -> Allocation:
    """The reward is the expected profit. The parameter is the common ratio."""
    return _at_one_ratio(scenarios, risk_load, lambda profits: profits, least=0)


def risk_to_reward(scenarios: Scenarios, risk_load: float) -> Allocation:
    """The reward counts only the scenarios with a profit. The parameter is the common ratio."""
    return _at_one_ratio(scenarios, risk_load, lambda profits: np.maximum(profits, 0), least=1)


def _at_one_ratio(
    scenarios: Scenarios, risk_load: float, reward: Callable[[Array], Array], least: float
) -> Allocation:
    """`least` is the ratio with no load."""
    from scipy.optimize import brentq

    refuse_beyond(scenarios.deviations.max(axis=0).sum(), risk_load)

    def load(deviations: Array, ratio: float) -> float:
        def gap(load: float) -> float:
            profits = load - deviations
            return float(scenarios.probabilities @ (reward(profits) + ratio * profits.clip(max=0)))

        worst = deviations.max()
        return 0.0 if gap(0) >= 0 else float(brentq(gap, 0, worst, xtol=1e-14 * worst))

    def loads(above_least: float) -> Array:
        return np.array([load(each, least + above_least) for each in scenarios.deviations.T])

    above_least = calibrate(lambda each: loads(each).sum(), risk_load)
    return in_proportion(loads(above_least), least + above_least)
