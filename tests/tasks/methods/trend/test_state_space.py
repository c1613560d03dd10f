import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.structural import UnobservedComponents

from schemas.errors import UsageError
from schemas.spec.trend_models import StateSpaceOptions
from tasks.core.periods import Period
from tasks.methods.trend.growth_factor import growth_factor
from tasks.methods.trend.kalman import GrowthFilter, StatePart
from tasks.methods.trend.kalman_checks import residual_diagnostics
from tasks.methods.trend.model import EconomicIndex, NotApplicableError, TrendHistory
from tasks.methods.trend.q_ratios import estimate_ratios
from tasks.methods.trend.state_space import fit_local_level, fit_local_linear, fit_smooth_trend

pytestmark = pytest.mark.filterwarnings("error")
MODELS = [fit_local_level, fit_local_linear, fit_smooth_trend]
START = Period(2000, 1)


def drifting(length, seed=0):
    rng = np.random.default_rng(seed)
    growth = 0.04 + rng.normal(0, 0.012, length).cumsum() + rng.normal(0, 0.02, length)
    return 100 * np.exp(growth.cumsum())


def index(values, name="unemployment"):
    return EconomicIndex(name, {START.after(n): x for n, x in enumerate(values)})


def figures(statistics):
    return {statistic.label: statistic for statistic in statistics}


def by_least_squares(totals, regressor, seasons, ratios):
    """The same model with no filter: generalized least squares on the totals' whole covariance."""
    length = len(totals)
    add, walk = np.tri(length), np.tri(length, k=-1)
    loadings = {
        StatePart.LEVEL: walk,
        StatePart.SLOPE: walk @ walk,
        StatePart.COEFFICIENT: regressor[:, None] * walk,
    }
    growth = np.eye(length) + sum(
        q * loadings[part] @ loadings[part].T for part, q in ratios.items()
    )
    covariance = add @ growth @ add.T
    terms = add @ np.column_stack([np.ones(length), np.arange(length), regressor])
    design, seen = np.hstack([terms, seasons]), np.isfinite(totals)
    inverse = np.linalg.inv(covariance[seen][:, seen])
    moments = design[seen].T @ inverse @ design[seen]
    coefficients = np.linalg.solve(moments, design[seen].T @ inverse @ totals[seen])
    errors = totals[seen] - design[seen] @ coefficients
    freedom = seen.sum() - design.shape[1]
    scale = errors @ inverse @ errors / freedom
    determinants = np.linalg.slogdet(moments)[1] - np.linalg.slogdet(inverse)[1]
    weights = covariance[:, seen] @ inverse
    left = design - weights @ design[seen]
    spread = covariance - weights @ covariance[seen] + left @ np.linalg.solve(moments, left.T)
    expected = design @ coefficients + weights @ errors
    return -(freedom * math.log(scale) + determinants) / 2, scale, expected, spread * scale


@pytest.mark.parametrize("gaps", [[], [0], [1, 2, 9], [4, 5, 8, 18]])
@pytest.mark.parametrize("per_year", [1, 4])
@pytest.mark.parametrize("unevenness", [0, 1e-5])
def test_the_filter_agrees_with_generalized_least_squares(gaps, per_year, unevenness):
    totals = np.append(np.log(drifting(20) / 100), [np.nan] * 4)
    totals[gaps] = np.nan
    regressor = 1 + np.random.default_rng(1).normal(size=24) * ([unevenness] * 6 + [1] * 18)
    seasons = np.eye(per_year)[np.arange(24) % per_year, 1:]
    model = GrowthFilter(totals, slope=True, regressor=regressor, seasons=seasons)
    ratios = {StatePart.LEVEL: 0.3, StatePart.SLOPE: 0.02, StatePart.COEFFICIENT: 0.1}
    log, scale, expected, spread = by_least_squares(totals, regressor, seasons, ratios)
    log_at_rest = by_least_squares(totals, regressor, seasons, {})[0]

    likelihood, filtered = model.likelihood(ratios), model.run(ratios, scale)
    assert likelihood.log - model.likelihood({}).log == pytest.approx(log - log_at_rest)
    assert likelihood.noise_variance == pytest.approx(scale)
    assert filtered.expected[20:] == pytest.approx(expected[20:])
    assert filtered.variance[20:] == pytest.approx(np.diag(spread)[20:])
    assert filtered.growth.cumsum() + filtered.season == pytest.approx(expected)
    if per_year == 1:
        assert filtered.growth_covariance.cumsum(0).cumsum(1) == pytest.approx(spread[20:, 20:])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "terms",
    [{}, {"regressor": np.sin(np.arange(18))}, {"seasons": np.eye(4)[np.arange(18) % 4, 1:]}],
)
def test_no_point_of_a_fine_grid_is_likelier_than_the_estimate(seed, terms):
    totals = np.log(drifting(18, seed) / 100)
    totals[[1, 5]] = np.nan
    model, parts = GrowthFilter(totals, slope=True, **terms), [StatePart.LEVEL, StatePart.SLOPE]
    estimate = estimate_ratios(model, parts, {}, 100)
    grid = product([0, *np.logspace(-3, 2, 11)], repeat=2)
    best = max(model.likelihood(dict(zip(parts, point, strict=True))).log for point in grid)
    assert estimate.converged
    assert model.likelihood(estimate.ratios).log > best - 1e-6


