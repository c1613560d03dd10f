import numpy as np
import pandas as pd
import pytest
from scipy.stats.contingency import association

from tasks.kinds.class_plan.exhibits import cramers_v
from tasks.kinds.class_plan.histogram import band_changes
from tasks.kinds.class_plan.lift import gini, held_out, quantiles


def categories(values):
    return pd.Series(list(values), dtype="category")


def test_cramers_v_agrees_with_scipy():
    table = np.array([[30, 5, 10], [10, 25, 20]])
    found = cramers_v(categories("aaabbb"), categories("xyzxyz"), table.ravel().astype(float))
    assert found == pytest.approx(association(table, method="cramer"))


def test_cramers_v_is_undefined_for_a_variable_with_exposure_in_one_level():
    assert cramers_v(categories("aab"), categories("xyx"), np.array([1.0, 2, 0])) is None


def test_gini_is_twice_the_area_under_the_diagonal():
    # The curve passes through (1/2, 1/4), so the area is 1/8.
    exposure, losses = np.array([1.0, 1, 2]), np.array([3.0, 0, 1])
    assert gini(np.array([5.0, 5, 2]), exposure, losses) == pytest.approx(0.25)
    assert gini(np.array([2.0, 2, 5]), exposure, losses) == pytest.approx(-0.25)
    assert gini(np.ones(3), exposure, losses) == 0


def test_bands_of_exposure_keep_equal_rates_together():
    rates = np.array([3.0, 1, 1, 1, 1, 2, 4, 5])
    assert quantiles(rates, np.ones(8), 4).tolist() == [1, 0, 0, 0, 0, 1, 2, 2]


def test_the_holdout_takes_whole_policies_whatever_their_order():
    policies = pd.Series([f"P{number}" for number in range(50)] * 2)
    chosen = held_out(policies, 0.2, seed=3)
    assert chosen.sum() == 20
    assert (chosen[:50] == chosen[50:]).all()
    assert (held_out(policies[::-1], 0.2, seed=3) == chosen[::-1]).all()
    assert (held_out(policies, 0.2, seed=4) != chosen).any()


def test_a_band_holds_its_upper_end_and_far_changes_share_an_open_one():
    bands = band_changes(np.array([1.15 - 1, 0.151, 3.0, 0.0]), 0.05)
    assert [bands.labels[n] for n in bands.of_row] == [
        "+10% to +15%",
        "+15% to +20%",
        "Over +50%",
        "-5% to 0%",
    ]
