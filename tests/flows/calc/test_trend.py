import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pypdf import PdfReader

import ratefiling
from schemas.spec.trend import ModelName
from schemas.worksheet import Constant
from tasks.methods.trend.exponential import trend_factor


def trend(periods, values, **options):
    frame = pd.DataFrame({"period": periods, "cost": values})
    return ratefiling.trend(
        frame, period="period", value="cost", **{"model": "exponential", **options}
    )


def test_direction_of_trend():
    assert 100 * trend_factor(Constant(0.05), 2).value == pytest.approx(110.25)
    assert 100 * trend_factor(Constant(0.05), -2).value == pytest.approx(90.70, abs=0.005)


def test_agrees_with_statsmodels_on_the_latest_points():
    years = np.arange(2010, 2022)
    values = 100 * 1.04 ** (years - 2010) * np.random.default_rng(1).lognormal(0, 0.03, 12)
    fit = sm.OLS(np.log(values[-8:]), sm.add_constant(years[-8:])).fit()
    result = trend(years[::-1], values[::-1], points=8, horizon=2).series["all"]
    assert result.annual_trend == pytest.approx(np.expm1(fit.params[1]))
    assert result.statistics["R-squared"] == pytest.approx(fit.rsquared)
    assert result.forecast == pytest.approx(np.exp(fit.predict([[1, 2022], [1, 2023]])))


def test_quarters_give_an_annual_trend():
    values = [100 * 1.02**n for n in range(3)]
    result = trend(["2015Q3", "2015Q4", "2016Q1"], values).series["all"]
    assert result.annual_trend == pytest.approx(1.02**4 - 1)
    assert (result.forecast_periods, result.forecast) == (["2016Q2"], pytest.approx([106.1208]))


def test_a_gap_keeps_its_place_in_time_and_is_named():
    result = trend([2015, 2016, 2018], [100, 110, 133.1])
    assert result.series["all"].annual_trend == pytest.approx(0.1)
    assert "no value for 2017" in result.notes[0]


def test_one_bad_series_does_not_hide_the_others(cli, tmp_path):
    rows = [("A", 2020 + n, 2**n) for n in range(6)] + [("B", 2020 + n, n) for n in range(6)]
    pd.DataFrame(rows, columns=["st", "year", "cost"]).to_csv(tmp_path / "t.csv", index=False)
    columns = ["--period", "year", "--value", "cost", "--by", "st"]
    outcome = cli("calc", "trend", tmp_path / "t.csv", *columns, "--json")
    assert outcome.status == 1
    assert outcome.json["series"]["A"]["forecast"] == pytest.approx([64])
    assert "zero or negative in 2020" in outcome.json["failures"]["B"]
    assert "polynomial" in outcome.json["failures"]["B"].partition("These models apply")[2]


@pytest.mark.parametrize(
    ("periods", "message"),
    [(["2020", "2020"], "in rows 2 and 3"), (["2020", "2021Q1"], "mixes"), (["2020"], "needs 3")],
)
def test_bad_series(periods, message):
    with pytest.raises(ratefiling.DataError, match=message):
        trend(periods, [1, 2][: len(periods)])


def test_a_misspelt_column_is_not_an_empty_one():
    frame = pd.DataFrame({"period": [1990, 1991, 1992], "cost": [1, 2, 3]})
    with pytest.raises(ratefiling.DataError, match="wages"):
        ratefiling.trend(frame, period="period", value="cost", regressor="wages")


def test_forecasts_follow_the_last_period_even_if_it_is_excluded():
    result = trend(range(2016, 2021), [100, 110, 121, 133.1, 50], exclude=[2020]).series["all"]
    assert (result.forecast_periods, result.forecast) == (["2021"], pytest.approx([161.051]))