@pytest.mark.parametrize(
    ("fit", "name"), list(zip(MODELS, ["llevel", "lltrend", "strend"], strict=True))
)
def test_agrees_with_statsmodels_own_models_of_growth(fit, name):
    values = drifting(40)
    ours = fit(TrendHistory(START, values), 3)
    shown = figures(ours.parameters)
    ratios = [each.value for label, each in shown.items() if label.startswith("Q-ratio")]
    variances = shown["Standard deviation of the noise"].value ** 2 * np.array([1, *ratios])
    model = UnobservedComponents(np.diff(np.log(values)), name, use_exact_diffuse=True)
    model.ssm.tolerance = 0  # or such small variances pass for a steady state too soon
    theirs = model.filter(variances, cov_type="none")
    assert np.diff(np.log(ours.path)) == pytest.approx(theirs.forecast(3))
    level_error = math.sqrt(theirs.filtered_state_cov[0, 0, -1])
    assert shown["Level of log growth a period"].standard_error == pytest.approx(level_error)
    assert theirs.llf > model.fit(disp=False, method="powell", cov_type="none").llf - 1e-4


def test_a_fractional_factor_allows_for_covariance_between_years():
    # With no drift, each year's forecast shares the error of one mean of 12 growths.
    values = drifting(13)
    growth = np.diff(np.log(values))
    fit = fit_local_level(TrendHistory(START, values), 4, StateSpaceOptions(q_ratio=0))
    variance = growth.var(ddof=1) * (3 + 0.25**2 + 3.25**2 / 12) * stats.t(11).var()
    bounds = stats.norm(3.25 * growth.mean(), math.sqrt(variance)).interval(0.9)
    result = growth_factor(fit, 3.25)
    assert result.factor == pytest.approx(math.exp(3.25 * growth.mean()))
    assert (result.low, result.high) == pytest.approx(np.exp(bounds))
    assert growth_factor(fit, 4).high == pytest.approx(fit.high[-1] / values[-1])
    assert (growth_factor(fit, 0).factor, growth_factor(fit, 0).low) == (1, 1)
    assert growth_factor(replace(fit, growth_covariance=None), 1).low is None
    with pytest.raises(UsageError, match="from 0 to 4"):
        growth_factor(fit, 4.1)


def test_the_growth_across_a_gap_counts_and_a_note_says_so():
    values = drifting(13)
    values[[5, 11]] = np.nan
    fit = fit_local_level(TrendHistory(START, values), 1, StateSpaceOptions(q_ratio=0))
    assert fit.path[1] / fit.path[0] == pytest.approx((values[-1] / values[0]) ** (1 / 12))
    assert any("2005 and 2011" in note and "still counts" in note for note in fit.notes)


@pytest.mark.parametrize("fit", MODELS)
def test_a_season_is_forecast_and_kept_out_of_the_path(fit):
    season = np.resize(np.exp([0.1, -0.05, -0.08, 0.03]), 22)
    steady = 100 * 1.01 ** np.arange(22)
    result = fit(TrendHistory(Period.parse("2010Q3"), (steady * season)[:17]), 5)
    assert result.forecast == pytest.approx((steady * season)[17:])
    assert result.path == pytest.approx(steady[16:])


@pytest.mark.parametrize(("form", "scale"), [("change", lambda x: x), ("log_change", np.log)])
def test_a_regressor_s_coefficient_and_future(form, scale):
    rates = 5 + np.random.default_rng(2).normal(0, 0.5, 17).cumsum()
    values = np.exp(-0.03 * np.arange(17) - 0.0176 * scale(rates))
    known = replace(index(rates[:14]), forecast=dict(list(index(rates).actual.items())[14:]))
    del known.actual[START.after(6)]
    values[6] = np.nan
    history, options = TrendHistory(START, values[:14], known), StateSpaceOptions(regressor=form)
    fit = fit_local_level(history, 3, options)
    assert fit.parameters[1].value == pytest.approx(-0.0176)
    assert fit.forecast == pytest.approx(values[14:])
    assert any("forecast given" in note for note in fit.notes)
    unforecast = fit_local_level(history.known_at(14), 3, options)
    assert any("extrapolated" in note for note in unforecast.notes)
    assert unforecast.high[-1] / unforecast.low[-1] > 1.001 > fit.high[-1] / fit.low[-1]


