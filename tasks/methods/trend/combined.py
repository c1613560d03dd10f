"""The default trend: a weighted mean of forecasts, after Bates and Granger (1969).

docs/methods/default-trend.md gives the reasons for the rule, and its record.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.report import Heading, Listing
from schemas.spec.trend_regression import AutoregressionOptions
from schemas.worksheet import Unit
from tasks.core.arrays import Floats
from tasks.methods.trend.adaptive import fit_adaptive_trend
from tasks.methods.trend.curves import fit_exponential_trend, latest_values
from tasks.methods.trend.econometric.autoregression import autoregression_on
from tasks.methods.trend.econometric.index_path import index_path
from tasks.methods.trend.growth_factor import NORMAL_BOUND
from tasks.methods.trend.logarithms import antilogarithms
from tasks.methods.trend.model import BlendMember, Fit, NotApplicableError, Statistic, TrendHistory

_CUSTOMARY_POINTS = {1: 8, 2: 8, 4: 12, 12: 36}
NARROWEST = 1e-9  # an interval narrower than this share of its forecast is only rounding


def fit_combined(history: TrendHistory, horizon: int) -> Fit:
    """Blend adaptive trend, exponential trend and, given an index, two autoregressions on it.

    In each future period, a member's weight is its share over the square of its interval's width
    relative to its forecast. So one that fits badly, or on few points, counts for little.
    """
    members = [
        BlendMember("Adaptive trend", 1 / 3, fit_adaptive_trend(history, horizon)),
        BlendMember("Exponential trend", 1 / 6, _fit_customary(history, horizon)),
    ]
    regressions, notes = _on_index(history, horizon)
    members += regressions

    fits = [member.fit for member in members]
    forecasts = np.array([fit.forecast for fit in fits])
    widths = np.array([member.widths for member in members])
    weights = np.array([[member.share] for member in members]) / np.maximum(widths, NARROWEST) ** 2
    weights /= weights.sum(axis=0)

    forecast = np.sum(weights * forecasts, axis=0)
    margin = _margin(weights, widths, np.log(forecasts / forecast))
    path, growth_covariance = _path(fits, weights)
    return Fit(
        description="Combined forecast",
        fitted=_fitted(fits, weights[:, 0]),
        forecast=forecast,
        low=forecast / antilogarithms(margin),
        high=forecast * antilogarithms(margin),
        path=path,
        growth_covariance=growth_covariance,
        degrees_of_freedom=fits[0].degrees_of_freedom,
        parameters=[
            Statistic(f"{member.name}: weight in {history.last.after(horizon)}", float(weight))
            for member, weight in zip(members, weights[:, -1], strict=True)
        ],
        diagnostics=fits[0].parameters,
        notes=notes,
        blocks=[_listing(history, members, weights, forecast)],
        members=members,
    )


def _fit_customary(history: TrendHistory, horizon: int) -> Fit:
    recent = latest_values(history, _CUSTOMARY_POINTS[history.per_year])
    fit = fit_exponential_trend(recent, horizon)
    earlier = np.full(len(history.values) - len(recent.values), np.nan)
    return replace(fit, fitted=np.r_[earlier, fit.fitted])


def _on_index(history: TrendHistory, horizon: int) -> tuple[list[BlendMember], list[str]]:
    """The autoregression with and without a constant, which a short series pins down poorly."""
    if history.index is None:
        return [], []
    try:
        index = index_path(history, horizon, AutoregressionOptions().index_years)
    except NotApplicableError as error:
        return [], [f"The regressions on {history.index.name} are left out: {error}."]
    members, notes = [], []
    for name, constant in (("Index with a constant", True), ("Index with no constant", False)):
        try:
            fit = autoregression_on(index, history, AutoregressionOptions(constant=constant))
            if (fit.forecast <= 0).any():
                raise NotApplicableError("its forecast falls to zero or below")
        except NotApplicableError as error:
            notes.append(f"The regression on the {name.lower()} is left out: {error}.")
        else:
            members.append(BlendMember(name, 1 / 4, fit))
            notes += [f"{name}: {note}" for note in fit.notes if note not in index.notes]
    return members, [*index.notes, *notes] if members else notes


def _margin(weights: Floats, widths: Floats, apart: Floats) -> Floats:
    """Half the interval, in logarithms. The members see the same data, so their errors are not
    taken to offset each other, and their disagreement adds to them."""
    own = np.arcsinh(widths / 2)
    disagreement = NORMAL_BOUND * apart
    return np.asarray(np.sqrt(np.sum(weights * (own**2 + disagreement**2), axis=0)))


def _path(fits: Sequence[Fit], weights: Floats) -> tuple[Floats, Floats]:
    """Growth is averaged, not levels, so that a change of weights cannot pass for trend."""
    growths = np.array([np.log(fit.path[1:] / fit.path[0]) for fit in fits])
    growth = np.sum(weights * growths, axis=0)
    covariance = np.zeros((len(growth), len(growth)))
    for fit, root, apart in zip(fits, np.sqrt(weights), growths - growth, strict=True):
        assert fit.growth_covariance is not None
        covariance += np.outer(root, root) * (fit.growth_covariance + np.outer(apart, apart))
    start = weights[:, 0] @ [fit.path[0] for fit in fits]
    return start * antilogarithms(np.r_[0, growth]), covariance


def _fitted(fits: Sequence[Fit], weights: Floats) -> Floats:
    """The weighted mean of the members that have a fitted value in each period."""
    fitted = np.array([fit.fitted for fit in fits])
    total = weights @ np.isfinite(fitted)
    return np.asarray(weights @ np.nan_to_num(fitted) / np.where(total > 0, total, np.nan))


def _listing(
    history: TrendHistory, members: Sequence[BlendMember], weights: Floats, forecast: Floats
) -> Listing:
    decimals = int(np.clip(4 - np.floor(np.log10(forecast.max())), 0, 10))  # five digits
    headings, columns = [Heading("Period")], []
    for member, weight in zip(members, weights, strict=True):
        headings += [Heading(member.name, Unit.FACTOR, decimals), Heading("Weight", Unit.PERCENT)]
        columns += [member.fit.forecast, weight]
    table = np.column_stack([*columns, forecast]).tolist()
    return Listing(
        "The combined forecast and its members",
        [*headings, Heading("Combined", Unit.FACTOR, decimals)],
        [
            [str(period), *row]
            for period, row in zip(history.future(len(table)), table, strict=True)
        ],
        notes=[
            "A member's weight falls with the square of the width of its own interval.",
            *dict.fromkeys(f"{member.fit.description}." for member in members),
        ],
    )
