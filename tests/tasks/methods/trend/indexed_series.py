"""Synthetic series beside an economic index."""

import numpy as np

from tasks.core.periods import Period
from tasks.methods.trend.model import EconomicIndex, TrendHistory


def history(values, index=None, start="2000", forecast=None):
    """An index longer than the values is known into the future."""
    first = Period.parse(start)
    if index is not None:
        actual = {first.after(n): float(x) for n, x in enumerate(index) if np.isfinite(x)}
        ahead = {Period.parse(period): value for period, value in (forecast or {}).items()}
        index = EconomicIndex("wages", actual, ahead)
    return TrendHistory(first, np.array(values, float), index)


def costs_and_wages(count, seed=0, rho=0.5):
    """Costs of 20 + 3 x wages, with autocorrelated errors."""
    random = np.random.default_rng(seed)
    wages = 50 * np.exp(random.normal(0.015, 0.006, count).cumsum())
    errors = random.normal(0, 2, count)
    for n in range(1, count):
        errors[n] += rho * errors[n - 1]
    return 20 + 3 * wages + errors, wages


def named(fit):
    return {statistic.label: statistic for statistic in [*fit.parameters, *fit.diagnostics]}
