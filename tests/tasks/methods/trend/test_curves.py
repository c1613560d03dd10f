import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from tasks.methods.trend.curves import fit_exponential_trend, fit_four_quarter_trend
from tasks.methods.trend.model import NotApplicableError
from tests.tasks.methods.trend.indexed_series import costs_and_wages, history


def test_exponential_trend_agrees_with_statsmodels_across_a_gap():
    values = costs_and_wages(14)[0]
    values[5] = np.nan
    fit = fit_exponential_trend(history(values, start="2000Q2"), 3)
    design = sm.add_constant(np.arange(17.0))
    oracle = sm.OLS(np.log(values), design[:14], missing="drop").fit()
    bounds = oracle.get_prediction(design[14:]).conf_int(obs=True, alpha=0.1)
    assert_allclose(np.log([fit.low, fit.high]), bounds.T)
    assert_allclose(np.log(fit.path), oracle.predict(design[13:]))
    assert_allclose(np.log(fit.fitted), oracle.predict(design[:14]))
    assert_allclose(np.diag(fit.growth_covariance), (oracle.bse[1] * np.arange(1, 4)) ** 2)


def test_four_quarter_trend_grows_the_latest_value_and_ignores_season():
    values = np.exp(0.02 * np.arange(20)) * np.tile([0.9, 1.0, 1.2, 0.9], 5)
    fit = fit_four_quarter_trend(history(values, start="2000Q1"), 8)
    assert fit.forecast[-1] / values[-1] == pytest.approx(1.02**8, rel=1e-3)


def test_four_quarter_trend_takes_the_latest_three_of_annual_values():
    fit = fit_four_quarter_trend(history([7, -1, 1, np.exp(0.08), np.exp(0.16)]), 1)
    assert fit.forecast[0] == pytest.approx(np.exp(0.16) * 1.02**4)


def test_four_quarter_intervals_cover_noise_about_a_line():
    logs = 0.02 * np.arange(23) + np.random.default_rng(1).normal(0, 0.03, (1500, 23))
    inside = []
    for values in np.exp(logs):
        fit = fit_four_quarter_trend(history(values[:15], start="2000Q1"), 8)
        inside.append(fit.low[-1] < values[-1] < fit.high[-1])
    assert np.mean(inside) == pytest.approx(0.9, abs=0.025)


def test_a_gap_costs_four_averages_and_is_noted():
    values = np.exp(0.02 * np.arange(15))
    values[7] = np.nan
    fit = fit_four_quarter_trend(history(values, start="2000Q1"), 1)
    assert "Only 8 of the latest 12 averages are known." in fit.notes
    assert fit.parameters[1].value == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("model", "series", "message"),
    [
        (fit_exponential_trend, history([1, np.nan, 2]), "needs 3 periods with values, and has 2"),
        (fit_exponential_trend, history([1, 0, -2, 3]), "zero or negative in 2001 and 2002"),
        (fit_four_quarter_trend, history([1] * 7, start="2000Q1"), "5 four-quarter averages"),
    ],
)
def test_refusals(model, series, message):
    with pytest.raises(NotApplicableError, match=message):
        model(series, 2)
