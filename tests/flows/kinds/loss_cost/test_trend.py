"""Trend inside a filing. The toy book's medical losses can be given any exact trend."""

import numpy as np
import pytest
from pytest import approx

import ratefiling
from schemas.report import Chart, Listing
from schemas.spec.trend import ModelName
from tests.toy import call, table

YEARS = range(2010, 2025)


@pytest.fixture
def growing(toy):
    prices = table(name="prices", year=YEARS, actual=[100 * 1.025 ** (y - 2010) for y in YEARS])
    return toy.load(policy_year_call=call("policy_year", growth=0.05), economic_index=prices)


def with_a_shock(year, factor=1.3):
    frame = call("policy_year", growth=0.05)
    shocked, columns = frame.policy_year == str(year), ["paid_medical", "case_medical"]
    frame.loc[shocked, columns] = (frame.loc[shocked, columns] * factor).round().astype(int)
    return frame


@pytest.mark.parametrize("model", ["combined", "exponential", "log_linear"])
def test_a_model_finds_an_exact_trend(growing, model):
    figures = growing.calculate(
        f'trend.series.medical_loss_ratio = {{model = "{model}", index = "prices"}}'
    )
    assert figures["trend.models.factor[Medical loss ratio]"] == approx(1.05**3)
    assert figures.change == approx(0.4 + 0.5 * 1.05**3 - 1, abs=1e-7)


def test_a_regression_follows_the_user_s_forecast_once_it_is_rebased(growing):
    """Costs rise 5% when prices rise 2.5%. The forecast, on another base, rises once."""
    actual = [100 * 1.025 ** (year - 2010) for year in YEARS] + [None] * 3
    forecast = [None] * 14 + [200, 205, 205, 205]
    growing.load(
        economic_index=table(
            name="prices", year=range(2010, 2028), actual=actual, forecast=forecast
        )
    )
    figures = growing.calculate(
        'trend.series.medical_loss_ratio = {model = "log_linear", index = "prices"}'
    )
    assert figures["trend.selected[Medical]"] == approx(1.05 ** (1 / 3) - 1)


def test_frequency_and_severity_compound(toy):
    frame = call("policy_year", growth=0.05)
    listed = frame.policy_year != "prior"
    falling = 1000 * 0.98 ** (frame.policy_year[listed].astype(int) - 2024)
    frame.loc[listed, "claims"] = (frame.claims[listed] * falling).round().astype(int)
    figures = toy.load(policy_year_call=frame).calculate("trend.split = true")
    assert figures["trend.models.annual_trend[Frequency per $1 million]"] == approx(-0.02, abs=1e-4)
    assert figures["trend.selected[Medical]"] == approx(0.05, abs=1e-3)


@pytest.mark.parametrize("year", [2022, 2024])
def test_an_excluded_shock_leaves_the_trend_alone(toy, year):
    toy.load(policy_year_call=with_a_shock(year))
    figures = toy.calculate(f'trend.exclusions = [{{years = [{year}], reason = "A shock."}}]')
    assert figures["trend.selected[Medical]"] == approx(0.05, abs=1e-6)
    assert figures["trend.fits.medical_loss_ratio[5 years]"] == approx(0.05, abs=1e-6)
    assert f"Policy year {year} is left out of the fits. A shock." in figures.disclosed


def test_credibility_weights_the_state_with_countrywide(growing):
    figures = growing.calculate("""
        trend.countrywide.indemnity = -0.02
        trend.countrywide.medical = 0.01
        trend.countrywide.standard_claims = 40000
        trend.countrywide.reason = "Study."
    """)
    # Five years of 2,000 claims are a quarter of the standard, so the state gets half the weight.
    assert figures["trend.credibility.selected"] == approx(0.5)
    assert figures["trend.selected[Medical]"] == approx(0.03)
    assert figures["trend.selected[Indemnity]"] == approx(-0.01)


def test_the_countrywide_trend_can_be_given_all_the_weight(growing):
    figures = growing.calculate("""
        trend.countrywide = {indemnity = -0.02, medical = 0.01, standard_claims = 1, reason = "x"}
        select.trend.credibility = {value = 0, reason = "The state's own is distorted."}
    """)
    assert figures["trend.selected[Medical]"] == approx(0.01)
    assert figures["trend.selected[Indemnity]"] == approx(-0.02)


