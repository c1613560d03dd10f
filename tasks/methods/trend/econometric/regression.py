"""The three ordinary regressions: equations 3, 4 and 5 of Cummins and Powell (1980)."""

from schemas.spec.trend_regression import RegressionOptions
from tasks.methods.trend.econometric.diagnostics import durbin, durbin_watson, goldfeld_quandt
from tasks.methods.trend.econometric.equation import (
    Equation,
    equation_of,
    estimate_lagged,
    estimate_static,
)
from tasks.methods.trend.econometric.index_path import index_path
from tasks.methods.trend.econometric.projection import project
from tasks.methods.trend.least_squares import r_squared
from tasks.methods.trend.model import Fit, TrendHistory

_DEFAULTS = RegressionOptions()


def fit_linear(history: TrendHistory, horizon: int, options: RegressionOptions = _DEFAULTS) -> Fit:
    """Fit value = a + b x index."""
    index = index_path(history, horizon, options.index_years)
    return _fit_static(equation_of(history, index, options, logarithmic=False), "Linear")


def fit_log_linear(
    history: TrendHistory, horizon: int, options: RegressionOptions = _DEFAULTS
) -> Fit:
    """Fit ln(value) = a + b x ln(index). The forecast is a median."""
    index = index_path(history, horizon, options.index_years)
    return _fit_static(equation_of(history, index, options, logarithmic=True), "Log-linear")


def fit_lagged_cost(
    history: TrendHistory, horizon: int, options: RegressionOptions = _DEFAULTS
) -> Fit:
    """Fit value = a + b x index + c x the previous value."""
    index = index_path(history, horizon, options.index_years)
    equation = equation_of(history, index, options, logarithmic=False)
    estimate = estimate_lagged(equation)
    regression, notes = estimate.regression, []
    if abs(regression.coefficients[-1]) >= 1:
        notes.append(
            "The previous value's coefficient is 1 or more in size, so the forecast feeds on "
            "itself and never settles to the index."
        )
    labels = [*equation.labels, "Previous value"]
    return project(
        estimate,
        f"Regression on {equation.index.name} and the previous value",
        parameters=[regression.parameter(n, label) for n, label in enumerate(labels)],
        diagnostics=[
            *r_squared(regression.response, regression.residuals),
            *durbin(regression, estimate.rows),
            *goldfeld_quandt(regression),
        ],
        notes=notes,
    )


def _fit_static(equation: Equation, form: str) -> Fit:
    estimate = estimate_static(equation)
    regression = estimate.regression
    return project(
        estimate,
        f"{form} regression on {equation.index.name}",
        parameters=[regression.parameter(n, label) for n, label in enumerate(equation.labels)],
        diagnostics=[
            *r_squared(regression.response, regression.residuals),
            *durbin_watson(regression, estimate.rows),
            *goldfeld_quandt(regression),
        ],
    )
