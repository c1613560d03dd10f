"""The one form that all the regressions take, and its estimation.

    y[t] = carry x ratio[t] x y[t-1] + (terms[t] - carry x lagged_terms[t]) . b + spread[t] x e[t]

With no carry this is equation 3 or 4 of Cummins and Powell (1980); with no lagged terms, equation
5; with both, equation 10; and with a spread, equation 11 or 12.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from schemas.spec.trend_regression import RegressionOptions
from tasks.core.arrays import Floats
from tasks.core.periods import PERIOD_NAMES
from tasks.methods.trend.econometric.index_path import IndexPath
from tasks.methods.trend.least_squares import LeastSquares, least_squares
from tasks.methods.trend.logarithms import logarithms
from tasks.methods.trend.model import NotApplicableError, TrendHistory

LARGEST_RHO = 0.999
_SPARE_PERIODS = 2  # beyond one for each parameter


@dataclass(frozen=True)
class Equation:
    """A regression's data: `response` over the history, and the rest over the horizon too."""

    history: TrendHistory
    index: IndexPath
    logarithmic: bool
    response: Floats
    labels: Sequence[str]
    terms: Floats
    """Any constant, the index, and the dummies of `seasons`."""
    seasons: Sequence[int]
    lagged_terms: Floats
    ratio: Floats
    spread: Floats

    @property
    def index_column(self) -> int:
        return len(self.labels) - len(self.seasons) - 1

    @property
    def previous(self) -> Floats:
        """The lagged response, ratio[t] x y[t-1], over the history."""
        return np.asarray(self.ratio[: len(self.response)] * np.r_[np.nan, self.response[:-1]])

    def rows(self, lagged: bool) -> NDArray[np.intp]:
        """The periods that can be fitted: with a lag, those that follow a period with a value."""
        rows = np.flatnonzero(np.isfinite(self.response + (self.previous if lagged else 0)))
        least = len(self.labels) + lagged + _SPARE_PERIODS
        if len(rows) < least:
            kind = "pairs of consecutive periods" if lagged else "periods"
            raise NotApplicableError(f"it needs {least} {kind} with values, and has {len(rows)}")
        return rows

    def autocorrelated(self) -> Self:
        """The equation with its constant and index quasi-differenced, but not its dummies."""
        lagged, column = np.zeros_like(self.terms), self.index_column
        lagged[:, :column] = 1
        lagged[:, column] = self.ratio * np.r_[np.nan, self.terms[:-1, column]]
        return replace(self, lagged_terms=lagged)


@dataclass(frozen=True)
class FittedEquation:
    """An equation's fit, on `rows` divided by the spread. A carry fitted with it comes last."""

    equation: Equation
    rows: NDArray[np.intp]
    regression: LeastSquares
    carry: float | None

    @property
    def coefficients(self) -> Floats:
        return self.regression.coefficients[: len(self.equation.labels)]


def equation_of(
    history: TrendHistory, index: IndexPath, options: RegressionOptions, logarithmic: bool
) -> Equation:
    response, regressor = history.values, index.values
    if logarithmic:
        response = logarithms(history, 1)
        if (regressor <= 0).any():
            raise NotApplicableError(f"it needs the index, {index.name}, to be above zero")
        regressor = np.log(regressor)
    if np.nanmin(regressor[: len(response)]) == np.nanmax(regressor[: len(response)]):
        raise NotApplicableError(f"the index, {index.name}, is the same in every period")

    ones = np.ones(len(regressor))
    columns = [("Constant", ones)] if options.constant else []
    columns.append((f"Logarithm of {index.name}" if logarithmic else index.name, regressor))
    seasons, name = _seasons(history, options), PERIOD_NAMES[12 // history.per_year].capitalize()
    places = (history.start.number + np.arange(len(regressor))) % history.per_year + 1
    columns += [(f"{name} {season}", ones * (places == season)) for season in seasons]
    terms = np.column_stack([column for _, column in columns])
    return Equation(
        history,
        index,
        logarithmic,
        response,
        labels=[label for label, _ in columns],
        terms=terms,
        seasons=seasons,
        lagged_terms=np.zeros_like(terms),
        ratio=ones,
        spread=ones,
    )


def _seasons(history: TrendHistory, options: RegressionOptions) -> Sequence[int]:
    """The places in the year that have a dummy. The option names quarters, so other periods take
    every season or none."""
    if history.per_year == 4 or not options.seasons:
        return options.seasons
    if history.per_year > 1 and len(options.seasons) < 3:
        raise NotApplicableError(
            f"its `seasons` name quarters, and the series is by {history.start.name}; leave them "
            "unset, or give [] for none"
        )
    return range(1, history.per_year)


def estimate_static(equation: Equation) -> FittedEquation:
    rows = equation.rows(lagged=False)
    return FittedEquation(
        equation, rows, least_squares(equation.terms[rows], equation.response[rows]), None
    )


def estimate_lagged(equation: Equation) -> FittedEquation:
    rows = equation.rows(lagged=True)
    design = np.column_stack([equation.terms[rows], equation.previous[rows]])
    regression = least_squares(design, equation.response[rows])
    return FittedEquation(equation, rows, regression, float(regression.coefficients[-1]))


def estimate_given_rho(equation: Equation, rho: float) -> FittedEquation:
    rows = equation.rows(lagged=True)
    current, lagged = _sides(equation, rows)
    table = current - rho * lagged
    return FittedEquation(equation, rows, least_squares(table[:, :-1], table[:, -1]), rho)


def estimate_with_rho(equation: Equation) -> FittedEquation:
    """Fit by nonlinear least squares. Rho is held at its limit, or at zero in an exact fit."""
    plain = estimate_given_rho(equation, 0.0)
    if plain.regression.exact:
        return plain
    current, lagged = _sides(equation, plain.rows)
    rho = _best_rho(current, lagged)
    given = estimate_given_rho(equation, rho)
    if abs(rho) == LARGEST_RHO or given.regression.exact:
        return given
    # The standard errors are those of the regression on the equation's derivatives.
    derivatives = np.column_stack(
        [given.regression.design, lagged[:, -1] - lagged[:, :-1] @ given.coefficients]
    )
    regression = replace(
        least_squares(derivatives, current[:, -1]),
        coefficients=np.r_[given.coefficients, rho],
        residuals=given.regression.residuals,
    )
    return replace(given, regression=regression)


def _sides(equation: Equation, rows: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The terms and then the response: as they are, and as rho multiplies them."""
    spread = equation.spread[rows, None]
    current = np.column_stack([equation.terms[rows], equation.response[rows]])
    lagged = np.column_stack([equation.lagged_terms[rows], equation.previous[rows]])
    return current / spread, lagged / spread


def _best_rho(current: Floats, lagged: Floats) -> float:
    """By ever finer grids, since the squared error can have more than one dip."""
    # A rotation keeps every sum of squares, and leaves only a few rows.
    current, lagged = np.hsplit(np.linalg.qr(np.hstack([current, lagged]), mode="r"), 2)
    low, high, points = -LARGEST_RHO, LARGEST_RHO, 41
    while True:
        grid = np.linspace(low, high, points)
        triangles = np.asarray(np.linalg.qr(current - grid[:, None, None] * lagged, mode="r"))
        best = int(np.abs(triangles[:, -1, -1]).argmin())
        if high - low < 1e-6:
            return float(grid[best])
        low, high, points = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)], 21
