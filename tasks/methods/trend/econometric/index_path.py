"""The index over a history, and where it goes next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.wording import listed
from tasks.core.arrays import Floats
from tasks.core.periods import Period
from tasks.methods.trend.least_squares import least_squares, straight_line
from tasks.methods.trend.logarithms import antilogarithms
from tasks.methods.trend.mixture import forecast_by_family, mix
from tasks.methods.trend.model import LEAST_POINTS, EconomicIndex, NotApplicableError, TrendHistory

_MOST_PERIODS = 24  # of the index's past, in judging how far an extrapolation may miss


@dataclass(frozen=True)
class IndexPath:
    name: str
    values: Floats
    """For the history and then the horizon."""
    covariance: Floats
    """Of the errors in the horizon's values; zero for those that are not extrapolated."""
    notes: Sequence[str]


def index_over(history: TrendHistory) -> tuple[EconomicIndex, Floats]:
    """The index and its values, which may be missing only where the series is."""
    index = history.index
    if index is None:
        raise NotApplicableError("it needs an economic index, and none is given")
    values = np.array([index.actual.get(period, np.nan) for period in history.periods], float)
    if len(missing := np.flatnonzero(~np.isfinite(values) & np.isfinite(history.values))):
        periods = listed((history.start.after(int(n)) for n in missing), most=4)
        raise NotApplicableError(f"the index, {index.name}, has no actual value for {periods}")
    return index, values


def index_path(history: TrendHistory, horizon: int, years: int) -> IndexPath:
    """The index's future: actual values, the user's forecast, then growth at the latest rate."""
    index, past = index_over(history)
    future, count = history.future(horizon), len(past)
    values, notes = list(past), []

    for period in future:
        if period not in index.actual:
            break
        values.append(index.actual[period])
    if actual := len(values) - count:
        notes.append(f"For {_span(future[:actual])}, {index.name} takes its actual values.")

    forecast = []
    for period in future[actual:]:
        if period not in index.forecast:
            break
        forecast.append(period)
    if forecast:
        factor, how = _rebasing(index, forecast[0])
        values += [factor * index.forecast[period] for period in forecast]
        notes.append(
            f"For {_span(forecast)}, {index.name} follows the forecast given, {how}. "
            "The intervals take that forecast as certain."
        )

    covariance = np.zeros((horizon, horizon))
    if rest := future[len(values) - count :]:
        if later := [p for p in rest if p in index.actual or p in index.forecast]:
            raise NotApplicableError(
                f"the index, {index.name}, has a value for {later[0]} but none for {rest[0]}"
            )
        more, spread, rate = _extrapolate(index.name, np.array(values), rest, years)
        values += list(more)
        covariance[-len(rest) :, -len(rest) :] = spread
        notes.append(
            f"For {_span(rest)}, {index.name} is extrapolated at {rate:.2%} a year, its latest "
            f"{years}-year trend. The intervals allow for error in that."
        )
    return IndexPath(index.name, np.array(values), covariance, notes)


def _rebasing(index: EconomicIndex, first: Period) -> tuple[float, str]:
    """The note to Table 3: a forecast is scaled by any revision to its starting value."""
    shared = [period for period in index.forecast if period < first and period in index.actual]
    if not shared:
        return 1.0, "as it stands, since it has no period in common with the actual values"
    base = max(shared)
    if index.actual[base] * index.forecast[base] <= 0:
        raise NotApplicableError(
            f"the forecast of {index.name} cannot be rebased at {base}, where it is "
            f"{index.forecast[base]:g} and the actual value is {index.actual[base]:g}"
        )
    factor = index.actual[base] / index.forecast[base]
    return factor, f"multiplied by {factor:.4f} to agree with the actual value for {base}"


def _extrapolate(
    name: str, known: Floats, periods: Sequence[Period], years: int
) -> tuple[Floats, Floats, float]:
    """The last value grown at the latest exponential trend; its covariance; the annual rate."""
    per_year = periods[0].per_year
    points = years + 1 if per_year == 1 else years * per_year
    known = known[-max(points, _MOST_PERIODS) :]
    if (known <= 0).any():
        raise NotApplicableError(
            f"the index, {name}, needs a forecast for {_span(periods)}, since an index with "
            "zero or negative values cannot be extrapolated"
        )
    logs = np.log(known)
    recent = logs[-points:]
    seen = np.flatnonzero(np.isfinite(recent))
    if len(seen) < 2 or np.isfinite(logs).sum() < LEAST_POINTS:
        raise NotApplicableError(f"the index, {name}, has too few recent values to extrapolate")
    slope = least_squares(straight_line(seen.astype(float)), recent[seen]).coefficients[1]
    ahead = logs[-1] + slope * np.arange(1, len(periods) + 1)

    # The rule has no error of its own to offer. It misses by what a model of the index would, and
    # by its distance from that model's forecast.
    weights, forecasts = zip(
        *forecast_by_family(logs, per_year, len(periods)).values(), strict=True
    )
    model = mix(forecasts, weights)
    covariance = model.covariance + np.outer(ahead - model.mean, ahead - model.mean)
    values = antilogarithms(ahead)
    return values, covariance * np.outer(values, values), float(np.expm1(slope * per_year))


def _span(periods: Sequence[Period]) -> str:
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])
