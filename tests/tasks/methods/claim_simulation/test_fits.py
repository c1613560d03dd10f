"""The fits recover known parameters from data that is truncated, censored or coarsely dated."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from schemas.errors import DataError
from schemas.spec.simulation import LagFamily
from tasks.methods.claim_simulation.costs import fit_defense
from tasks.methods.claim_simulation.lag_fit import DatedLags, fit_lag, span_of
from tasks.methods.claim_simulation.lags import Lag
from tasks.methods.claim_simulation.severity_fit import fit_severity
from tests.tasks.methods.claim_simulation.runs import VALUATION

LAGS = [
    (Lag(LagFamily.EXPONENTIAL, 400), stats.expon(scale=400)),
    (Lag(LagFamily.RAYLEIGH, 437), stats.rayleigh(scale=437)),
    (Lag(LagFamily.WEIBULL, 700, 1.4), stats.weibull_min(1.4, scale=700)),
    (Lag(LagFamily.WEIBULL, 5, 0.6), stats.weibull_min(0.6, scale=5)),  # many same-day reports
    (Lag(LagFamily.LOGNORMAL, 60, 1.3), stats.lognorm(1.3, scale=60)),
]


def events(distribution, size=4000):
    """Two dates for each claim of four years. The second is blank if it is after the valuation."""
    random = np.random.default_rng(7)
    first = pd.Series(pd.Timestamp("2022-01-01") + pd.to_timedelta(random.random(size) * 1461, "D"))
    second = first + pd.to_timedelta(distribution.rvs(size, random_state=random), "D")
    return first.dt.floor("D"), second.dt.floor("D").where(second < pd.Timestamp("2026-01-01"))


def assert_recovers(lags, truth):
    fit = fit_lag(lags, truth.family)
    errors = [fit.lag.scale_days - truth.scale_days, fit.lag.shape - truth.shape]
    assert (np.abs(errors[: len(fit.covariance)]) < 3 * fit.standard_errors).all()
    assert fit.standard_errors[0] < 0.06 * truth.scale_days


@pytest.mark.parametrize(("lag", "oracle"), LAGS)
def test_each_lag_agrees_with_scipy(lag, oracle):
    days = np.array([0.5, 30, 400, 900])
    assert lag.cdf(days) == pytest.approx(oracle.cdf(days))
    assert lag.density(days) == pytest.approx(oracle.pdf(days))
    assert lag.exceeded_with([0.9, 1e-9]) == pytest.approx(oracle.isf([0.9, 1e-9]))
    assert lag.mean_days == pytest.approx(oracle.mean())


@pytest.mark.parametrize(("truth", "distribution"), LAGS)
def test_truncated_lags_to_the_day(truth, distribution):
    first, second = events(distribution)
    assert_recovers(DatedLags(first[second.notna()], second.dropna(), VALUATION), truth)


@pytest.mark.parametrize("spans", [("month", "month"), ("month", "day")])
def test_truncated_lags_to_the_month(spans):
    truth, distribution = LAGS[-1]
    first, second = events(distribution)
    dates = [
        each.dt.to_period("M").dt.start_time if span == "month" else each
        for each, span in zip((first[second.notna()], second.dropna()), spans, strict=True)
    ]
    assert tuple(map(span_of, dates)) == spans
    assert_recovers(DatedLags(*dates, VALUATION, spans=spans), truth)


def test_a_run_that_began_late_and_one_with_its_open_claims():
    truth, distribution = LAGS[2]
    first, second = events(distribution)
    assert_recovers(DatedLags(first, second, VALUATION, censored=True), truth)
    kept = second >= pd.Timestamp("2023-07-01")
    assert_recovers(DatedLags(first[kept], second[kept], VALUATION, since=date(2023, 7, 1)), truth)


def test_the_standard_error_of_an_exponential_is_its_mean_over_root_n():
    first, second = events(stats.expon(scale=20))
    fit = fit_lag(DatedLags(first, second, VALUATION, censored=True), LagFamily.EXPONENTIAL)
    assert fit.standard_errors[0] == pytest.approx(fit.lag.scale_days / fit.claims**0.5, rel=0.01)


@pytest.mark.parametrize("distribution", [stats.uniform(0, 1e-9), stats.powerlaw(3, scale=1500)])
def test_lags_that_are_all_alike_or_still_rising_are_refused(distribution):
    first, second = events(distribution, 600)
    with pytest.raises(DataError, match="do not determine"):
        fit_lag(DatedLags(first[second.notna()], second.dropna(), VALUATION), LagFamily.EXPONENTIAL)


def test_a_mixture_is_recovered_from_claims_capped_at_a_limit():
    random = np.random.default_rng(3)
    amounts = np.concatenate([random.lognormal(10, 0.7, 1800), random.lognormal(13, 0.9, 1200)])
    mixture = fit_severity(np.minimum(amounts, 1e6), amounts >= 1e6).mixture
    assert mixture.weights == pytest.approx((0.6, 0.4), abs=0.03)
    parameters = [each for size in mixture.sizes for each in (size.mu, size.sigma)]
    assert parameters == pytest.approx([10, 0.7, 13, 0.9], abs=0.1)


def test_one_censored_lognormal_agrees_with_scipy():
    logs = np.minimum(np.random.default_rng(4).normal(12, 1.5, 300), 13)
    [size] = fit_severity(np.exp(logs), logs == 13, 1).mixture.sizes
    expected = stats.norm.fit(stats.CensoredData.right_censored(logs, logs == 13))
    assert (size.mu, size.sigma) == pytest.approx(expected, abs=1e-3)


def test_a_heap_at_the_limit_is_not_given_a_component_of_any_size():
    amounts = np.concatenate([np.random.default_rng(5).lognormal(9, 0.5, 200), np.full(30, 1e6)])
    with pytest.raises(DataError, match="mostly claims at their limit"):
        fit_severity(amounts, amounts == 1e6, 2)


def test_defense_is_recovered_with_its_share_of_zeros():
    random = np.random.default_rng(6)
    indemnity = random.lognormal(11, 1.3, 5000)
    defense = random.lognormal(5 + 0.5 * np.log(indemnity), 0.7) * (np.arange(5000) >= 500)
    fit = fit_defense(indemnity, defense)
    assert (fit.slope, fit.sigma, fit.share_without) == pytest.approx((0.5, 0.7, 0.1), abs=0.025)
    assert fit.intercept + 11 * fit.slope == pytest.approx(10.5, abs=0.035)
