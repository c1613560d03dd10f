"""Cummins and Powell (1980): Tables 1 to 6, and the default model on their series."""

import csv
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from schemas.spec.trend_regression import (
    AutoregressionOptions,
    GlejserOptions,
    GlejserTwoOptions,
    RegressionOptions,
)
from tasks.core.periods import Period
from tasks.methods.trend.accuracy import mape, rmspe, shift_index
from tasks.methods.trend.backtest import Score, trial
from tasks.methods.trend.combined import fit_combined
from tasks.methods.trend.curves import fit_four_quarter_trend, four_quarter_averages
from tasks.methods.trend.econometric.autoregression import fit_autoregressive
from tasks.methods.trend.econometric.glejser import fit_glejser_one, fit_glejser_two
from tasks.methods.trend.econometric.regression import fit_lagged_cost, fit_linear
from tasks.methods.trend.model import EconomicIndex, TrendHistory

YEARS = range(1971, 1978)
QUANTITIES = {
    "Constant": "alpha",
    "Slope, a quarter": "beta",
    "Previous value": "beta_lag",
    "Quarter 1": "gamma1",
    "Quarter 2": "gamma2",
    "Quarter 3": "gamma3",
    "Rho": "rho",
    "R-squared": "r2",
    "Durbin-Watson": "durbin_watson",
    "Durbin's t": "durbin_t",
    "Goldfeld-Quandt": "goldfeld_quandt",
    "Goldfeld-Quandt degrees of freedom": "gq_df",
}


def table(name):
    with (Path(__file__).parent / "data" / "cummins_powell" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


@cache
def series(line):
    rows = {Period.parse(row["quarter"].replace(".", "Q")): row for row in table("appendix")}
    wages = EconomicIndex("wages", {period: float(row["wage"]) for period, row in rows.items()})
    costs = {period: row[f"{line}_dollars"] for period, row in rows.items()}
    costs = {period: float(cost) for period, cost in costs.items() if cost}
    return TrendHistory(min(costs), np.array(list(costs.values())), wages)


def window(line, year):
    """The quarters known before the year's third, and the horizon."""
    known = Period.parse(f"{year}Q3").number - series(line).start.number
    return known, min(8, len(series(line).values) - known)


def fit(line, model, year):
    """The equation as the paper specifies it for that year."""
    known, horizon = window(line, year)
    past = series(line).known_at(known)
    terms = {"constant": False}
    if line == "bi":
        terms = {"constant": year not in (1972, 1973), "seasons": (1, 3)}
    match model, line:
        case "ET", _:
            return fit_four_quarter_trend(past, horizon)
        case "LE", _:
            return fit_lagged_cost(past, horizon, RegressionOptions(seasons=()))
        case "OLS", _:
            return fit_linear(past, horizon, RegressionOptions(seasons=()))
        case "AR", _:
            return fit_autoregressive(past, horizon, AutoregressionOptions(**terms))
        case "ARH", "pd":
            spread = "reciprocal" if year <= 1972 else "square"
            return fit_glejser_one(past, horizon, GlejserOptions(**terms, spread=spread))
        case "ARH", "bi":
            options = GlejserTwoOptions(
                **terms,
                spread="proportional-to-square" if year <= 1973 else "square",
                spread_seasons=(3,) if year in (1974, 1975) else None,
            )
            return fit_glejser_two(past, horizon, options)


@cache
def figures(line, model, year):
    result, found = fit(line, model, year), {}
    names = QUANTITIES | {"wages": "beta_wage" if model in ("LE", "OLS") else "beta"}
    for statistic in [*result.parameters, *result.diagnostics]:
        found[names[statistic.label]] = statistic.value
        if statistic.standard_error:
            found[f"t_{names[statistic.label]}"] = statistic.value / statistic.standard_error
    if model == "ET":
        # The paper's MAPE and RMSPE set the fitted line against the four-quarter averages.
        known, horizon = window(line, year)
        curve = np.exp(found["alpha"] + found["beta"] * (13 + np.arange(horizon)))
        averages = four_quarter_averages(series(line).values)[known : known + horizon]
        found["mape_pct"] = 100 * mape(curve, averages)
        found["rmspe_pct"] = 100 * rmspe(curve, averages)
        found["tpce_pct"] = 100 * trial(series(line), fit_four_quarter_trend, known, horizon).tpce
    return found


def computed(case, quantity):
    line, *model, origin = case.split()
    if origin == "mean_abs":
        return fmean(abs(figures(line, *model, year)[quantity]) for year in YEARS)
    year = int(origin[:4])
    if quantity == "shift_index_pct":
        return 100 * shift_index(series(line), *window(line, year))
    return figures(line, *model, year)[quantity]


@pytest.mark.parametrize(
    "row",
    [row for row in table("expected") if row["status"] != "needs_unpublished_input"],
    ids=lambda row: f"table {row['table']} {row['case']} {row['quantity']}",
)
def test_tables(row):
    expected = float(row["printed" if row["status"] == "reproduces" else "recomputed"])
    actual = computed(row["case"], row["quantity"])
    assert actual == pytest.approx(expected, abs=float(row["tolerance"]), rel=0)


def at_the_seven_origins(line, model):
    return Score([trial(series(line), model, *window(line, year)) for year in YEARS])


@pytest.mark.parametrize(("line", "most"), [("pd", 0.057), ("bi", 0.041)])
def test_the_default_beats_exponential_trend_with_wages_extrapolated(line, most):
    default = at_the_seven_origins(line, fit_combined).mean_absolute_tpce
    assert default <= most < at_the_seven_origins(line, fit_four_quarter_trend).mean_absolute_tpce
