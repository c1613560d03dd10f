"""Miles and refunds against a direct count, driver by driver."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tasks.kinds.warranty.driving import Buckets, LognormalMiles
from tasks.kinds.warranty.exposure import (
    NO_LIMIT,
    Limit,
    WarrantyTerms,
    contract_years,
    exposed_miles,
)
from tasks.kinds.warranty.refunds import CancellationRates, mean_refund_share

QUANTILES = (np.arange(200_000) + 0.5) / 200_000
DRIVERS = [
    (Buckets((22_800.0, 8_400.0), (0.25, 0.75)), np.array([8_400.0] * 3 + [22_800.0])),
    (LognormalMiles(13_000, 0.5), stats.lognorm(0.5, scale=13_000 / np.exp(0.125)).ppf(QUANTILES)),
]
# The years and miles of the contract, and those left of the basic and power train warranties.
CASES = np.array(
    [
        [7, 100_000, 3, 36_000, 5, 60_000],
        [3, 36_000, 0, 0, 0, 0],
        [4, 48_000, 0.4, 9_000, 2.4, 33_000],
        [6, 72_000, 4, 50_000, 0, 0],
        [6, 72_000, 4, 30_000, 2, 60_000],
        [5, NO_LIMIT, 3, NO_LIMIT, 10, 100_000],
        [2.5, 20_000, 3, 36_000, 5, 60_000],
    ]
)
TERMS = WarrantyTerms.of(*(Limit(CASES[:, n], CASES[:, n + 1]) for n in (0, 2, 4)))


@pytest.mark.parametrize(("habits", "rates"), DRIVERS)
@pytest.mark.parametrize("elapsed", [0, 0.3, 2.5, 4.5, 20])
def test_exposed_miles_are_the_mean_over_drivers(habits, rates, elapsed):
    found = exposed_miles(TERMS, habits, np.full(len(CASES), float(elapsed)))
    for case, miles in zip(CASES, found.T, strict=True):
        end, basic, train = (np.minimum(case[n], case[n + 1] / rates) for n in (0, 2, 4))
        ends = np.minimum([0 * end, basic, np.maximum(basic, train), end], np.minimum(end, elapsed))
        assert miles == approx((np.diff(ends, axis=0) * rates).mean(axis=1), rel=1e-4, abs=0.5)


@pytest.mark.parametrize(("habits", "rates"), DRIVERS)
def test_mile_years_are_the_mean_over_drivers(habits, rates):
    ends = np.minimum(np.minimum(CASES[:, :1], 3.5), CASES[:, 1:2] / rates)
    _, found = TERMS.contract.dated(habits, np.full(len(CASES), 3.5))
    assert found == approx((rates * ends**2 / 2).mean(axis=1), rel=1e-4)


def test_contract_years_add_up_between_any_two_times():
    habits, start, end = DRIVERS[1][0], np.linspace(0, 3, 7), np.linspace(9, 2.7, 7)
    added = np.zeros((3, len(CASES)))
    for span in contract_years(TERMS, habits, start, end):
        assert ((span.year <= span.start) & (span.start < span.end)).all()
        added[:, span.at] += span.miles
    gained = exposed_miles(TERMS, habits, end) - exposed_miles(TERMS, habits, start)
    assert added == approx(gained * (end > start), abs=1e-6)


@pytest.mark.parametrize(("habits", "rates"), DRIVERS)
@pytest.mark.parametrize("elapsed", [0, 1.5, 3.5, 9])
def test_the_mean_refund_is_that_of_each_drivers_refund(habits, rates, elapsed):
    used = np.maximum(elapsed / CASES[:, :1], elapsed * rates / CASES[:, 1:2])
    found = mean_refund_share(TERMS.contract, habits, np.full(len(CASES), float(elapsed)))
    assert found == approx(np.maximum(1 - used, 0).mean(axis=1), abs=1e-5)


def test_the_rate_of_cancellation_changes_at_one_year():
    staying = CancellationRates(0.2, 0.1).staying(np.array([0, 0.5, 2]), np.array([0.5, 3, 3]))
    assert staying == approx(np.exp([-0.1, -0.3, -0.1]))
