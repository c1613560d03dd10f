import math

import pytest
from scipy.special import stdtr, stdtrit

from tasks.methods.trend.student import t_quantile, t_tail


@pytest.mark.parametrize("freedom", [1, 2, 3, 6, 7, 30, 119, 500])
def test_agrees_with_scipy(freedom):
    for value in (0, 1e-3, 0.3, 1, 1.7, 1.8, 2.5, 8, 40, 1e6, math.inf):
        assert t_tail(freedom, value) == pytest.approx(stdtr(freedom, -value), rel=1e-11, abs=0)
    for chance in (0.0005, 0.05, 0.5, 0.6, 0.95, 0.975, 0.9995):
        assert t_quantile(freedom, chance) == pytest.approx(stdtrit(freedom, chance), rel=1e-11)