def test_two_steps_meet_at_the_latest_year(growing):
    growing.load(accident_year_call=call("accident_year", growth=0.05))
    figures = growing.calculate_with(**{"trend.two_step": True, "select.trend.medical": 0.01})
    factor = "medical_trend_factor"
    assert figures[f"indication.policy_year.{factor}[2023]"] == approx(1.05 * 1.01**3)
    assert figures[f"indication.accident_year.{factor}[2024]"] == approx(1.05**0.5 * 1.01**3)
    assert figures[f"indication.accident_year.{factor}[2025]"] == approx(1.01**2.5)


def test_a_model_that_does_not_apply_says_why_and_names_those_that_do(growing):
    with pytest.raises(ratefiling.DataError, match=r"needs an economic index.*apply: combined"):
        growing.calculate('trend.model = "linear"')
    selected = {"trend.model": "linear", "select.trend.medical": 0, "select.trend.indemnity": 0}
    growing.write_spec()
    assert "needs an economic index" in growing.calculate_with(**selected).disclosed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('trend.index = "price"', "Did you mean 'prices'"),
        ('trend.series.frequency.model = "exponential"', "trend.split"),
        ('trend.series.medical.model = "exponential"', "medical_loss_ratio"),
        ("trend.exclusions = [{years = [2020]}]", "a reason is needed"),
        ('trend.exclusions = [{years = [2025], reason = "x"}]', "after the latest complete"),
        (
            'trend.countrywide = {medical = 0, standard_claims = 1, reason = "x"}',
            "indemnity",
        ),
    ],
)
def test_faulty_settings(growing, line, message):
    with pytest.raises(ratefiling.RateFilingError, match=message):
        growing.calculate(line)


def test_the_exhibit_accounts_for_every_model(toy):
    prices = table(name="prices", year=YEARS, actual=[100 + (y - 2000) ** 2 for y in YEARS])
    toy.load(policy_year_call=with_a_shock(2022, 1.02), economic_index=prices)
    report = toy.calculate_with(**{"trend.backtest": True, "trend.index": "prices"}).filing.report
    [blocks] = [exhibit.blocks for exhibit in report.exhibits if exhibit.title == "Trend"]
    assert all(c.series[-1].style == "band" for c in blocks if isinstance(c, Chart))
    [compared] = [
        b
        for b in blocks
        if isinstance(b, Listing) and b.title == "Medical loss ratio: models compared"
    ]
    text = " ".join([*(row[0] for row in compared.rows), *compared.notes]).lower()
    absent = [name for name in ModelName if name.replace("_", " ") not in text]
    assert absent == [ModelName.FOUR_QUARTER]  # the data is annual
    assert compared.rows[0][0] == "Combined (used)"


def test_the_live_fit_and_the_exhibited_one_share_a_window(toy):
    toy.load(policy_year_call=with_a_shock(2020))
    figures = toy.calculate("""
        trend.model = "exponential"
        trend.points = 4
        trend.exclusions = [{years = [2024], reason = "Immature."}]
        trend.countrywide = {indemnity = 0, medical = 0, standard_claims = 1, reason = "x"}
    """)
    slope = np.polyfit(range(4), np.log([1.3, 1.05, 1.05**2, 1.05**3]), 1)[0]
    assert figures["trend.indicated[Medical]"] == approx(np.expm1(slope))
    assert figures["trend.models.factor[Medical loss ratio]"] == approx(np.exp(4 * slope))


def test_credibility_counts_the_claims_of_the_years_fitted(growing):
    figures = growing.calculate("""
        trend.series.medical_loss_ratio.points = 3
        trend.countrywide = {indemnity = 0, medical = 0, standard_claims = 1, reason = "x"}
    """)
    assert figures["trend.credibility.claims"] == approx(3 * 2000)


def test_an_index_that_goes_unused_is_disclosed(growing):
    figures = growing.calculate('trend.index = "prices"\ntrend.model = "exponential"')
    assert "does not use the index, “prices”" in figures.disclosed
