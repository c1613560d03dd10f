"""The claims of each trial, with their dates: the open ones, and those still to be asserted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from tasks.core.arrays import Floats
from tasks.methods.claim_simulation.groups import Expected
from tasks.methods.claim_simulation.lags import DAYS_A_YEAR, Lag, end_of, middays, starts_of

Integers: TypeAlias = NDArray[np.int64]
Stream: TypeAlias = Callable[[str], np.random.Generator]
"""The generator kept for one purpose."""

HORIZON_YEARS = 50
"""Later reports and closings are brought in to this. A heavy tail under trend has no mean."""
_GUIDE_STEPS = 2**17  # a power of two, by which a uniform multiplies exactly


def horizon(valuation: date) -> float:
    return end_of(valuation) + HORIZON_YEARS * DAYS_A_YEAR


def gamma_factors(uniforms: Floats, uncertainty: float) -> Floats:
    """Factors with a mean of 1 and this coefficient of variation."""
    if uncertainty < 1e-6:
        return np.ones(len(uniforms))
    return np.asarray(scipy.special.gammaincinv(uncertainty**-2, uniforms) * uncertainty**2)


@dataclass(frozen=True)
class Paid:
    """What claims have paid. `limit` is the most indemnity that each one's policy can show."""

    indemnity: Floats
    defense: Floats
    limit: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Paid":
        indemnity = rows["paid_indemnity"].to_numpy(float)
        limit = np.maximum(rows["claim_limit"].fillna(np.inf).to_numpy(float), indemnity)
        return cls(indemnity, rows["paid_defense"].to_numpy(float), limit)


@dataclass(frozen=True)
class TrialClaims:
    """The claims of some trials, trial after trial. Dates are moments, as in `lags`."""

    accident: Floats
    report: Floats
    report_year: Integers
    still_open: Floats | float = 1.0
    """The closing lag's survival at the valuation."""
    paid: Paid | None = None


class OpenCohort:
    def __init__(self, rows: pd.DataFrame, valuation: date, closing_lag: Lag) -> None:
        # In an order of their own, so that the order of a file's rows changes nothing.
        dates = ["accident_date", "report_date", "assertion_date"]
        rows = rows.sort_values([*dates, "paid_indemnity", "paid_defense", "claim_limit"])
        self.expected = float(len(rows))
        self._accident = starts_of(rows["accident_date"]) + 0.5
        self._report = starts_of(rows["assertion_date"]) + 0.5
        self._report_year = rows["report_date"].dt.year.to_numpy(np.int64)
        self._still_open = closing_lag.survival(end_of(valuation) - self._report)
        self._paid = Paid.of(rows)

    def counts(self, common: Floats, stream: Stream) -> Integers:
        return np.full(len(common), len(self._accident))

    def repeated(self, trials: int) -> TrialClaims:
        paid = Paid(*(np.tile(amounts, trials) for amounts in vars(self._paid).values()))
        return TrialClaims(
            np.tile(self._accident, trials),
            np.tile(self._report, trials),
            np.tile(self._report_year, trials),
            np.tile(self._still_open, trials),
            paid,
        )


class NewClaims:
    """Claims still to be asserted, with their accident and report dates drawn at random.

    Within an accident year, each day is as likely as its claims are to be still unreported.
    The paper draws the day evenly, and notes that unreported claims in fact lean to later days.
    """

    def __init__(
        self, expected: Sequence[Expected], uncertainty: float, valuation: date, report_lag: Lag
    ) -> None:
        expected = [year for year in expected if year.count.value > 0]
        self.expected = sum(year.count.value for year in expected)
        self._uncertainty, self._lag = uncertainty, report_lag
        self._horizon = horizon(valuation)
        days = [_days(year, valuation, report_lag) for year in expected]
        table = np.hstack(days) if days else np.ones((6, 1))
        self.accident, weights, self._opens, self._high, self._low, years = table
        self.weights: Floats = weights / weights.sum()
        self._bounds = np.cumsum(self.weights)[:-1]
        self._report_year = years.astype(np.int64)
        self._first_day = int(end_of(valuation))
        every_day = np.arange(self._first_day, int(self._horizon) + 1).astype("datetime64[D]")
        self._year_of_day = every_day.astype("datetime64[Y]").astype(np.int64) + 1970

    def counts(self, common: Floats, stream: Stream) -> Integers:
        """Each trial's count: Poisson about a gamma mean, which makes it negative binomial."""
        means = self.expected * gamma_factors(common, self._uncertainty)
        return np.asarray(stream("count").poisson(means))

    def draw(self, claims: int, kept: Integers, stream: Stream) -> TrialClaims:
        """Draw so many claims, and date those at the positions `kept`."""
        day = self._day_at(stream("accident").random(claims)[kept])
        accident, high = self.accident[day], self._high[day]
        survival = high - stream("report").random(claims)[kept] * (high - self._low[day])
        report = np.maximum(accident + self._lag.exceeded_with(survival), self._opens[day])
        report = np.minimum(report, self._horizon)
        given = self._report_year[day]
        own_year = self._year_of_day[report.astype(np.int64) - self._first_day]
        return TrialClaims(accident, report, np.where(given > 0, given, own_year))

    def _day_at(self, uniforms: Floats) -> Integers:
        """The count of bounds at or below each uniform. A table spares most of them a search."""
        day = self._guide[(uniforms * _GUIDE_STEPS).astype(np.int64)]
        unsure = np.flatnonzero(day < 0)
        day[unsure] = np.searchsorted(self._bounds, uniforms[unsure], side="right")
        return day

    @cached_property
    def _guide(self) -> Integers:
        """The day for each equal step of the uniforms, or -1 if it holds more than one."""
        days = np.searchsorted(self._bounds, np.linspace(0, 1, _GUIDE_STEPS + 1), side="right")
        return np.where(days[:-1] == days[1:], days[:-1], -1)


Cohort: TypeAlias = OpenCohort | NewClaims


def _days(expected: Expected, valuation: date, lag: Lag) -> Floats:
    accident = middays(*expected.accident_days)
    opens = end_of(max(valuation, expected.asserted_after or valuation))
    shuts = end_of(expected.asserted_by) if expected.asserted_by else np.inf
    high, low = lag.survival(opens - accident), lag.survival(shuts - accident)
    chance = np.maximum(high - low, np.finfo(float).tiny)
    weights = expected.count.value * (chance / chance.sum())
    return np.array(
        np.broadcast_arrays(accident, weights, opens, high, low, expected.report_year or 0)
    )
