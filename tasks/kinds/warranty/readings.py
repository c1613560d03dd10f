"""Driving habits from odometer readings, which are a biased sample of drivers.

Kerper and Bowron (section 6) take each contract's latest reading, and warn that a young book's run
high. Here the bias is modelled instead. Claims come in proportion to miles, so a driver at twice
the rate is read twice as often. And a reading shows only a rate that fits its circumstances: a
claim after the basic warranty's miles but within its months must be a fast driver's. So each
reading is taken as a draw from the rates that it could have shown, given its date and the warranty
it fell under. That needs no coverage factor and no trend.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from schemas.errors import DataError
from schemas.spec.warranty import FEWEST_MILES, MOST_MILES
from tasks.core.arrays import Floats, Mask
from tasks.core.optimum import settle
from tasks.core.reuse import reusable
from tasks.kinds.warranty.driving import Buckets, LognormalMiles
from tasks.kinds.warranty.exposure import Positions, WarrantyTerms

_LOG_STEP = 0.005  # bounds this near are pooled, so that a fit's time does not grow with the book
_LEAST_BOUND, _MOST_BOUND = 1e-9, 1e12  # which rule out no rate
_SIGMAS = (0.01, 2.0)
_MOST_BINS = 400
_MOST_ROUNDS = 5000
_GIVE_THEM = "Give the habits under [driving], or set driving.correct_bias = false."


@dataclass(frozen=True)
class Readings:
    """Driving rates from odometer readings, in miles a year, each with its least and most."""

    rate: Floats
    least: Floats
    most: Floats
    is_claim: Mask

    def __len__(self) -> int:
        return len(self.rate)

    @classmethod
    def unbiased(cls, rate: Floats) -> "Readings":
        """Rates that are to be taken as a fair sample."""
        least, most = np.full(len(rate), _LEAST_BOUND), np.full(len(rate), _MOST_BOUND)
        return cls(rate, least, most, np.zeros(len(rate), bool))


def readings_of(
    terms: WarrantyTerms, at: Positions, elapsed: Floats, driven: Floats, is_claim: Mask
) -> Readings:
    """The rates read on the contracts `at`, with bounds. A cancellation is as likely at any."""
    least, most = np.zeros(len(at)), terms.contract.miles[at]
    is_past = is_claim.copy()  # of the warranties so far
    for warranty in (terms.basic, terms.power_train):
        miles = warranty.miles[at] * (elapsed < warranty.years[at])
        np.copyto(most, miles, where=is_past & (driven < miles))
        is_past &= driven >= miles
        np.maximum(least, miles, out=least, where=is_past)
    least, most = (np.clip(bound / elapsed, FEWEST_MILES, MOST_MILES) for bound in (least, most))
    return Readings(driven / elapsed, least, most, is_claim)


def latest_of_each(contract: Positions, elapsed: Floats) -> Positions:
    """The position of each contract's latest reading, and the last of any on one day."""
    count = int(contract.max(initial=-1)) + 1
    latest, position = np.zeros(count), np.full(count, -1)
    np.maximum.at(latest, contract, elapsed)
    at = np.flatnonzero(elapsed == latest[contract])
    np.maximum.at(position, contract[at], at)
    return position[position >= 0]


@reusable
def fit_lognormal(readings: Readings) -> LognormalMiles:
    """Fit a lognormal by truncated likelihood. Drawn by size, its mu rises by sigma²."""
    logs = np.log(readings.rate)
    if logs.std() < _SIGMAS[0]:
        return LognormalMiles(float(readings.rate.mean()), _SIGMAS[0])
    least, most, is_claim, count, sums, squares = _pooled(readings, logs)

    def loss(parameters: Floats) -> float:
        mu, sigma = parameters
        centre = mu + sigma**2 * is_claim
        low, high = ((bound * _LOG_STEP - centre) / sigma for bound in (least, most))
        # The upper tail is taken by symmetry, where a difference near 1 would lose its digits.
        inside = np.where(
            low > 0,
            scipy.special.ndtr(-low) - scipy.special.ndtr(-high),
            scipy.special.ndtr(high) - scipy.special.ndtr(low),
        )
        spread = (squares - 2 * centre * sums + count * centre**2) / (2 * sigma**2)
        return float(
            (spread + count * np.log(sigma * np.maximum(inside, 1e-300))).sum() / len(logs)
        )

    bounds = [(math.log(FEWEST_MILES), math.log(MOST_MILES)), _SIGMAS]
    start = [logs.mean(), min(logs.std(), 1)]
    options = {"xatol": 1e-7, "fatol": 1e-12, "maxiter": 2000}
    found = scipy.optimize.minimize(
        loss, start, method="Nelder-Mead", bounds=bounds, options=options
    )
    if not found.success or np.isclose(found.x[:, None], bounds).any():
        raise DataError(f"The odometer readings do not settle on a lognormal. {_GIVE_THEM}")
    mu, sigma = map(float, settle(loss, found.x))
    return LognormalMiles(math.exp(mu + sigma**2 / 2), sigma)


