"""Cummins and Powell's (1980) two extensions of Glejser (1969) to autocorrelated errors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.spec.trend_regression import GlejserOptions, GlejserTwoOptions, Spread
from tasks.core.arrays import Floats
from tasks.methods.trend.econometric.autoregression import autocorrelated_fit
from tasks.methods.trend.econometric.equation import (
    FittedEquation,
    equation_of,
    estimate_given_rho,
    estimate_static,
    estimate_with_rho,
)
from tasks.methods.trend.econometric.index_path import index_path
from tasks.methods.trend.least_squares import least_squares, straight_line
from tasks.methods.trend.model import Fit, NotApplicableError, TrendHistory

_DEFAULTS = GlejserTwoOptions()
_FORMS: dict[Spread, tuple[str, Callable[[Floats], Floats]]] = {
    "linear": ("a + b x index", straight_line),
    "square": ("a + b x index squared", lambda index: straight_line(index**2)),
    "root": ("a + b x the index's square root", lambda index: straight_line(np.sqrt(index))),
    "reciprocal": ("a + b / index", lambda index: straight_line(1 / index)),
    "proportional-to-square": ("b x index squared", lambda index: index[:, None] ** 2),
}


def fit_glejser_one(
    history: TrendHistory, horizon: int, options: GlejserOptions = _DEFAULTS
) -> Fit:
    """Method 1, equation 11: each period's new shock varies in size with the index.

    The autoregression is fitted again at the same rho, weighted by its residuals' fitted size.
    """
    index = index_path(history, horizon, options.index_years)
    equation = equation_of(history, index, options, options.logarithms).autocorrelated()
    first = estimate_with_rho(equation)
    # The paper's Table 2 counts a residual for the first period, which has nothing carried into it.
    opening = equation.response[0] - equation.terms[0] @ first.coefficients
    residuals = np.full(len(equation.response), np.nan)
    residuals[0], residuals[first.rows] = opening, first.regression.residuals
    spread, note = _spread(first, residuals, options.spread)
    estimate = estimate_given_rho(replace(equation, spread=spread), first.carry or 0.0)
    return autocorrelated_fit(estimate, "autocorrelation and by Glejser's method 1", [note])


def fit_glejser_two(
    history: TrendHistory, horizon: int, options: GlejserTwoOptions = _DEFAULTS
) -> Fit:
    """Method 2, equation 12: the whole error varies in size with the index.

    The size comes from a plain regression's residuals, and rho is then fitted with the rest. Lagged
    terms are divided by the previous period's size, as in the paper's Table 5.
    """
    index = index_path(history, horizon, options.index_years)
    equation = plain = equation_of(history, index, options, options.logarithms)
    if options.spread_seasons is not None:
        changed = options.model_copy(update={"seasons": options.spread_seasons})
        plain = equation_of(history, index, changed, options.logarithms)
    first = estimate_static(plain)
    residuals = np.full(len(equation.response), np.nan)
    residuals[first.rows] = first.regression.residuals
    spread, note = _spread(first, residuals, options.spread)
    weighted = replace(equation, spread=spread, ratio=np.r_[np.nan, spread[1:] / spread[:-1]])
    estimate = estimate_with_rho(weighted.autocorrelated())
    return autocorrelated_fit(estimate, "autocorrelation and by Glejser's method 2", [note])


def _spread(first: FittedEquation, residuals: Floats, form: Spread | None) -> tuple[Floats, str]:
    """The errors' size in each period, past and future, and a note of how it was fitted."""
    index = first.equation.index
    if first.regression.exact:
        return np.ones(len(index.values)), "The fit is exact, so there are no errors to weight."
    if (index.values <= 0).any():
        raise NotApplicableError(f"it needs the index, {index.name}, to be above zero")
    rows = np.flatnonzero(np.isfinite(residuals))
    candidates = []
    for name in [form] if form else _FORMS:
        words, design_of = _FORMS[name]
        design = design_of(index.values)
        regression = least_squares(design[rows], np.abs(residuals[rows]))
        spread = design @ regression.coefficients
        if not (spread <= 0).any():
            candidates.append((regression.squared_error, words, spread))
    if not candidates:
        raise NotApplicableError(
            f"the errors' fitted size, in the form '{form}', falls to zero or below"
        )
    _, words, spread = min(candidates, key=lambda candidate: candidate[0])
    chosen = "" if form else ", the form that fits best among those that stay above zero"
    return spread, f"The errors' size is fitted as {words}{chosen}."
