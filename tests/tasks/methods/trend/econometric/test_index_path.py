import numpy as np
import pytest
from numpy.testing import assert_allclose

from tasks.methods.trend.econometric.index_path import index_path
from tasks.methods.trend.model import NotApplicableError
from tests.tasks.methods.trend.indexed_series import history

COSTS = [1, 2, 3, 4]
WAGES = [90, 97, 100, 110]


def test_a_forecast_is_rebased_to_the_revised_actual_value():
    path = index_path(history(COSTS, WAGES, forecast={"2003": 100, "2004": 105, "2005": 120}), 2, 3)
    assert_allclose(path.values[4:], [115.5, 132])
    assert "multiplied by 1.1000" in path.notes[0]
    assert not path.covariance.any()


def test_actual_values_come_first_then_the_forecast_then_extrapolation():
    series = history(COSTS, [*WAGES, 121], forecast={"2005": 133.1})
    path = index_path(series, 3, 3)
    assert_allclose(path.values[4:], [121, 133.1, 146.41])
    actual, forecast, extrapolated = path.notes
    assert actual == "For 2004, wages takes its actual values."
    assert "For 2005" in forecast and "as it stands" in forecast
    assert "For 2006, wages is extrapolated at 10.00% a year" in extrapolated
    assert list(np.diag(path.covariance) > 0) == [False, False, True]


def test_quarters_are_extrapolated_from_the_latest_twelve():
    wages = np.r_[np.ones(8), 2 * 1.01 ** np.arange(12)]
    path = index_path(history(wages, wages, "2000Q1"), 2, 3)
    assert_allclose(path.values[20:], 2 * 1.01 ** np.array([12, 13]))


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (history(COSTS), "needs an economic index"),
        (history(COSTS, [1, np.nan, 3]), "no actual value for 2001 and 2003"),
        (history(COSTS, WAGES, forecast={"2005": 9}), "a value for 2005 but none for 2004"),
        (history(COSTS, [-1, 0, 1, 2]), "needs a forecast for 2004 to 2005"),
        (history(COSTS, WAGES, forecast={"2003": 0, "2004": 9}), "cannot be rebased at 2003"),
    ],
)
def test_refusals(series, message):
    with pytest.raises(NotApplicableError, match=message):
        index_path(series, 2, 3)
