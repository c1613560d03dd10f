"""Polynomial trends, and the guide-line rule upon them."""

import numpy as np
import pytest
import statsmodels.api as sm

from schemas.spec.trend_models import GuideLineOptions, PolynomialOptions
from tasks.core.periods import Period
from tasks.methods.trend.growth_factor import growth_factor
from tasks.methods.trend.guide_lines import fit_guide_lines
from tasks.methods.trend.model import NotApplicableError, TrendHistory
from tasks.methods.trend.polynomial import fit_polynomial

pytestmark = pytest.mark.filterwarnings("error")
START = Period(1946, 1)
TIMES = np.arange(19.0)
CYCLE = 0.6 + 0.03 * TIMES + 0.06 * np.sin(TIMES)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_agrees_with_statsmodels(degree):
    values = np.where(TIMES == 7, np.nan, CYCLE)
    theirs = sm.OLS(values, np.vander(TIMES, degree + 1), missing="drop").fit()
    future = theirs.get_prediction(np.vander([19, 20], degree + 1))
    fit = fit_polynomial(TrendHistory(START, values), 2, PolynomialOptions(degree=degree))
    assert fit.forecast == pytest.approx(future.predicted_mean)
    assert np.column_stack([fit.low, fit.high]) == pytest.approx(future.conf_int(True, 0.1))
    assert fit.diagnostics[0].value == pytest.approx(theirs.scale**0.5)
    assert fit.blocks[0].rows[degree - 1][1] == pytest.approx(theirs.scale**0.5)


def test_the_factor_s_variance_agrees_with_drawing_the_line_at_random():
    theirs = sm.OLS(CYCLE, np.vander(TIMES, 2)).fit()
    lines = np.random.default_rng(0).multivariate_normal(theirs.params, theirs.cov_params(), 50_000)
    growth = np.log((lines @ [21, 1]) / (lines @ [18, 1]))
    fit = fit_polynomial(TrendHistory(START, CYCLE), 3)
    assert fit.growth_covariance[2, 2] == pytest.approx(growth.var() * 17 / 15, rel=0.03)


@pytest.mark.parametrize("fit", [fit_polynomial, fit_guide_lines])
def test_a_season_is_forecast_and_kept_out_of_the_path(fit):
    line = 100 + 2 * TIMES
    values = line + np.resize([9, -4, -8, 3], 19)
    result = fit(TrendHistory(Period.parse("2010Q2"), values[:14]), 5)
    assert (result.forecast, result.path) == (pytest.approx(values[14:]), pytest.approx(line[13:]))
    assert "3.5 years" in result.notes[0]


def test_a_warning_below_ten_years_and_of_a_curve_that_turns():
    assert "at least 10" in fit_polynomial(TrendHistory(START, CYCLE[:9]), 1).notes[0]
    assert not fit_polynomial(TrendHistory(START, CYCLE[:10]), 1).notes
    arch = TrendHistory(START, 500 - (TIMES - 19) ** 2)
    assert "turns" in fit_polynomial(arch, 3, PolynomialOptions(degree=2)).notes[0]


def test_the_stability_of_long_and_short_lines():
    rows = fit_polynomial(TrendHistory(START, CYCLE), 1).blocks[1].rows
    long = [np.polyval(np.polyfit(TIMES[:n], CYCLE[:n], 1), 18) for n in range(10, 20)]
    short = [np.polyfit(TIMES[n : n + 4], CYCLE[n : n + 4], 1)[1] for n in range(16)]
    assert rows[2][1:] == ["1964", *map(pytest.approx, (min(long), max(long), np.ptp(long)))]
    assert rows[3][4] == pytest.approx(np.ptp(short))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("before", "now", "adjustment"),
    [
        (0, 0.5, lambda width: 0),
        (0, 15, lambda width: width - 15),
        (6, 4, lambda width: -2),
        (2, 4, lambda width: (width - 4) / 2),
        (-6, 4, lambda width: (width - 4) / 2),
    ],
)
def test_each_branch_of_the_rule(side, before, now, adjustment):
    # Deviations that mirror about the middle and add to zero leave the line where it is.
    half = [now, before, 9, -9, 9, -9, -now - before]
    deviations = side * np.array([*half, *half[::-1]])
    line = 100 + 3 * np.arange(-13.0, 3)
    fit = fit_guide_lines(TrendHistory(START, line[:14] + deviations), 2)
    width = (deviations @ deviations / 12) ** 0.5
    cyclical = side * adjustment(width)
    assert growth_factor(fit, 2).factor == pytest.approx((106 + cyclical) / 100)
    assert fit.forecast == pytest.approx(line[14:] + side * now + cyclical)
    assert fit.blocks[0].series[2].y == pytest.approx(line + width)


def test_wider_guide_lines():
    narrow, wide = (
        fit_guide_lines(TrendHistory(START, CYCLE), 1, GuideLineOptions(width=width))
        .blocks[0]
        .series
        for width in (1, 1.5)
    )
    assert wide[2].y[0] - wide[1].y[0] == pytest.approx(1.5 * (narrow[2].y[0] - narrow[1].y[0]))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (CYCLE[:4], "needs 5 periods"),
        (np.where(TIMES == 17, np.nan, CYCLE), "1963 has no value"),
        (19.5 - TIMES, "at 1966 it is not"),
        (0 * TIMES, "at 1964 it is not"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(NotApplicableError, match=message):
        fit_guide_lines(TrendHistory(START, values), 3)
