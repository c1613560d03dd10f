"""Trends of series by month, half year and fiscal period."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ratefiling
from schemas.errors import DataError
from schemas.spec.trend import ModelName
from tasks.core.periods import Period

FILES = Path(__file__).parents[2] / "faults" / "periods"
STARTS = [Period.parse(text) for text in ("2015-02", "2015H2", "2015-05 to 2015-07")]
OF_LOG_GROWTH = (ModelName.LOCAL_LEVEL, ModelName.LOCAL_LINEAR, ModelName.SMOOTH_TREND)
FISCAL_YEARS = [f"{year}/{year + 1}" for year in range(2015, 2021)]


def trend(source, period="period", value="cost", **options):
    options = {"model": "exponential", **options}
    return ratefiling.trend(source, period=period, value=value, **options).series["all"]


def seasonal(start, in_proportion=False, years=6):
    """Costs that grow 5% a year with a season, and a year more of an index that grows alike."""
    periods = [start.after(n) for n in range((years + 1) * start.per_year)]
    times = np.array([period.start - start.start for period in periods])
    noise = np.random.default_rng(1).normal(1, 0.0002, (2, len(times)))
    index = 100 * 1.05**times * noise[0]
    costs = (index + 0.02 * (index if in_proportion else 100) * np.cos(2 * np.pi * times)) * noise[
        1
    ]
    frame = pd.DataFrame({"period": map(str, periods), "cost": costs, "index": index})
    return frame.assign(cost=frame["cost"][: -start.per_year]), costs[-start.per_year :]


def test_dates_six_months_apart_are_half_years():
    values = pd.read_csv(FILES / "half_year_series.csv")["VALUE"]
    slope = np.polyfit(np.arange(8) / 2, np.log(values), 1)[0]
    found = trend(FILES / "half_year_series.csv", "DATE", "VALUE", points=8)
    assert found.annual_trend == approx(np.expm1(slope)) == approx(0.0238, abs=5e-5)
    assert found.forecast_periods == ["2024H1"]


@pytest.mark.parametrize("model", ["exponential", "combined"])
def test_a_monthly_index(model):
    found = trend(FILES / "monthly_index.csv", "DATE", "INDEX", model=model)
    assert found.annual_trend == approx(0.04, abs=5e-5)


def test_quarters_as_digits():
    values = pd.read_csv(FILES / "quarters_as_digits.csv")["v"]
    slope = np.polyfit(np.arange(8) / 4, np.log(values), 1)[0]
    found = trend(FILES / "quarters_as_digits.csv", value="v")
    assert found.annual_trend == approx(np.expm1(slope))


@pytest.mark.parametrize("start", STARTS, ids=str)
@pytest.mark.parametrize("model", ModelName)
def test_every_model_finds_the_trend_beneath_a_season(model, start):
    frame, future = seasonal(start, in_proportion=model in OF_LOG_GROWTH)
    found = trend(frame, regressor="index", model=model, horizon=start.per_year)
    # A straight line through six years of 5% growth rises by about 4.3% at its end.
    is_straight = model in (ModelName.POLYNOMIAL, ModelName.GUIDE_LINES)
    assert found.annual_trend == approx(0.043 if is_straight else 0.05, abs=0.003)
    if model in (ModelName.LINEAR, ModelName.AUTOREGRESSIVE, ModelName.LAGGED_COST):
        assert found.forecast == approx(future, rel=0.002)


def test_seasons_that_name_quarters_are_refused_for_months():
    frame, _ = seasonal(STARTS[0])
    with pytest.raises(DataError, match="name quarters, and the series is by month"):
        trend(frame[:14], regressor="index", model="linear", options={"regression.seasons": [1]})


@pytest.mark.parametrize("name", [2018, "2017-07 to 2018-06"])
def test_a_fiscal_year_is_excluded_by_the_year_in_which_it_ends(name):
    costs = [100 * 1.05**n * (9 if n == 2 else 1) for n in range(6)]
    found = trend(pd.DataFrame({"period": FISCAL_YEARS, "cost": costs}), exclude=[name])
    assert found.annual_trend == approx(0.05)
    assert found.forecast_periods == ["2021-07 to 2022-06"]


@pytest.mark.parametrize(
    ("last", "mixture"),
    [
        ("2022H1", "years and half years"),
        ("2022-07 to 2023-06", "years and fiscal years"),
        ("2022-01 to 2022-09", "years and partial years"),
    ],
)
def test_periods_out_of_step_are_refused(last, mixture):
    with pytest.raises(DataError, match=f"mixes {mixture}"):
        trend(pd.DataFrame({"period": ["2019", "2020", "2021", last], "cost": 1}))


def test_a_price_index_of_fiscal_years():
    rows = pd.DataFrame({"year": FISCAL_YEARS[:2], "group": "a", "cars": 10, "paid": [100, 110]})
    found = ratefiling.price_index(
        rows, period="year", group="group", exposure="cars", losses="paid", base="2016"
    )
    assert found.index == approx({"2015-07 to 2016-06": 1, "2016-07 to 2017-06": 1.1})


@pytest.mark.parametrize(
    ("labels", "per_year", "following"),
    [
        ("FY18|FY19|FY20|FY21", 1, "2022"),
        ("FY18 Q3|FY18 Q4|FY19 Q1|FY2019-Q2", 4, "2019Q1"),
        ("Q3 FY18|4Q FY18|Q1FY19|Q2 FY2019", 4, "2019Q1"),
        ("CY18 Q3|CY18 Q4|CY19 Q1|CY19 Q2", 4, "2019Q3"),
        ("2018S1|2018-S2|S1 2019|2019 S2", 2, "2020H1"),
        ("11/15/2021|12/15/2021|1/14/2022|2/28/2022", 12, "2022-03"),
        ("2022-02-15|2022-05-15|2022-08-15|2022-11-15", 4, "2023Q1"),
    ],
)
def test_labels_in_shorthand(labels, per_year, following):
    costs = [1.05 ** (n / per_year) for n in range(4)]
    frame = pd.DataFrame({"period": labels.split("|"), "cost": costs})
    result = ratefiling.trend(frame, period="period", value="cost", model="exponential")
    assert result.series["all"].annual_trend == approx(0.05)
    assert result.series["all"].forecast_periods == [following]
    assert labels.startswith("CY") or "read as" in result.notes[0]


@pytest.mark.parametrize("day", ["07-01", "06-30"])
def test_a_dated_year_is_called_by_the_year_of_its_date(day):
    costs = [100 * 1.05**n * (9 if n == 2 else 1) for n in range(6)]
    rows = pd.DataFrame({"period": [f"{y}-{day}" for y in range(2015, 2021)], "cost": costs})
    found = trend(rows, exclude=[2017])
    assert (found.annual_trend, found.forecast_periods) == (approx(0.05), ["2021"])
    names = {"period": "period", "group": "group", "exposure": "cars", "losses": "cost"}
    index = ratefiling.price_index(rows[:2].assign(group="a", cars=1), **names, base="2015")
    assert (index.base, index.index) == ("2015", approx({"2015": 1, "2016": 1.05}))
