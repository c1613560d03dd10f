"""McGuinness's guide-line rule: a long-term trend, adjusted for where the cycle stands."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from schemas.report import Chart, Heading, Listing, Series
from schemas.spec.trend_models import GuideLineOptions
from schemas.worksheet import Unit
from tasks.methods.trend.model import Fit, NotApplicableError, Statistic, TrendHistory
from tasks.methods.trend.polynomial import (
    PolynomialCurve,
    curve_fit,
    decimals_for,
    fit_curve,
    require_positive_path,
)

_DEFAULTS = GuideLineOptions()


class GuideRule(StrEnum):
    ON_TREND = "none"
    TO_GUIDE = "to the guide line"
    HALF_TO_TREND = "half way to the trend"
    HALF_TO_GUIDE = "half way to the guide line"


@dataclass(frozen=True)
class Cycle:
    """Where the last value stands, as in the paper's Table 3.

    `width` is the distance of the guide lines from the trend. `outward` is whether the last two
    values head away from the trend, toward the nearer guide line.
    """

    trend: float
    actual: float
    width: float
    outward: bool
    tolerance: float = _DEFAULTS.tolerance

    @property
    def deviation(self) -> float:
        return self.actual - self.trend

    @property
    def rule(self) -> GuideRule:
        if abs(self.deviation) <= self.tolerance * self.trend:
            return GuideRule.ON_TREND
        if abs(self.deviation) > self.width:
            return GuideRule.TO_GUIDE
        return GuideRule.HALF_TO_GUIDE if self.outward else GuideRule.HALF_TO_TREND

    @property
    def adjustment(self) -> float:
        to_guide = math.copysign(self.width, self.deviation) - self.deviation
        return {
            GuideRule.ON_TREND: 0.0,
            GuideRule.TO_GUIDE: to_guide,
            GuideRule.HALF_TO_TREND: -self.deviation / 2,
            GuideRule.HALF_TO_GUIDE: to_guide / 2,
        }[self.rule]

    def trend_adjustment(self, later_trend: float) -> float:
        return later_trend - self.trend

    def adjusted(self, later_trend: float) -> float:
        return later_trend + self.adjustment

    def factor(self, later_trend: float) -> float:
        """The paper's trend factor, over the trend at the last period and not the actual value."""
        return self.adjusted(later_trend) / self.trend

    def forecast(self, later_trend: float) -> float:
        return self.actual + self.trend_adjustment(later_trend) + self.adjustment


def fit_guide_lines(
    history: TrendHistory, horizon: int, options: GuideLineOptions = _DEFAULTS
) -> Fit:
    """Fit the guide-line rule. The forecast starts from the last value.

    The path gives the paper's factor.
    """
    curve, length = fit_curve(history, horizon, options.degree), len(history.values)
    if math.isnan(history.values[-2]):
        raise NotApplicableError(
            f"it needs the last two periods, and {history.last.after(-1)} has no value"
        )
    plain = curve_fit(history, curve)
    values = history.values - curve.season[:length]
    before, now = (values - curve.trend[:length])[-2:]
    cycle = Cycle(
        trend=float(curve.trend[length - 1]),
        actual=float(values[-1]),
        width=options.width * curve.standard_error,
        outward=bool((now - before) * now > 0),
        tolerance=options.tolerance,
    )
    later = curve.trend[length:].tolist()
    path = np.array([cycle.trend, *map(cycle.adjusted, later)])
    require_positive_path(history, path)
    forecast = np.array([*map(cycle.forecast, later)]) + curve.season[length:]
    margins = curve.margins(horizon)
    return replace(
        plain,
        description=f"{plain.description}, adjusted for the cycle by guide lines",
        forecast=forecast,
        low=forecast - margins,
        high=forecast + margins,
        path=path,
        rule=f"{plain.rule} The latest value is {cycle.deviation:+.4g} from it, and heading "
        f"{'away from' if cycle.outward else 'toward'} it, with guide lines {cycle.width:.4g} to "
        f"either side. Each level after the base adds {cycle.adjustment:+.6g} for the cycle "
        f"({cycle.rule}).",
        parameters=[*plain.parameters, Statistic("Cyclical adjustment", cycle.adjustment)],
        notes=[*plain.notes, *_notes(history, cycle)],
        blocks=[_chart(history, curve, cycle), _listing(history, later, cycle), *plain.blocks],
    )


def _notes(history: TrendHistory, cycle: Cycle) -> list[str]:
    if cycle.rule is GuideRule.ON_TREND:
        return []
    share = Unit.CHANGE.show(cycle.adjustment / cycle.trend)
    return [
        f"The factors include a cyclical adjustment of {share}, {cycle.rule}. It is made once, and "
        f"suits a projection from {history.last} alone, not from an average of years."
    ]


def _chart(history: TrendHistory, curve: PolynomialCurve, cycle: Cycle) -> Chart:
    length = len(history.values)
    times = [history.start.after(n).start for n in range(len(curve.trend))]
    seen = np.flatnonzero(~np.isnan(history.values))
    actual = (history.values - curve.season[:length])[seen].tolist()
    label = "Actual" if history.per_year == 1 else "Actual, less season"
    lines = [
        Series(label, [times[n] for n in seen], actual, "points"),
        Series("Trend", times, curve.trend.tolist()),
        Series("Upper guide line", times, (curve.trend + cycle.width).tolist()),
        Series("Lower guide line", times, (curve.trend - cycle.width).tolist()),
        Series("Forecast", times[length:], [*map(cycle.forecast, curve.trend[length:])], "points"),
    ]
    return Chart("Trend and guide lines", "Period", "Value", Unit.FACTOR, lines)


def _listing(history: TrendHistory, later: list[float], cycle: Cycle) -> Listing:
    decimals = decimals_for(history)
    labels = ("Trend", "Trend adjustment", "Cyclical adjustment", "Trend, adjusted")
    headings = [Heading(label, Unit.FACTOR, decimals) for label in labels]
    rows: list[list[str | float]] = [
        [
            str(period),
            x,
            cycle.trend_adjustment(x),
            cycle.adjustment,
            cycle.adjusted(x),
            cycle.factor(x),
        ]
        for period, x in zip(history.future(len(later)), later, strict=True)
    ]
    trend, actual, deviation, width = (
        Unit.FACTOR.show(figure, decimals)
        for figure in (cycle.trend, cycle.actual, cycle.deviation, cycle.width)
    )
    notes = [
        f"At {history.last} the trend is {trend} and the value {actual}, a deviation of "
        f"{deviation}. The guide lines are {width} from the trend. Adjustment: {cycle.rule}.",
        f"The factor is the adjusted trend over {trend}.",
    ]
    headings = [Heading("Period"), *headings, Heading("Factor", Unit.FACTOR)]
    return Listing("Trend and cyclical adjustments", headings, rows, notes)
