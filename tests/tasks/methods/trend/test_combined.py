import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tasks.methods.trend.combined import fit_combined
from tasks.methods.trend.curves import fit_exponential_trend, latest_values
from tasks.methods.trend.model import NotApplicableError
from tests.tasks.methods.trend.indexed_series import costs_and_wages, history


@pytest.mark.parametrize("start", ["2000", "2000Q2"])
@pytest.mark.parametrize("count", [3, 5, 15, 70])
@pytest.mark.parametrize("growth", [0.97, 1.0, 1.05])
@pytest.mark.parametrize("indexed", [False, True])
def test_an_exactly_exponential_series_gives_its_trend(start, count, growth, indexed):
    values = 0.7 * growth ** np.arange(count + 3)
    wages = costs_and_wages(count)[1] if indexed else None
    fit = fit_combined(history(values[:count], wages, start), 3)
    assert_allclose(fit.forecast, values[count:], rtol=1e-9)
    assert_allclose(fit.path, values[count - 1 :], rtol=1e-9)


def test_season_is_in_the_forecast_and_not_in_the_path():
    trend = 1.02 ** np.arange(28)
    values = trend * np.tile([0.8, 1.0, 1.25, 1.0], 7)
    fit = fit_combined(history(values[:24], start="2000Q1"), 4)
    assert_allclose(fit.forecast, values[24:], rtol=0.005)
    assert_allclose(fit.path, trend[23:], rtol=0.005)


def test_the_listed_members_and_weights_give_the_forecast():
    fit = fit_combined(history(*costs_and_wages(30), "2000Q1"), 4)
    table = np.array([row[1:] for row in fit.blocks[0].rows])
    forecasts, weights = table[:, :-1:2], table[:, 1::2]
    assert weights.shape == (4, 4)
    assert_allclose(weights.sum(axis=1), 1)
    assert_allclose((forecasts * weights).sum(axis=1), fit.forecast)
    assert sum("extrapolated" in note for note in fit.notes) == 1


def test_neither_units_nor_the_horizon_change_a_forecast():
    costs, wages = costs_and_wages(20)
    fit = fit_combined(history(costs, wages), 2)
    other = fit_combined(history(costs * 1e6, wages / 1e4), 5)
    assert_allclose(other.forecast[:2], 1e6 * fit.forecast, rtol=1e-6)
    assert_allclose(other.growth_covariance[:2, :2], fit.growth_covariance, rtol=1e-4)


@pytest.mark.parametrize(
    ("wages", "reason"), [([1, 2, 3], "no actual value for 2003"), ([1, 2, 3, 5], "pairs")]
)
def test_an_index_that_cannot_be_used_is_left_out_with_a_note(wages, reason):
    fit = fit_combined(history([4, 6, 5, 7], wages), 2)
    assert_allclose(fit.forecast, fit_combined(history([4, 6, 5, 7]), 2).forecast)
    assert "left out" in fit.notes[0] and reason in fit.notes[0]


def test_too_few_values_are_refused():
    with pytest.raises(NotApplicableError, match="needs 3 periods"):
        fit_combined(history([1, 2]), 1)


@pytest.mark.parametrize("wander", [0, 0.04])
def test_on_noisy_loss_ratios_it_is_no_worse_than_eight_points_and_covers(wander):
    random, errors, inside = np.random.default_rng(11), [], []
    for _ in range(600):
        count = random.integers(5, 16) + 3
        logs = random.normal(-0.02, wander, count).cumsum() + random.normal(0, 0.05, count)
        past = history(np.exp(logs[:-3]))
        fit, plain = fit_combined(past, 3), fit_exponential_trend(latest_values(past, 8), 3)
        errors.append(np.abs(np.log([fit.forecast[-1], plain.forecast[-1]]) - logs[-1]))
        inside.append(fit.low[-1] < np.exp(logs[-1]) < fit.high[-1])
    default, exponential = np.mean(errors, axis=0)
    assert default <= exponential
    # Intervals allow for movement that a steady series lacks, so there they cover more than 90%.
    assert np.mean(inside) == pytest.approx(0.9, abs=0.03) if wander else np.mean(inside) >= 0.9


def test_the_models_load_no_slow_library():
    models = ("backtest", "combined", "econometric.glejser", "econometric.regression")
    modules = ", ".join(f"tasks.methods.trend.{model}" for model in models)
    code = f"import sys, {modules}; print({{'statsmodels', 'scipy.stats'}} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
