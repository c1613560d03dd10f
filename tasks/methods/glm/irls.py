"""Iteratively reweighted least squares, for every family and both structures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import DataError
from schemas.wording import listed
from tasks.core.arrays import Floats
from tasks.methods.glm.cross_products import CrossProducts
from tasks.methods.glm.design import Design, Sums
from tasks.methods.glm.families import Distribution, PowerVariance
from tasks.methods.glm.observations import Observations

_MOST_ITERATIONS = 100
_MOST_HALVINGS = 50
_SETTLED = 1e-8
"""A step this small, as a share of a rate, is the last. Newton's next would be near its square."""
_NEAR = 1e-5
"""A step this small changes the loss by less than rounding does, so the loss cannot judge it."""
_LONGEST = 3.0
"""No step moves a rate by more than e to this power, lest a thin level be thrown far off."""


class ConvergenceError(DataError):
    """The likelihood has no maximum that the solver can reach."""


@dataclass(frozen=True)
class Problem:
    """Cells and a design of full rank, whose first column is the intercept."""

    cells: Observations
    design: Design
    multiplies: bool
    names: Sequence[str]

    def means(self, coefficients: Floats) -> Floats:
        return self.mean_of(self._predictor(coefficients), self.cells)

    def shortened(self, step: Floats) -> Floats:
        if not self.multiplies or (np.abs(step) * self.design.reach).max() <= _LONGEST:
            return step
        return step * _LONGEST / max(float(np.abs(self._predictor(step)).max()), _LONGEST)

    def _predictor(self, coefficients: Floats) -> Floats:
        by_level = self.design.coding @ coefficients
        batches = (self.design.batch(rows) for rows in self.cells.batches())
        return np.concatenate([batch.times(by_level) for batch in batches])

    def mean_of(self, predictor: Floats, cells: Observations) -> Floats:
        shifted = predictor if cells.offset is None else predictor + cells.offset
        return np.exp(shifted) if self.multiplies else shifted

    @property
    def typical_rate(self) -> float:
        return float(np.average(np.abs(self.cells.rate), weights=self.cells.weight))

    def flat_start(self) -> Floats:
        """A start at one rate for all, raised if need be so no offset takes a cell to zero."""
        start, offset = np.zeros(self.design.columns), self.cells.offset
        if self.multiplies:
            fixed = 1 if offset is None else np.average(np.exp(offset), weights=self.cells.weight)
            start[0] = np.log(self.typical_rate / fixed)
        else:
            start[0] = self.typical_rate - (0 if offset is None else offset.min())
        return start


@dataclass(frozen=True)
class Iterate:
    """The loss at some coefficients, the log-likelihood's gradient, and X'WX."""

    coefficients: Floats
    loss: float
    score: Floats
    information: CrossProducts


def solve(problem: Problem, family: Distribution, start: Floats | None = None) -> Iterate:
    """Maximize the likelihood.

    The weights are the observed information, which converges fastest. Where that step fails they
    are the expected information, and the step is halved until it lowers the loss. The test of
    convergence is on the coefficients, since the deviance also settles when one runs to infinity.
    """
    reach = problem.design.reach / (1 if problem.multiplies else problem.typical_rate)
    flat = start is None
    point = evaluate(problem, family, problem.flat_start() if start is None else start, flat)
    moves, last_size = np.zeros(len(reach)), np.inf
    for _ in range(_MOST_ITERATIONS):
        step = _step(point)
        step = _cautious_step(problem, family, point) if step is None else step
        if step is None:
            break
        moves = np.abs(step) * reach
        size = moves.max()
        if size < _SETTLED or last_size <= size < _NEAR:  # the second is rounding's floor
            _check_off_zero(problem, family, point.coefficients + step)
            return replace(point, coefficients=point.coefficients + step)
        better = _descend(problem, family, point, step, trusted=size < _NEAR)
        if better is None:
            break
        point, last_size = better, size
    _check_off_zero(problem, family, point.coefficients)
    raise _unsettled(problem, family, moves)


def _unsettled(problem: Problem, family: Distribution, moves: Floats) -> ConvergenceError:
    moving = [problem.names[n] for n in np.flatnonzero(moves >= moves.max() / 10).tolist()]
    cause = "some combination of levels has no claims. Group thin levels, or drop a term"
    if not _needs_positive(family):
        cause = f"least squares is chasing a few large claims, which a cap would cure; or {cause}"
    return ConvergenceError(
        f"The model did not converge: the estimates for {listed(moving)} do not settle. Most "
        f"often {cause}."
    )


def evaluate(
    problem: Problem, family: Distribution, coefficients: Floats, expected: bool = False
) -> Iterate:
    """The iterate, in one pass over the cells. The loss is infinite if a mean is out of range."""
    sums, loss = Sums(problem.design), 0.0
    by_level = problem.design.coding @ coefficients
    with np.errstate(all="ignore"):
        for rows in problem.cells.batches():
            cells, batch = problem.cells[rows], problem.design.batch(rows)
            mean = problem.mean_of(batch.times(by_level), cells)
            loss += float(cells.weight @ family.loss(cells, mean))
            if not np.isfinite(loss) or (_needs_positive(family) and mean.min() <= 0):
                return Iterate(coefficients, np.inf, sums.vector * np.nan, sums.matrix)
            slope, curvature = family.derivatives(cells, mean)
            if expected:
                curvature = 1 / family.variance(cells, mean)
            if problem.multiplies:
                slope = slope * mean
                curvature = curvature * mean**2 - (0 if expected else slope)
            sums.add_vector(batch, cells.weight * slope)
            sums.add_weights(batch, cells.weight * curvature)
        return Iterate(coefficients, loss, sums.vector, sums.matrix)


def _step(point: Iterate) -> Floats | None:
    factored = point.information.factored() if np.isfinite(point.score).all() else None
    return factored.solve(point.score) if factored else None


def _cautious_step(problem: Problem, family: Distribution, point: Iterate) -> Floats | None:
    return _step(evaluate(problem, family, point.coefficients, expected=True))


def _descend(
    problem: Problem, family: Distribution, point: Iterate, step: Floats, *, trusted: bool
) -> Iterate | None:
    ceiling = np.inf if trusted else point.loss + 1e-13 * abs(point.loss)
    trial = evaluate(problem, family, point.coefficients + problem.shortened(step))
    if trial.loss < ceiling:
        return trial
    if (cautious := _cautious_step(problem, family, point)) is None:
        return None
    cautious = problem.shortened(cautious)
    for halvings in range(_MOST_HALVINGS):
        trial = evaluate(problem, family, point.coefficients + cautious / 2**halvings)
        if trial.loss < ceiling:
            return trial
    return None


def _needs_positive(family: Distribution) -> bool:
    return family != PowerVariance(0)


def _check_off_zero(problem: Problem, family: Distribution, coefficients: Floats) -> None:
    if problem.multiplies or not _needs_positive(family):
        return
    if problem.means(coefficients).min() < _NEAR * problem.typical_rate:
        raise ConvergenceError(
            "The additive model did not converge: it drives the rate of some rows without claims "
            "to zero, and this family allows none below. Group thin levels, or use the "
            "multiplicative structure or least squares."
        )