def _pooled(readings: Readings, logs: Floats) -> Floats:
    """Rows for the pools' bounds in steps and kind, and their logs' count, sum and squares."""
    first, last = (round(math.log(x) / _LOG_STEP) for x in (_LEAST_BOUND, _MOST_BOUND))
    shape = (last - first + 1, last - first + 1, 2)
    bounds = (readings.least, readings.most)
    steps = (np.rint(np.log(bound) / _LOG_STEP).astype(np.int32) - first for bound in bounds)
    pool, keys = pd.factorize(np.ravel_multi_index((*steps, readings.is_claim), shape), sort=True)
    least, most, is_claim = np.unravel_index(keys, shape)
    sums = (np.bincount(pool, weights) for weights in (None, logs, logs**2))
    return np.array([least + first, most + first, is_claim, *sums])[:, most > least]


@reusable
def fit_buckets(readings: Readings, buckets: int) -> Buckets:
    """Equal groups of drivers, each at its mean, with no form assumed for the distribution."""
    if not readings.is_claim.any() and readings.most.min() >= readings.rate.max():
        return equal_groups(np.sort(readings.rate), np.ones(len(readings)), buckets)
    edges = np.unique(np.quantile(readings.rate, np.linspace(0, 1, _MOST_BINS, endpoint=False)))
    _, own = np.unique(np.searchsorted(edges, readings.rate, "right"), return_inverse=True)
    counts = np.bincount(own)
    rates = np.bincount(own, readings.rate) / counts
    reach = pd.DataFrame(
        {
            "first": np.minimum(np.searchsorted(rates, readings.least), own),
            "stop": np.maximum(np.searchsorted(rates, readings.most, "right"), own + 1),
            "is_claim": readings.is_claim,
        }
    )
    pools = reach.value_counts().sort_index().reset_index().to_numpy(np.intp)
    return equal_groups(rates, _shares_of_drivers(rates, counts, pools), buckets)


def _shares_of_drivers(rates: Floats, counts: Positions, pools: Positions) -> Floats:
    """The shares at which each rate's expected count of readings equals its actual count."""
    first, stop, is_claim, readings = pools.T
    chances = np.array([np.ones(len(rates)), rates])
    width = len(rates) + 1
    shares = counts / counts.sum()
    for _ in range(_MOST_ROUNDS):
        below = np.pad(np.cumsum(chances * shares, axis=1), ((0, 0), (1, 0)))
        pull = readings / (below[is_claim, stop] - below[is_claim, first])
        starts, stops = (
            np.bincount(is_claim * width + at, pull, 2 * width) for at in (first, stop)
        )
        pulls = np.cumsum((starts - stops).reshape(2, width), axis=1)[:, :-1]
        before, shares = shares, counts / (pulls * chances).sum(axis=0)
        shares /= shares.sum()
        if np.abs(shares - before).sum() < 1e-8:
            return np.asarray(shares)
    raise DataError(f"The odometer readings do not settle on buckets. {_GIVE_THEM}")


def equal_groups(rates: Floats, weights: Floats, groups: int) -> Buckets:
    """Split rising rates into equal groups. A rate that straddles two is shared between them."""
    shares = np.cumsum(np.append(0, weights)) / weights.sum()
    miles = np.cumsum(np.append(0, rates * weights)) / weights.sum()
    means = np.diff(np.interp(np.linspace(0, 1, groups + 1), shares, miles)) * groups
    return Buckets(tuple(map(float, means)), (1 / groups,) * groups)
