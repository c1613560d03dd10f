"""Residual diagnostics and the holdout test of a state space model (Evans and Schmid, 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from schemas.report import Heading, Listing
from schemas.worksheet import Unit
from tasks.core.arrays import Floats
from tasks.core.periods import Period
from tasks.methods.trend.model import Statistic
from tasks.methods.trend.student import t_tail

_LAGS = 3
_LEAST_RESIDUALS = 6


def t_statistic(value: float, standard_error: float) -> float:
    return value / standard_error


def tested(label: str, value: float, standard_error: float, degrees_of_freedom: int) -> Statistic:
    """An estimate, with the two-sided p-value of its being zero."""
    p_value = 2 * t_tail(degrees_of_freedom, abs(t_statistic(value, standard_error)))
    return Statistic(label, float(value), float(standard_error), float(p_value))


def residual_diagnostics(residuals: Floats) -> list[Statistic]:
    """Tests of the standardized one-step errors, NaN where a period has none. Too few give none."""
    present = residuals[~np.isnan(residuals)]
    count = len(present)
    if count < _LEAST_RESIDUALS or not present.std():
        return []
    from scipy.special import chdtrc, fdtr  # slow to import

    scores = np.nan_to_num((residuals - present.mean()) / present.std())
    lags = np.arange(1, _LAGS + 1)
    correlations = np.array([scores[lag:] @ scores[:-lag] / count for lag in lags])
    ljung_box = float(count * (count + 2) * (correlations**2 / (count - lags)).sum())
    skewness, kurtosis = float((scores**3).sum() / count), float((scores**4).sum() / count - 3)
    jarque_bera = count / 6 * (skewness**2 + kurtosis**2 / 4)
    statistics = [
        *(
            Statistic(f"Autocorrelation at lag {lag}", float(value), 1 / math.sqrt(count))
            for lag, value in zip(lags, correlations, strict=True)
        ),
        Statistic(f"Ljung-Box, {_LAGS} lags", ljung_box, p_value=float(chdtrc(_LAGS, ljung_box))),
        Statistic("Skewness", skewness),
        Statistic("Excess kurtosis", kurtosis),
        Statistic("Jarque-Bera", jarque_bera, p_value=float(chdtrc(2, jarque_bera))),
    ]
    third = round(count / 3)
    early, late = (float(part @ part) for part in (present[:third], present[-third:]))
    if early:
        below = float(fdtr(third, third, late / early))
        label = "Variance of the last third over the first"
        statistics.append(Statistic(label, late / early, p_value=2 * min(below, 1 - below)))
    return statistics


@dataclass(frozen=True)
class Accuracy:
    sum_absolute_error: float
    rmse: float

    @classmethod
    def of(cls, errors: Floats) -> Self:
        return cls(float(np.abs(errors).sum()), math.sqrt(np.mean(errors**2)))


def holdout_listing(
    year_ends: Sequence[Period], actual: Floats, forecast: Floats, notes: Sequence[str]
) -> Listing:
    """Yearly log growth, forecast by the model and by carrying the last known growth forward.

    `actual` starts with that last known year, so it is one longer than the others.
    """
    last_known, actual = float(actual[0]), actual[1:]
    seen = ~np.isnan(actual)
    rows: list[list[str | float | None]] = [
        [str(period), float(growth), float(expected), last_known]
        for period, growth, expected in zip(year_ends, actual, forecast, strict=True)
        if not math.isnan(growth)
    ]
    model, naive = (Accuracy.of((guess - actual)[seen]) for guess in (forecast, last_known))
    rows += [
        ["Sum of absolute errors", None, model.sum_absolute_error, naive.sum_absolute_error],
        ["Root mean squared error", None, model.rmse, naive.rmse],
    ]
    figures = [Heading(label, Unit.FACTOR, 4) for label in ("Actual", "Model", "Last known growth")]
    return Listing("Holdout: log growth in a year", [Heading("Year to"), *figures], rows, notes)
