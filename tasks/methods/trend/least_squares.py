"""Least squares for the trend models, which are fitted too often to wait for statsmodels."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.model import COVERAGE, NotApplicableError, Statistic
from tasks.methods.trend.student import t_quantile, t_tail

_COLLINEAR = 1e-9
_ROUNDING = 1e-10


@dataclass(frozen=True)
class LeastSquares:
    design: Floats
    response: Floats
    coefficients: Floats
    residuals: Floats
    inverse_moments: Floats
    """The inverse of X'X."""

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def squared_error(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def variance(self) -> float:
        return self.squared_error / self.degrees_of_freedom

    @property
    def covariance(self) -> Floats:
        return self.variance * self.inverse_moments

    @property
    def exact(self) -> bool:
        """Whether the residuals are only rounding, so that no test of them means anything."""
        return self.squared_error <= _ROUNDING**2 * float(self.response @ self.response)

    def parameter(self, position: int, label: str) -> Statistic:
        """A coefficient, with its standard error and the two-sided test that it is zero."""
        value = float(self.coefficients[position])
        if self.exact or not self.degrees_of_freedom:
            return Statistic(label, value)
        error = float(np.sqrt(self.covariance[position, position]))
        p_value = 2 * t_tail(self.degrees_of_freedom, abs(value) / error)
        return Statistic(label, value, error, p_value)


def least_squares(design: Floats, response: Floats) -> LeastSquares:
    # Columns of one length, so that the index's unit has no say in what counts as collinear.
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1
    left, singular, right = np.linalg.svd(design / lengths, full_matrices=False)
    if len(singular) < len(lengths) or singular[-1] <= _COLLINEAR * singular[0]:
        raise NotApplicableError("its terms are collinear, so their effects cannot be told apart")
    root = right.T / singular / lengths[:, None]
    coefficients = root @ (left.T @ response)
    residuals = response - design @ coefficients
    return LeastSquares(design, response, coefficients, residuals, root @ root.T)


def straight_line(times: Floats) -> Floats:
    """The design of a constant and a slope."""
    return np.column_stack([np.ones(len(times)), times])


def r_squared(response: Floats, residuals: Floats) -> list[Statistic]:
    """The share of the variance explained. A flat response has none."""
    if np.ptp(response) <= _ROUNDING * np.abs(response).max():
        return []
    return [Statistic("R-squared", 1 - float(np.mean(residuals**2) / np.var(response)))]


def margin(variance: Floats, degrees_of_freedom: int) -> Floats:
    """Half the width of Student's interval."""
    quantile = t_quantile(degrees_of_freedom, (1 + COVERAGE) / 2)
    return quantile * np.sqrt(np.maximum(variance, 0))