def test_a_regressor_beyond_the_last_value_is_its_forecast():
    wages = [10, 11, 13, 14, 17, 18, 30, 40]
    frame = pd.DataFrame({"year": range(2015, 2023), "wage": wages})
    frame["cost"] = (5 + 2 * frame["wage"]).where(frame["year"] <= 2020)
    options = {"period": "year", "value": "cost", "regressor": "wage", "horizon": 2}
    result = ratefiling.trend(frame, model="linear", **options)
    assert result.series["all"].forecast == pytest.approx([65, 85])
    assert "follows the forecast given" in " ".join(result.notes)


@pytest.fixture(scope="module")
def quarterly(tmp_path_factory):
    """Costs of 50 times wages, which grow 1% a quarter, with a season and a little noise."""
    random, quarters = np.random.default_rng(5), np.arange(56)
    wages = 10 * 1.01**quarters * random.lognormal(0, 0.002, 56)
    season = np.array([1.02, 1, 0.98, 1])[quarters % 4]
    frame = pd.DataFrame(
        {
            "quarter": [f"{2005 + n // 4}Q{n % 4 + 1}" for n in quarters],
            "cost": 50 * wages * season * random.lognormal(0, 0.004, 56),
            "wage": wages,
        }
    )
    path = tmp_path_factory.mktemp("trend") / "quarterly.csv"
    frame.to_csv(path, index=False)
    return [path, "--period", "quarter", "--value", "cost", "--regressor", "wage", "--horizon", 8]


@pytest.mark.parametrize("model", ModelName)
def test_every_model_is_within_reach_and_near_the_truth(cli, quarterly, model):
    curved = ["--option", "polynomial.degree=2"]  # a straight line cannot follow compound growth
    fit = cli("calc", "trend", *quarterly, "--model", model, *curved, "--json").json["series"][
        "all"
    ]
    assert fit["forecast"][-1] == pytest.approx(500 * 1.01**63, rel=0.06)
    assert fit["annual_trend"] == pytest.approx(1.01**4 - 1, abs=0.015)
    assert all(
        a <= b <= c for a, b, c in zip(fit["low"], fit["forecast"], fit["high"], strict=True)
    )


def test_the_exhibit_has_the_backtest(cli, quarterly, tmp_path):
    options = ["--model", "guide-lines", "--option", "polynomial.degree=2", "--json"]
    fit = cli("calc", "trend", *quarterly, *options, "--out", tmp_path / "t.pdf").json["series"][
        "all"
    ]
    assert set(fit["backtest"]) == set(ModelName)
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "t.pdf").pages)
    assert "Guide lines (used)" in text
    assert cli("calc", "trend", *quarterly, "--option", "polynomial.degre=2").status == 2


HIGH_LAST = [100, 105, 107.1, 113.6, 118.2, 120.4, 125.3, 131.6, 138.2, 142.3, 148, 161.6]
ALTERNATING = [97.8, 104.4, 105.6, 106.8, 123, 117.4, 136, 134.3, 134.4, 144.8, 155.5, 145.7]


@pytest.mark.parametrize("model", ["combined", "autoregressive", "lagged_cost"])
@pytest.mark.parametrize(("costs", "exclude"), [(HIGH_LAST, [2023]), (ALTERNATING, [])])
def test_noise_in_the_last_value_is_not_taken_for_trend(model, costs, exclude):
    """Both series are 4% growth with noise, as is the index without it."""
    wages = [round(100 * 1.04**n, 1) for n in range(12)]
    frame = pd.DataFrame({"year": range(2013, 2025), "cost": costs, "wage": wages})
    options = {"period": "year", "value": "cost", "regressor": "wage", "exclude": exclude}
    for horizon in (1, 2, 3):
        fit = ratefiling.trend(frame, model=model, horizon=horizon, **options).series["all"]
        assert fit.annual_trend == pytest.approx(0.04, abs=0.01)


def test_quarterly_exponential_trend_warns_of_season():
    assert "no allowance for season" in trend(["2015Q3", "2015Q4", "2016Q1"], [1, 2, 3]).notes[0]
