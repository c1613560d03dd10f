import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import ratefiling
from schemas.worksheet import Constant
from tasks.trend.exponential import trend_factor


def trend(periods, values, **options):
    frame = pd.DataFrame({"period": periods, "cost": values})
    return ratefiling.trend(frame, period="period", value="cost", **options)


def test_direction_of_trend():
    assert 100 * trend_factor(Constant(0.05), 2).value == pytest.approx(110.25)
    assert 100 * trend_factor(Constant(0.05), -2).value == pytest.approx(90.70, abs=0.005)


def test_agrees_with_statsmodels_on_the_latest_points():
    years = np.arange(2010, 2022)
    values = 100 * 1.04 ** (years - 2010) * np.random.default_rng(1).lognormal(0, 0.03, 12)
    fit = sm.OLS(np.log(values[-8:]), sm.add_constant(years[-8:])).fit()
    result = trend(years[::-1], values[::-1], points=8, horizon=2).series["all"]
    assert result.annual_trend == pytest.approx(np.expm1(fit.params[1]))
    assert result.r_squared == pytest.approx(fit.rsquared)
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
    (tmp_path / "t.csv").write_text("st,year,cost\nA,2020,1\nA,2021,2\nB,2020,1\nB,2021,0\n")
    columns = ["--period", "year", "--value", "cost", "--by", "st"]
    outcome = cli("calc", "trend", tmp_path / "t.csv", *columns, "--json")
    assert outcome.status == 1
    assert outcome.json["series"]["A"]["annual_trend"] == pytest.approx(1)
    assert "2021, in row 5, is 0" in outcome.json["failures"]["B"]


@pytest.mark.parametrize(
    ("periods", "message"),
    [(["2020", "2020"], "in rows 2 and 3"), (["2020", "2021Q1"], "mixes"), (["2020"], "needs 2")],
)
def test_bad_series(periods, message):
    with pytest.raises(ratefiling.DataError, match=message):
        trend(periods, [1, 2][: len(periods)])
