"""The range and the estimates' paths in a loss cost filing."""

import math

import numpy as np
import pytest
from scipy import stats

from schemas.spec.trend import ModelName
from tasks.methods.uncertainty import trend_error
from tests.toy import Toy, call

LOSSES = [f"{part}_{kind}" for part in ("paid", "case") for kind in ("indemnity", "medical")]
LUCK = dict(zip(range(2019, 2026), [1.01, 0.98, 1.02, 1.0, 0.99, 1.015, 0.985], strict=True))
EVERY_YEAR = """
experience.years = 7
development.tail.method = "none"
range.estimate_path = false
hindsight.enabled = false
"""


@pytest.fixture(scope="module")
def lucky(tmp_path_factory):
    """Regular development, with each year's losses a little off their level."""
    frame = call("accident_year")
    luck = frame["accident_year"].map({str(year): x for year, x in LUCK.items()}).fillna(1)
    frame = frame.assign(**frame[LOSSES].mul(luck, axis="index").round())
    return Toy(tmp_path_factory.mktemp("lucky") / "project").load(accident_year_call=frame)


@pytest.fixture(autouse=True)
def steady_trend(monkeypatch):
    """With this as the measure of a trend's error, the range can be derived."""
    monkeypatch.setattr(trend_error, "BENCHMARK_MODEL", ModelName.EXPONENTIAL)


def margin(figures):
    return math.log((1 + figures["range.high"]) / (1 + figures["range.low"])) / 2


def regression_margin():
    """The proposed period's average accident date is 1 January 2028."""
    line = stats.linregress([year + 0.5 - 2028 for year in LUCK], np.log(list(LUCK.values())))
    return stats.t.ppf(0.95, 5) * line.intercept_stderr


@pytest.mark.parametrize(
    "more",
    [
        "",
        "trend.two_step = true",
        "trend.split = true",
        '[select.trend.medical]\nvalue = 0.001\nreason = "Judgment"',
    ],
)
def test_the_range_is_the_regressions_interval_where_development_is_certain(lucky, more):
    """Indemnity and medical have the same luck, so they must not offset each other."""
    figures = lucky.calculate(f'{EVERY_YEAR}trend.model = "exponential"\n{more}')
    assert figures["range.sources.high[Development]"] == pytest.approx(figures.change, abs=1e-6)
    assert margin(figures) == pytest.approx(regression_margin(), rel=0.04)  # 3 sampling errors


def test_a_trend_selected_because_no_model_applies_is_still_uncertain(lucky):
    selections = "".join(
        f'[select.trend.{kind}]\nvalue = 0.0\nreason = "Judgment"\n'
        for kind in ("indemnity", "medical")
    )
    figures = lucky.calculate(f'{EVERY_YEAR}trend.model = "lagged_cost"\n{selections}')
    assert margin(figures) == pytest.approx(regression_margin(), rel=0.04)


def test_a_range_on_full_rates_leaves_fixed_expense_where_it_is(lucky):
    """Fixed expense is 4% of premium, and variable expense and profit are 20%."""
    costs = lucky.calculate(EVERY_YEAR)
    rates = lucky.calculate(
        f"""{EVERY_YEAR}kind = "rate"
        premium.target_cost_ratio = 0.75
        underwriting.categories.all = {{ ratio = 0.2, fixed_share = 0.2, reason = "Budget" }}
        profit = {{ provision = 0.04, reason = "Target" }}"""
    )
    for end in ("range.low", "range.high"):
        assert 1 + rates[end] == pytest.approx((1 + costs[end] + 0.04) / 0.8)


def test_too_few_valuations_give_no_range_and_still_a_filing(lucky):
    figures = lucky.calculate(EVERY_YEAR + "experience.first_valuation = 2023-12-31")
    assert "range.low" not in figures
    assert "fewer than 3 link ratios" in figures.filing.summary()["range"]["why"]


def test_the_paths_start_from_the_toy_books_ultimates(lucky):
    figures = lucky.calculate("hindsight.enabled = false")
    assert figures["estimate_path.estimate[2024]"] == pytest.approx(0.9 * LUCK[2024])
    assert figures["estimate_path.ultimate_high[2024]"] == pytest.approx(0.9 * LUCK[2024])
    low, high = (
        figures[f"estimate_path.ultimate_{end}[Not yet written]"] for end in ("low", "high")
    )
    assert 0.8 < low < 0.9 < high < 1


def test_turning_it_off_leaves_the_indication_alone(lucky):
    without = lucky.calculate("range.enabled = false\nhindsight.enabled = false")
    assert not any(address.startswith(("range", "estimate_path")) for address in without)
    assert without.change == lucky.calculate("hindsight.enabled = false").change
