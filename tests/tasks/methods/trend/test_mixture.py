import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from tasks.methods.trend.adaptive import fit_adaptive_trend
from tasks.methods.trend.mixture import PERSISTENCE, Hypothesis, smooth
from tests.tasks.methods.trend.indexed_series import history, named


def kalman(logs, per_year, hypothesis):
    """States: level, long-run growth, its swing, and a fixed effect for each period of the year."""
    size, fade = 3 + per_year, PERSISTENCE ** (1 / per_year)
    swing = hypothesis.growth / per_year**2
    model = KalmanSmoother(1, size)
    model.bind(logs[:, None].copy())
    transition, start, diffuse = np.zeros((3, size, size))
    transition[:3, :3] = [[1, 1, 1], [0, 1, 0], [0, 0, fade]]
    transition[3:, 3:] = np.roll(np.eye(per_year), 1, axis=1)
    start[2, 2], start[3:, 3:] = swing, hypothesis.season * (per_year * np.eye(per_year) - 1)
    diffuse[:2, :2] = 1e8 * np.eye(2)
    model["transition"], model["selection"] = transition, np.eye(size)
    model["design"], model["obs_cov"] = np.eye(size)[[0]] + np.eye(size)[[3]], [[float(per_year)]]
    shocks = [hypothesis.level / per_year, 0, swing * (1 - fade**2)]
    model["state_cov"] = np.diag(shocks + [0] * per_year)
    model.initialize_known(np.zeros(size), start + diffuse)
    return model.smooth()


@pytest.mark.parametrize("per_year", [1, 4])
def test_agrees_with_the_kalman_smoother_of_statsmodels(per_year):
    logs = np.random.default_rng(3).normal(0.03, 0.05, 18).cumsum()
    logs[9] = np.nan
    hypotheses = [Hypothesis(), Hypothesis(2, 0, 1), Hypothesis(1, 4, 100)]
    likelihoods, forecasts = smooth(logs, per_year, 5, hypotheses)
    expected = []
    for hypothesis, forecast in zip(hypotheses, forecasts, strict=True):
        oracle = kalman(np.r_[logs, [np.nan] * 5], per_year, hypothesis)
        errors, variances = oracle.forecasts_error[0], oracle.forecasts_error_cov[0, 0]
        used = np.flatnonzero(np.isfinite(logs))[2:]
        scale = np.mean(errors[used] ** 2 / variances[used])
        expected.append(-(np.log(variances[used]).sum() + len(used) * np.log(scale)) / 2)
        level, season = oracle.smoothed_state[[0, 3]]
        assert_allclose(np.r_[forecast.fitted, forecast.mean], level + season, atol=1e-6)
        assert_allclose(forecast.level, level[17:], atol=1e-6)
        assert_allclose(np.diag(forecast.covariance), scale * variances[18:], rtol=1e-4)
        level_variances = scale * oracle.smoothed_state_cov[0, 0, 17:]
        assert_allclose(np.diag(forecast.level_covariance), level_variances, rtol=1e-4)
    assert_allclose(np.diff(likelihoods), np.diff(expected), atol=1e-3)


def test_adaptive_trend_follows_a_clear_change_of_growth():
    noise = np.random.default_rng(0).normal(0, 0.002, 20)
    fit = fit_adaptive_trend(history(np.exp(np.cumsum([0.02] * 14 + [0.1] * 6) + noise)), 1)
    assert named(fit)["Probability of swinging growth"].value > 0.99
    assert 0.08 < np.log(fit.path[1] / fit.path[0]) < 0.1
