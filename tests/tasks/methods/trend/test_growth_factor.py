import numpy as np
import pytest
import statsmodels.api as sm

from tasks.core.periods import Period
from tasks.methods.trend.curves import fit_exponential_trend
from tasks.methods.trend.growth_factor import growth_factor
from tasks.methods.trend.model import TrendHistory


def test_a_short_series_gets_student_s_interval():
    values = np.array([100, 108, 109, 121, 122.0])
    low, high = sm.OLS(np.log(values), sm.add_constant(np.arange(5))).fit().conf_int(0.1)[1]
    growth = growth_factor(fit_exponential_trend(TrendHistory(Period(2020, 1), values), 3), 2.5)
    assert (growth.low, growth.high) == pytest.approx(np.exp([2.5 * low, 2.5 * high]))
