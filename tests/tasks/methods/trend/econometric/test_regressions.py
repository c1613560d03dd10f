import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pydantic import ValidationError
from scipy.optimize import curve_fit
from scipy.stats import t as student
from statsmodels.stats.diagnostic import het_goldfeldquandt
from statsmodels.stats.stattools import durbin_watson

from schemas.spec.trend_regression import (
    AutoregressionOptions,
    GlejserOptions,
    GlejserTwoOptions,
    RegressionOptions,
)
from tasks.methods.trend.combined import fit_combined
from tasks.methods.trend.curves import fit_four_quarter_trend
from tasks.methods.trend.econometric.autoregression import fit_autoregressive
from tasks.methods.trend.econometric.glejser import fit_glejser_one, fit_glejser_two
from tasks.methods.trend.econometric.regression import fit_lagged_cost, fit_linear, fit_log_linear
from tasks.methods.trend.model import NotApplicableError
from tests.tasks.methods.trend.indexed_series import costs_and_wages, history, named

LINEAR = [fit_linear, fit_lagged_cost, fit_autoregressive, fit_glejser_one, fit_glejser_two]
MODELS = [*LINEAR, fit_log_linear]


@pytest.mark.parametrize(("model", "scale"), [(fit_linear, np.asarray), (fit_log_linear, np.log)])
def test_plain_regressions_agree_with_statsmodels(model, scale):
    costs, wages = costs_and_wages(44)
    fit = model(history(costs[:40], wages, "2000Q3"), 4)
    dummies = np.eye(4)[(np.arange(44) + 2) % 4, :3]
    design = np.column_stack([np.ones(44), scale(wages), dummies])
    oracle = sm.OLS(scale(costs[:40]), design[:40]).fit()
    found = [(p.value, p.standard_error, p.p_value) for p in fit.parameters]
    assert_allclose(np.transpose(found), [oracle.params, oracle.bse, oracle.pvalues], rtol=1e-6)
    bounds = oracle.get_prediction(design[40:]).conf_int(obs=True, alpha=0.1)
    assert_allclose(scale([fit.low, fit.high]), bounds.T)
    design[39:, 2:] = 0.25
    assert_allclose(scale(fit.path), oracle.predict(design[39:]))


def test_diagnostics_agree_with_statsmodels():
    costs, wages = costs_and_wages(40)
    found = named(fit_linear(history(costs, wages), 1))
    oracle = sm.OLS(costs, sm.add_constant(wages)).fit()
    assert found["Durbin-Watson"].value == pytest.approx(durbin_watson(oracle.resid))
    test = het_goldfeldquandt(costs, oracle.model.exog, split=17, drop=6, result_object=False)
    ratio = found["Goldfeld-Quandt"]
    assert (ratio.value, ratio.p_value) == pytest.approx((test[0], test[1]))


def test_growth_on_a_known_index_errs_only_by_the_elasticity():
    costs, wages = costs_and_wages(23)
    fit = fit_log_linear(history(costs[:20], wages), 3)
    errors = fit.parameters[1].standard_error * np.log(wages[20:] / wages[19])
    assert_allclose(fit.growth_covariance, np.outer(errors, errors))


def test_autoregression_agrees_with_scipy_across_a_gap_and_with_the_textbook_forecast():
    costs, wages = costs_and_wages(43)
    costs[12] = np.nan
    rows = np.setdiff1d(np.arange(1, 40), [12, 13])

    def step(_, a, b, rho):
        return a + b * wages[rows] + rho * (costs[rows - 1] - a - b * wages[rows - 1])

    def ahead(a, b, rho):
        return a + b * wages[42] + rho**3 * (costs[39] - a - b * wages[39])

    best, covariance = curve_fit(step, rows, costs[rows], p0=(20, 3, 0.5), xtol=1e-13, ftol=1e-13)
    fit = fit_autoregressive(history(costs[:40], wages), 3)
    assert_allclose([p.value for p in fit.parameters], best, rtol=1e-5)
    assert_allclose([p.standard_error**2 for p in fit.parameters], np.diag(covariance), rtol=1e-4)
    assert fit.forecast[-1] == pytest.approx(ahead(*best))
    gradient = np.array([ahead(*(best + 1e-20j * one)).imag / 1e-20 for one in np.eye(3)])
    shock = np.sum((costs[rows] - step(rows, *best)) ** 2) / 34
    variance = shock * (1 + best[2] ** 2 + best[2] ** 4) + gradient @ covariance @ gradient
    width = student.ppf(0.95, 34) * np.sqrt(variance)
    assert fit.high[-1] - fit.forecast[-1] == pytest.approx(width, rel=1e-4)


def test_lagged_cost_feeds_its_forecast_back():
    costs, wages = costs_and_wages(22)
    fit = fit_lagged_cost(history(costs[:20], wages), 2)
    design = sm.add_constant(np.column_stack([wages[1:20], costs[:19]]))
    oracle = sm.OLS(costs[1:20], design).fit().params
    first = oracle @ [1, wages[20], costs[19]]
    assert_allclose(fit.forecast, [first, oracle @ [1, wages[21], first]])


