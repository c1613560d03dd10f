"""A lag fitted by truncated likelihood (Weissner 1978; Sahasrabuddhe 2007, Exhibit 1).

A claim is in the loss run only if its lag ended by the valuation, so its likelihood is divided by
the chance of that: f(lag) / F(longest lag that could have been seen).
"""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import scipy

from schemas.errors import DataError
from schemas.spec.simulation import LagFamily
from schemas.wording import counted
from tasks.core.arrays import Floats
from tasks.core.optimum import curvature, settle
from tasks.methods.claim_simulation.lags import Lag, end_of, start_of, starts_of

Dates: TypeAlias = "pd.Series[pd.Timestamp]"
Span: TypeAlias = Literal["day", "month"]

FEWEST_LAGS = 10
_LOG_BOUNDS = np.log([(0.01, 1e6), (0.05, 50.0)])  # of the scale in days, and of the shape
_LARGEST_LOG_ERROR = 1.0  # a standard error of a factor of e: the data does not fix the lag
_TINY = 1e-300
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class ExactLags:
    """Lags taken as exact, as the paper takes them."""

    days: Floats
    longest_days: Floats

    @property
    def count(self) -> int:
        return len(self.days)

    def likelihoods(self, lag: Lag) -> Floats:
        return lag.density(self.days) / np.maximum(lag.cdf(self.longest_days), _TINY)


class DatedLags:
    """Lags between dates known only to the day or the month.

    The first event is uniform within its day or month, and the second falls anywhere within its
    own. So a claim reported on the day of its accident has a likelihood like any other.

    A blank second date is censored at the valuation. With `censored`, those claims are all there,
    and nothing is truncated. `since` truncates from below: events before it were not recorded.
    """

    def __init__(
        self,
        first: Dates,
        second: Dates,
        valuation: date,
        *,
        spans: tuple[Span, Span] = ("day", "day"),
        since: date | None = None,
        censored: bool = False,
    ) -> None:
        start, start_ends = _bounds(first, spans[0], valuation)
        earliest, latest = _bounds(second, spans[1], valuation)
        pending = np.isnan(earliest)
        opens = np.full(len(start), start_of(since) if since else -np.inf)
        shuts = np.full(len(start), np.inf if censored else end_of(valuation))
        earliest = np.where(pending, end_of(valuation), np.maximum(earliest, opens))
        latest = np.where(pending, np.inf, latest)
        # The averages below are the cost of a fit, so each distinct one is worked out once.
        lags = np.maximum(np.stack([earliest, latest, opens, shuts]) - start, 0)
        codes = np.minimum(lags, 1e9) * 32 + (start_ends - start)
        distinct, positions = np.unique(codes, return_inverse=True)
        lag_from_start, width = np.divmod(distinct, 32)
        self._points = lag_from_start[:, None] - width[:, None] * (_NODES + 1) / 2
        self._positions = positions.reshape(codes.shape)
        self.count = int(np.sum(~pending))
        self.days: Floats = ((earliest + latest - start - start_ends) / 2)[~pending]

    def likelihoods(self, lag: Lag) -> Floats:
        tails = lag.both_tails(self._points)
        below, above = ((tail @ _WEIGHTS / 2)[self._positions] for tail in tails)

        def between(low: int, high: int) -> Floats:
            """The chance between two bounds, from the nearer tail, to keep its digits."""
            gaps = below[high] - below[low], above[low] - above[high]
            return np.asarray(np.where(below[low] < 0.5, *gaps))

        return np.asarray(between(0, 1) / np.maximum(between(2, 3), _TINY))


def _bounds(dates: Dates, span: Span, valuation: date) -> tuple[Floats, Floats]:
    if span == "day":
        return starts_of(dates), starts_of(dates) + 1
    first = starts_of(dates) - (dates.dt.day.to_numpy(float) - 1)
    return first, np.minimum(first + dates.dt.days_in_month.to_numpy(float), end_of(valuation))


def span_of(dates: Dates) -> Span:
    """Whether dates are known to the day, or to the month: all on one day of it, or its last."""
    known = dates.dropna()
    is_monthly = known.dt.day.nunique() == 1 or bool(known.dt.is_month_end.all())
    return "month" if is_monthly and len(known) >= FEWEST_LAGS else "day"


@dataclass(frozen=True)
class LagFit:
    """A lag fitted by likelihood, with what is known of its error."""

    lag: Lag
    claims: int
    log_likelihood: float
    covariance: Floats
    """Of the logarithms of the scale and, if the family has one, the shape."""

    @property
    def aic(self) -> float:
        return 2 * len(self.covariance) - 2 * self.log_likelihood

    @property
    def standard_errors(self) -> Floats:
        return self._parameters * np.sqrt(np.diag(self.covariance))

    def neighbors(self) -> list[tuple[Lag, Lag]]:
        """Pairs of lags a standard error either side of the fit, in independent directions.

        The variance of a figure that rests on the lag is the sum of its squared half-differences.
        """
        center = np.log(self._parameters)
        return [
            (_lag_at(self.lag.family, center - step), _lag_at(self.lag.family, center + step))
            for step in np.linalg.cholesky(self.covariance).T
        ]

    @property
    def _parameters(self) -> Floats:
        return np.array([self.lag.scale_days, self.lag.shape])[: len(self.covariance)]


def fit_lag(lags: ExactLags | DatedLags, family: LagFamily) -> LagFit:
    """The maximum likelihood fit. Raises DataError if the data does not determine one."""
    if lags.count < FEWEST_LAGS:
        raise DataError(f"it rests on {counted(lags.count, 'claim')}, and needs {FEWEST_LAGS}")

    def loss(logs: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            likelihoods = np.nan_to_num(lags.likelihoods(_lag_at(family, logs)))
        return -float(np.log(np.maximum(likelihoods, _TINY)).sum())

    size = 2 if family.has_shape else 1
    start = np.array([math.log(max(float(lags.days.mean()), 0.5)), 0.0])[:size]
    best = scipy.optimize.minimize(
        loss,
        start,
        method="Nelder-Mead",
        bounds=_LOG_BOUNDS[:size],
        options={
            "xatol": 1e-7,
            "fatol": 1e-6,
            "maxfev": 2000,
            "initial_simplex": np.vstack([start, start + 0.3 * np.eye(size)]),
        },
    )
    logs = settle(loss, best.x)
    information = curvature(loss, logs)
    at_a_bound = np.isclose(logs[:, None], _LOG_BOUNDS[:size], atol=0.01).any()
    is_flat = np.linalg.eigvalsh(information).min() < _LARGEST_LOG_ERROR**-2
    if not best.success or at_a_bound or is_flat:
        raise DataError(
            f"the {lags.count:,} lags do not determine a {family}, as happens when they are all "
            "alike or the loss run is too young to show them tailing off"
        )
    covariance = np.linalg.inv(information).astype(float)
    return LagFit(_lag_at(family, logs), lags.count, -loss(logs), covariance)


def _lag_at(family: LagFamily, logs: Floats) -> Lag:
    return Lag(family, *map(math.exp, logs))
