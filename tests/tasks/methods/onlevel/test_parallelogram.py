from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.core.timeline import Writings, day_at, time_of
from tasks.methods.onlevel.parallelogram import Cut, PremiumSpan, level_shares

STEPS_A_MONTH = 20


def by_counting(cuts, period, writings):
    """The shares, by counting the points of a fine grid of writing times and elapsed times."""
    step = 1 / (12 * STEPS_A_MONTH)
    written = np.arange(2016 + step / 2, 2022, step)[:, None]
    # Two points a cell, one each side of its diagonal, which a cut on accident time follows.
    elapsed = np.arange(step / 4, writings.term, step / 2)[None, :]
    accident = written + elapsed
    dated = written + 0 * elapsed if period.by_policy else accident
    weight = np.array(writings.monthly_shares)[(written % 1 * 12).astype(int)]
    weight = weight * ((dated >= period.start) & (dated < period.end))
    applied = [(written + 0 * elapsed if cut.by_policy else accident) >= cut.time for cut in cuts]
    level = sum(flags * 2**n for n, flags in enumerate(applied))
    return np.bincount(level.ravel(), weight.ravel(), 2 ** len(cuts)) / weight.sum()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    cuts=st.lists(st.tuples(st.integers(0, 60), st.booleans()), min_size=1, max_size=4),
    by_policy=st.booleans(),
    term=st.sampled_from([1, 3, 6, 12, 18, 24, 36]),
    shares=st.lists(st.integers(1, 9), min_size=12, max_size=12),
)
def test_areas_agree_with_counting(cuts, by_policy, term, shares):
    cuts = [Cut(2018 + months / 12, flag) for months, flag in sorted(cuts)]
    period, writings = PremiumSpan(2020, 2021, by_policy), Writings(term, tuple(shares))
    exact = np.zeros(2 ** len(cuts))
    for level, share in level_shares(cuts, period, writings).items():
        exact[sum(2**n for n in level)] = share
    assert exact == pytest.approx(by_counting(cuts, period, writings), abs=1e-9)


def test_every_day_survives_the_round_trip_through_time():
    days = [date(2023, 1, 1) + timedelta(n) for n in range(800)]
    assert [day_at(time_of(day)) for day in days] == days


def test_average_delay_follows_the_months_written():
    january_and_july = Writings(12, (0.75, 0, 0, 0, 0, 0, 0.25, 0, 0, 0, 0, 0))
    assert january_and_july.average_delay(2020, 2021) == pytest.approx(0.5 / 12 + 0.25 * 0.5)
    assert january_and_july.average_delay(2020.5, 2021.5) == pytest.approx(0.5 / 12 + 0.75 * 0.5)
