"""Against a loss whose minimum and curvature are known."""

import math

import numpy as np
import pytest

from tasks.core.optimum import curvature, settle

LEAST = np.array([math.log(3), math.log(3) + 0.25])


def loss(point):
    x, y = point
    return 500 * (math.exp(x) - 3 * x + (y - x - 0.25) ** 2)


def test_searches_that_stop_at_different_points_settle_on_one():
    for miss in np.random.default_rng(1).normal(0, 1e-6, (50, 2)):
        assert settle(loss, LEAST + miss).tolist() == [1.0986123, 1.3486123]


def test_a_flat_loss_leaves_the_search_where_it_stopped():
    assert settle(lambda _: 1.0, np.array([0.5])).tolist() == [0.5]
    assert settle(lambda x: 1e-6 * (x[0] - 9) ** 2, np.array([0.5])).tolist() == [0.5]


def test_curvature():
    assert curvature(loss, LEAST) == pytest.approx(500 * np.array([[5, -2], [-2, 2]]), rel=1e-6)
