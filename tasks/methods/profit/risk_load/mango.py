"""Mango's capital consumption: each losing scenario's cost, shared by the segments that lose."""

import math

import numpy as np

from tasks.methods.profit.risk_load.calibration import Allocation, calibrate, in_proportion
from tasks.methods.profit.risk_load.scenarios import Scenarios


def mango(scenarios: Scenarios, risk_load: float, surplus: float) -> Allocation:
    """A total loss U above the mean costs U (1 + U / surplus) ^ k. The parameter is k.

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
