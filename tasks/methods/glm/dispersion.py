"""The parameter a of the negative binomial and generalized Poisson families.

Ismail and Jemain (2007) alternate between a and the coefficients. Here the coefficients are
refitted at each trial a, which leaves one equation, with the same root, that can be bracketed.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from schemas.spec.models import Estimator
from tasks.core.arrays import Floats
from tasks.methods.glm.counts import CountDistribution
from tasks.methods.glm.cross_products import CrossProducts
from tasks.methods.glm.design import Sums
from tasks.methods.glm.irls import ConvergenceError, Iterate, Problem, evaluate, solve

_WIDENING = 4
_MOST_WIDENINGS = 25
_TOWARD_THE_BOUND = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


@dataclass
class _Profile:
    """The equation for the excess, which is positive while the excess is too small."""

    problem: Problem
    kind: type[CountDistribution]
    estimator: Estimator
    degrees_of_freedom: int
    poisson: Iterate
    _points: dict[float, Iterate] = field(default_factory=dict)

    def point(self, excess: float) -> Iterate:
        known = {0.0: self.poisson, **self._points}
        if excess not in known:
            nearest = known[min(known, key=lambda other: abs(other - excess))]
            self._points[excess] = solve(self.problem, self.kind(excess), nearest.coefficients)
        return self._points.get(excess, self.poisson)

    def __call__(self, excess: float) -> float:
        cells, family = self.problem.cells, self.kind(excess)
        mu = self.problem.means(self.point(excess).coefficients) * cells.exposure
        prior = cells.weight / cells.exposure
        if self.estimator == "likelihood":
            return float(prior @ family.in_excess(cells.amount, mu))
        pearson = prior @ ((cells.amount - mu) ** 2 / family.count_variance(mu))
        return float(pearson) - self.degrees_of_freedom


def fit_excess(
    problem: Problem,
    kind: type[CountDistribution],
    estimator: Estimator,
    degrees_of_freedom: int,
    poisson: Iterate,
) -> tuple[float, Iterate]:
    """Estimate the excess, and the fit with it. It is zero if its equation has no root in range."""
    profile = _Profile(problem, kind, estimator, degrees_of_freedom, poisson)
    mu = problem.means(poisson.coefficients) * problem.cells.exposure
    bracket: tuple[float, float] | None
    if profile(0.0) > 0:
        bracket = _bracket_above(profile, mu)
    else:
        bracket = _bracket_below(profile, kind.least_excess(problem.cells.amount, mu))
    if bracket is None:
        return 0.0, poisson
    excess = float(
        scipy.optimize.brentq(profile, *bracket, xtol=1e-12 * max(map(abs, bracket)), rtol=1e-10)
    )
    return excess, profile.point(excess)


def _bracket_above(profile: _Profile, mu: Floats) -> tuple[float, float]:
    """Widen from an excess that adds a few percent to the variance, however large the counts."""
    tiny = 1e-9
    growth = (profile.kind(tiny).count_variance(mu).sum() / mu.sum() - 1) / tiny
    low, high = 0.0, 0.05 / float(growth)
    unreachable = np.inf
    for _ in range(_MOST_WIDENINGS):
        try:
            if profile(high) <= 0:
                return low, high
            low = high
        except ConvergenceError:  # the root may yet lie short of where the fit breaks down
            unreachable = high
            if high - low < high / 100:
                raise
        high = min(high * _WIDENING, (low + unreachable) / 2)
    raise ConvergenceError(
        "The dispersion parameter did not converge: it grows without limit. Use quasi-poisson."
    )


def _bracket_below(profile: _Profile, least: float) -> tuple[float, float] | None:
    high = 0.0
    for low in (least * share for share in _TOWARD_THE_BOUND if least < 0):
        try:
            if profile(low) >= 0:
                return low, high
        except ConvergenceError:  # a fitted mean has met the distribution's bound
            return None
        high = low
    return None


def joint_information(
    problem: Problem, family: CountDistribution, coefficients: Floats
) -> CrossProducts:
    """The observed information on the coefficients and, in its last column, on a.

    Where the variance is linear in the mean, the two estimates are correlated, and holding a fixed
    would understate the standard errors. The derivatives in a are central differences.
    """
    cells, mean = problem.cells, problem.means(coefficients)
    y, mu, nudge = cells.amount, mean * cells.exposure, 1e-4 * family.excess
    above, below = type(family)(family.excess + nudge), type(family)(family.excess - nudge)
    prior = cells.weight / cells.exposure
    own = prior @ (below.in_excess(y, mu) - above.in_excess(y, mu)) / (2 * nudge)
    mixed = (below.in_mean(y, mu)[0] - above.in_mean(y, mu)[0]) / (2 * nudge)
    sums = Sums(problem.design)
    sums.add_vector(
        problem.design.batch(slice(None)),
        cells.weight * mixed * (mean if problem.multiplies else 1),
    )
    return evaluate(problem, family, coefficients).information.bordered(sums.vector, float(own))