def test_a_drifting_coefficient_follows_a_change_in_the_relation():
    rng = np.random.default_rng(3)
    changes, coefficient = rng.normal(0, 1, 40), np.linspace(0.01, 0.05, 40)
    values = np.exp((coefficient * changes + rng.normal(0, 0.002, 40)).cumsum())
    history = TrendHistory(START, values, index(50 + changes.cumsum()))
    fixed = fit_local_level(history, 1)
    drift = fit_local_level(history, 1, StateSpaceOptions(coefficient="drifting"))
    assert fixed.parameters[1].value < 0.04
    assert drift.parameters[1].value == pytest.approx(0.05, abs=0.005)


def test_the_holdout_is_a_fit_that_never_saw_its_years():
    values = drifting(19)
    *years, absolute, _ = fit_local_level(TrendHistory(START, values), 1).blocks[-1].rows
    growth = np.diff(np.log(values))
    earlier = np.diff(np.log(fit_local_level(TrendHistory(START, values[:16]), 3).path))
    assert [row[0] for row in years] == ["2016", "2017", "2018"]
    assert [row[2] for row in years] == pytest.approx(earlier)
    assert absolute[2:] == pytest.approx(
        [abs(x - growth[-3:]).sum() for x in (earlier, growth[-4])]
    )
    assert "no holdout" in fit_local_level(TrendHistory(START, values[:7]), 1).notes[-1]


def test_residual_diagnostics_agree_with_scipy_and_statsmodels():
    residuals = np.random.default_rng(4).gamma(2, size=21)
    shown = figures(residual_diagnostics(np.append(np.nan, residuals)))
    ljung_box = acorr_ljungbox(residuals, [3]).iloc[0].tolist()
    for label, test in {
        "Ljung-Box, 3 lags": ljung_box,
        "Jarque-Bera": stats.jarque_bera(residuals),
    }.items():
        assert [shown[label].value, shown[label].p_value] == pytest.approx(list(test))
    assert shown["Skewness"].value == pytest.approx(stats.skew(residuals))
    assert shown["Excess kurtosis"].value == pytest.approx(stats.kurtosis(residuals))


def test_a_search_that_does_not_converge_says_so_and_falls_back():
    history = TrendHistory(START, drifting(40, seed=1))
    full, cut = (
        fit_local_linear(history, 3, StateSpaceOptions(max_iterations=n)) for n in (100, 1)
    )
    assert "did not converge" in cut.notes[0]
    assert not any("converge" in note for note in full.notes)
    assert cut.diagnostics[0].value < full.diagnostics[0].value
    assert cut.forecast == pytest.approx(full.forecast, rel=0.05)


def test_threads_give_the_same_figures():
    histories = [TrendHistory(START, drifting(15, seed)) for seed in range(4)] * 2

    def forecast(history):
        return fit_local_linear(history, 3).forecast.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(forecast, histories)) == list(map(forecast, histories))


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (TrendHistory(START, drifting(5)), "needs 6 periods"),
        (TrendHistory(START, np.append(drifting(9), 0)), "zero or negative in 2009"),
        (TrendHistory(START, drifting(10), index([5] * 12)), "never does"),
        (TrendHistory(START, drifting(10), index(range(1, 13))), "too evenly"),
        (TrendHistory(START, drifting(10), index([5, 6, 4])), "no actual value for 2003"),
        (
            TrendHistory(Period(8000, 4), drifting(17) * np.resize([1, np.nan], 17)),
            "from the season",
        ),
    ],
)
def test_refusals(history, message):
    with pytest.raises(NotApplicableError, match=message):
        fit_local_level(history, 2)


@pytest.mark.parametrize("fit", [fit_local_level, fit_local_linear, fit_smooth_trend])
@pytest.mark.parametrize("per_year", [1, 4])
def test_a_rival_forecasts_as_the_fit_searched_with_statsmodels_does(fit, per_year):
    shocks = np.random.default_rng(per_year).normal(0, 0.01, (2, 24))
    values = np.exp(np.cumsum(0.02 + shocks[0].cumsum() + shocks[1]))
    values[9] = np.nan
    series = TrendHistory(Period(2000 * per_year, per_year), values)
    filed, rival = fit(series, 3), fit(series, 3, is_rival=True)
    for part in ("path", "low", "high"):
        assert getattr(rival, part) == pytest.approx(getattr(filed, part), rel=1e-6)