def test_glejser_two_carries_the_error_forward_in_proportion_to_its_size():
    costs, wages = costs_and_wages(31)
    options = GlejserTwoOptions(constant=False, spread="proportional-to-square")
    fit = fit_glejser_two(history(costs[:30], wages), 1, options)
    b, rho = (parameter.value for parameter in fit.parameters)
    carried = rho * (wages[30] / wages[29]) ** 2 * (costs[29] - b * wages[29])
    assert fit.forecast[0] == pytest.approx(b * wages[30] + carried)


def test_glejser_chooses_the_form_that_the_errors_have():
    wages = np.linspace(1, 10, 60)
    costs = 100 + 50 * wages + np.tile([1, 1, -1, -1], 15) * (1 + 0.1 * wages**2)
    assert "a + b x index squared" in fit_glejser_two(history(costs, wages), 1).notes[-1]
    with pytest.raises(NotApplicableError, match="'reciprocal', falls to zero"):
        fit_glejser_one(history(costs, wages), 1, GlejserOptions(spread="reciprocal"))


@pytest.mark.parametrize("model", [fit_lagged_cost, fit_autoregressive])
def test_the_path_is_free_of_season(model):
    costs, wages = costs_and_wages(64, rho=0.7)
    season = np.tile([-30, 10, 25, -5], 16)
    plain = model(history(costs[:60], wages, "2000Q1"), 4)
    seasonal = model(history((costs + season)[:60], wages, "2000Q1"), 4)
    assert_allclose(seasonal.path, plain.path, rtol=1e-5)
    assert_allclose(seasonal.forecast, plain.forecast + season[60:], rtol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_intervals_cover_with_the_index_extrapolated(model):
    inside = []
    for seed in range(150):
        costs, wages = costs_and_wages(34, seed, rho=0)
        fit = model(history(costs[:30], wages[:30]), 4)
        inside.append(fit.low[-1] < costs[-1] < fit.high[-1])
    assert 0.83 < np.mean(inside) < 0.97


@pytest.mark.parametrize("model", [fit_linear, fit_autoregressive, fit_glejser_two])
def test_an_exact_relation_is_forecast_exactly_and_has_no_tests(model):
    wages = costs_and_wages(22)[1]
    fit = model(history(5 + 2 * wages[:20], wages), 2)
    assert_allclose(fit.forecast, 5 + 2 * wages[20:])
    assert [statistic.label for statistic in fit.diagnostics] == ["R-squared"]


def test_rho_stops_short_of_one_and_says_so():
    wages = np.tile([5, 6], 10)
    options = AutoregressionOptions(logarithms=True)
    fit = fit_autoregressive(history(np.exp(1.3 ** np.arange(20) / 100), wages), 1, options)
    assert named(fit)["Rho"].value == 0.999
    assert "held at its limit" in fit.notes[-1]


@pytest.mark.parametrize(
    ("model", "series", "message"),
    [
        (fit_linear, history([1, 2, 4], [1, 2, 3]), "needs 4 periods with values, and has 3"),
        (fit_linear, history(range(1, 9), [5] * 8), "the same in every period"),
        (fit_linear, history([1, 2, 3, 4] * 3, [1, 2, 4, 3] * 3, "2000Q1"), "collinear"),
        (fit_linear, history([9, 7, 4, 1], [1, 2, 3, 4]), "level is zero or negative"),
        (fit_log_linear, history([1, 0, 2, 3], [1, 2, 3, 4]), "zero or negative in 2001"),
        (fit_log_linear, history([1, 2, 3, 4], range(-1, 5)), "wages, to be above zero"),
        (fit_autoregressive, history([1, np.nan] * 6 + [1], range(1, 14)), "consecutive"),
    ],
)
def test_refusals(model, series, message):
    with pytest.raises(NotApplicableError, match=message):
        model(series, 2)


@pytest.mark.parametrize("seasons", [(1, 1), (1, 2, 3, 4), (5,)])
def test_seasons_are_three_distinct_quarters_at_most(seasons):
    with pytest.raises(ValidationError):
        RegressionOptions(seasons=seasons)


VALUES = st.sampled_from([1.0, 2.0, 1e9, np.nan]) | st.floats(0.01, 1000)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(VALUES, VALUES), max_size=20),
    st.sampled_from(["2000", "2000Q2"]),
    st.sampled_from([1.0, 0.0, -3.0]),
    st.integers(1, 12),
)
def test_any_series_gets_finite_figures_or_a_refusal(rows, start, first, horizon):
    costs, wages = np.array([(first, 1.0), *rows, (2.0, 2.0)]).T
    for model in [*MODELS, fit_combined, fit_four_quarter_trend]:
        try:
            fit = model(history(costs, wages, start), horizon)
        except NotApplicableError:
            continue
        assert (len(fit.fitted), len(fit.path)) == (len(costs), horizon + 1)
        assert np.isfinite([fit.low, fit.high]).all() and np.isfinite(fit.growth_covariance).all()
        assert (fit.low <= fit.forecast).all() and (fit.forecast <= fit.high).all()
        assert (fit.path > 0).all()
        assert np.isfinite([statistic.value for statistic in named(fit).values()]).all()
