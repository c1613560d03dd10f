"""A trend whose level and growth may move, as far as the series shows that they do."""

import numpy as np

from tasks.methods.trend.curves import latest_values
from tasks.methods.trend.least_squares import margin
from tasks.methods.trend.logarithms import antilogarithms, logarithms
from tasks.methods.trend.mixture import forecast_by_family, mix
from tasks.methods.trend.model import LEAST_POINTS, Fit, Statistic, TrendHistory

_MOST_POINTS = 40  # the work grows with the cube, and older values have little left to say
_LEAST_YEARS = 5  # forty months would show each season only three times
_WORDING = {
    "Steady trend": "Weight on a steady trend",
    "Shifting level": "Weight on a trend with lasting shifts in level",
    "Swinging growth": "Weight on a rate of growth that varies",
}


def fit_adaptive_trend(history: TrendHistory, horizon: int) -> Fit:
    """The mean forecast of a steady trend, a shifting level and swinging growth, each weighted by
    its probability given the series. The forecast is a median."""
    recent = latest_values(history, max(_MOST_POINTS, _LEAST_YEARS * history.per_year))
    skipped = len(history.values) - len(recent.values)
    logs = logarithms(recent, LEAST_POINTS)
    families = forecast_by_family(logs, history.per_year, horizon)
    weights, forecasts = zip(*families.values(), strict=True)
    blend = mix(forecasts, weights)
    freedom = int(np.isfinite(logs).sum()) - 2
    width = margin(np.diag(blend.covariance), freedom)
    growth = np.column_stack([-np.ones(horizon), np.eye(horizon)])
    return Fit(
        description=f"Adaptive trend on {recent.start} to {recent.last}",
        fitted=np.r_[np.full(skipped, np.nan), antilogarithms(blend.fitted)],
        forecast=antilogarithms(blend.mean),
        low=antilogarithms(blend.mean - width),
        high=antilogarithms(blend.mean + width),
        path=antilogarithms(blend.level),
        growth_covariance=growth @ blend.level_covariance @ growth.T,
        degrees_of_freedom=freedom,
        parameters=[
            Statistic(f"Probability of {name.lower()}", weight, wording=_WORDING[name])
            for name, weight in zip(families, weights, strict=True)
        ],
        growth_weights=growth @ blend.level_weights,
    )
