import numpy as np
import pytest

from schemas.errors import DataError
from tasks.methods.trend.accuracy import mape, rmspe, shift_index, tpce
from tests.tasks.methods.trend.indexed_series import history


def test_measures_pass_over_a_gap():
    forecast, actual = np.array([103.0, 150, 192]), np.array([100, np.nan, 200])
    assert tpce(forecast, actual, 80) == pytest.approx(-0.1)
    assert mape(forecast, actual) == pytest.approx(0.035)
    assert rmspe(forecast, actual) == pytest.approx(0.05 / np.sqrt(2))


def test_a_percentage_of_zero_is_refused():
    with pytest.raises(DataError, match="above zero"):
        tpce(np.ones(1), np.ones(1), 0)
    with pytest.raises(DataError, match="none of them zero"):
        mape(np.ones(2), np.array([0.0, 1]))


def test_shift_index_is_later_growth_over_earlier():
    series = history(np.cumprod([1, 1.05, 1.05, 1.05, 1.1, 1.1]))
    assert shift_index(series, 4, 2) == pytest.approx(2)
    assert shift_index(series, 3, 2) is None
    assert shift_index(history([1, 1, 1, 1, 2]), 4, 1) is None
