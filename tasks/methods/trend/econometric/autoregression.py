"""Regression with first-order autocorrelation: equation 10 of Cummins and Powell (1980)."""

from collections.abc import Sequence

from schemas.spec.trend_regression import AutoregressionOptions
from tasks.methods.trend.econometric.diagnostics import durbin, goldfeld_quandt
from tasks.methods.trend.econometric.equation import (
    LARGEST_RHO,
    FittedEquation,
    equation_of,
    estimate_with_rho,
)
from tasks.methods.trend.econometric.index_path import IndexPath, index_path
from tasks.methods.trend.econometric.projection import project
from tasks.methods.trend.least_squares import r_squared
from tasks.methods.trend.model import Fit, Statistic, TrendHistory

_DEFAULTS = AutoregressionOptions()


def fit_autoregressive(
    history: TrendHistory, horizon: int, options: AutoregressionOptions = _DEFAULTS
) -> Fit:
    """Regress on the index, with first-order autocorrelation in the errors.

    y[t] = rho y[t-1] + a (1 - rho) + b (index[t] - rho index[t-1]) + the quarter's dummy.
    """
    return autoregression_on(index_path(history, horizon, options.index_years), history, options)


def autoregression_on(
    index: IndexPath, history: TrendHistory, options: AutoregressionOptions
) -> Fit:
    equation = equation_of(history, index, options, options.logarithms)
    return autocorrelated_fit(estimate_with_rho(equation.autocorrelated()), "autocorrelation")


def autocorrelated_fit(
    estimate: FittedEquation, corrections: str, notes: Sequence[str] = ()
) -> Fit:
    equation, regression, rho = estimate.equation, estimate.regression, estimate.carry or 0.0
    parameters = [regression.parameter(n, label) for n, label in enumerate(equation.labels)]
    estimated = len(regression.coefficients) > len(equation.labels)
    parameters.append(regression.parameter(-1, "Rho") if estimated else Statistic("Rho", rho))
    if abs(rho) == LARGEST_RHO:
        notes = [
            *notes,
            f"Rho is held at its limit of {rho}: departures from the index show no sign of fading.",
        ]
    form = "Log-linear" if equation.logarithmic else "Linear"
    return project(
        estimate,
        f"{form} regression on {equation.index.name}, corrected for {corrections}",
        parameters,
        diagnostics=[
            *r_squared(regression.response, regression.residuals),
            *durbin(regression, estimate.rows),
            *goldfeld_quandt(regression),
        ],
        notes=notes,
    )
