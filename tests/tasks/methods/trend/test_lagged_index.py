import numpy as np
import pytest
from pydantic import ValidationError

from schemas.spec.trend_models import LaggedIndexOptions
from tasks.core.periods import Period
from tasks.methods.trend.lagged_index import fit_lagged_index
from tasks.methods.trend.model import EconomicIndex, NotApplicableError, TrendHistory

pytestmark = pytest.mark.filterwarnings("error")
PRICES = np.array([90, 92, 97, 100, 101, 105, 108, 113.0])
SEVERITY = np.array([510, 560, 691, 751, 790, 905, 985.0])


def history(values=SEVERITY, prices=PRICES, per_year=1):
    """The prices start a year before the values."""
    start = Period(1950 * per_year, per_year)
    actual = {start.after(n - per_year): price for n, price in enumerate(prices)}
    return TrendHistory(start, values, EconomicIndex("CPI", actual))


def test_faust_s_formula():
    fit = fit_lagged_index(history(), 1, LaggedIndexOptions(slope=26.649, intercept=-1895))
    line = 26.649 * PRICES - 1895
    assert fit.forecast == pytest.approx([985 * line[-1] / line[-2]])
    assert fit.fitted[1:] == pytest.approx(SEVERITY[:-1] * line[1:-1] / line[:-2])
    assert not fit.notes


def test_the_line_is_fitted_and_later_years_need_the_index_s_future():
    line = np.poly1d(np.polyfit(PRICES[:-1], SEVERITY, 1))
    given = fit_lagged_index(history(prices=[*PRICES, 120]), 2)
    assert given.path == pytest.approx(985 * line([108, 113, 120]) / line(108))
    extrapolated = fit_lagged_index(history(), 2)
    assert "For 1957, CPI is extrapolated" in extrapolated.notes[0]
    assert extrapolated.growth_covariance[1, 1] > given.growth_covariance[1, 1]


def test_a_quarter_follows_the_same_quarter_a_year_before():
    prices = 100 + np.arange(20.0) ** 1.2
    values = (5 * prices - 200) * np.resize([1.1, 0.9, 1.0, 1.0], 20)
    options = LaggedIndexOptions(slope=5, intercept=-200)
    fit = fit_lagged_index(history(values[:14], prices, per_year=4), 6, options)
    assert fit.forecast == pytest.approx(values[14:])
    assert fit.path / fit.path[0] == pytest.approx((5 * prices[13:] - 200) / (5 * prices[13] - 200))


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (TrendHistory(Period(1950, 1), SEVERITY), {}, "needs an economic index"),
        (history(SEVERITY[:3]), {}, "needs 4 periods"),
        (history(-SEVERITY), {}, "above zero"),
        (history(prices=PRICES[:-1]), {}, "no actual value for 1956"),
        (history(), {"slope": 1, "intercept": -95}, "not above zero at 1950"),
        (history(SEVERITY * np.resize([1, np.nan], 7)), {}, "a year apart"),
    ],
)
def test_refusals(given, options, message):
    with pytest.raises(NotApplicableError, match=message):
        fit_lagged_index(given, 1, LaggedIndexOptions(**options))


def test_half_a_line_is_refused():
    with pytest.raises(ValidationError, match="both slope and intercept"):
        LaggedIndexOptions(slope=1)
