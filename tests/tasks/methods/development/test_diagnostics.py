"""The array tests for a change in claims practice."""

import itertools
import math

import numpy as np
import pytest

from tasks.methods.development.diagnostics.calendar_years import mack_calendar_test
from tasks.methods.development.diagnostics.diagonals import departures, median_of_others


def test_macks_range_is_that_of_fair_coins():
    """Four ages' ratios are all small on one diagonal, and all large on the next."""
    amounts = np.ones((3, 5))
    amounts[1, 1:], amounts[2, 1:] = 1.1, 2.0
    lesser = [min(sum(toss), 4 - sum(toss)) for toss in itertools.product((0, 1), repeat=4)]
    found = mack_calendar_test(amounts)
    assert found.statistic == 0
    assert found.low == pytest.approx(2 * np.mean(lesser) - 2 * math.sqrt(2 * np.var(lesser)))
    assert found.finds_effect


def test_the_median_of_the_others_leaves_out_the_cell_itself():
    figures = np.random.default_rng(0).normal(size=(7, 4))
    figures[:2, 1] = figures[:3, 2] = figures[:5, 3] = np.nan
    found = median_of_others(figures, least=2)
    for row, age in zip(*np.nonzero(~np.isnan(figures[:, :3])), strict=True):
        assert found[row, age] == pytest.approx(np.nanmedian(np.delete(figures[:, age], row)))
    assert np.isnan(found[:, 3]).all()


def test_one_cell_counts_for_three_deviations_at_most():
    expected = np.full((4, 9), 100.0)
    actual = expected.copy()
    actual[-1, 0] = 1e6
    assert departures(actual, expected)[3].score == pytest.approx(3 / math.sqrt(9))
