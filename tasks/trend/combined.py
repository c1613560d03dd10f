"""The default trend model."""

import numpy as np

from tasks.trend.least_squares import margin
from tasks.trend.logarithms import antilogarithms, logarithms
from tasks.trend.mixture import forecast_by_family, mix
from tasks.trend.model import Fit, History, Statistic


def fit_combined(history: History, horizon: int) -> Fit:
    logs = logarithms(history, 3)
    members = forecast_by_family(logs, history.per_year, horizon)
    weights, forecasts = zip(*members.values(), strict=True)
    blend = mix(forecasts, weights)
    width = margin(np.diag(blend.covariance), int(np.isfinite(logs).sum()) - 2)
    growth = np.column_stack([-np.ones(horizon), np.eye(horizon)])
    return Fit(
        "Combined forecast",
        fitted=antilogarithms(blend.fitted),
        forecast=antilogarithms(blend.mean),
        low=antilogarithms(blend.mean - width),
        high=antilogarithms(blend.mean + width),
        path=antilogarithms(blend.level),
        growth_covariance=growth @ blend.level_covariance @ growth.T,
        parameters=[Statistic(f"Weight: {name}", weight) for name, (weight, _) in members.items()],
    )
