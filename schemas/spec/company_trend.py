"""The `[premium_trend]` and `[loss_trend]` tables of a company filing."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.spec.by_coverage import ByCoverage, GivenFactors, refuse_set
from schemas.spec.section import Day, Reason, Section
from schemas.spec.trend import ModelName, ModelOptions, Points

_PERIOD = r"^\d{4}(H[12]|Q[1-4]|-0[1-9]|-1[0-2])?$"
PeriodName = Annotated[str, Field(pattern=_PERIOD, coerce_numbers_to_str=True)]


class PeriodExclusion(Section):
    """Periods to leave out of the fits, such as a shock."""

    periods: Annotated[tuple[PeriodName, ...], Field(min_length=1)]
    """Such as "2020", "2020H1", "2020Q2" or "2020-04". Each takes every row that ends within it."""
    reason: Reason
    """Why. It is printed in the filing."""


class TrendWindow(Section):
    """The points that are fitted. A point is in it if its period ends within it."""

    start: PeriodName | None = None
    """The first, such as "2021Q1"; if unset, as far back from the last as `points` says."""
    end: PeriodName | None = None
    """The last, such as "2024Q3"; the latest if unset."""
    short_first_points: bool = False
    """Whether the data's first quarters, with no whole year behind them, are points too. Each is
    then the average of the quarters that there are."""
    reason: Reason
    """Why. It is printed in the filing."""


class _Trend(ByCoverage):
    method: Literal["one_step", "two_step", "none"] = "one_step"
    """One trend all the way; one step to the latest data and another from there; or no trend."""
    quarters: Literal["single", "year_ending"] = "single"
    """Whether a row for a part of a year holds that part, or the year that ends with it."""
    model: ModelName = ModelName.EXPONENTIAL
    """The model that gives the projected trend. `exponential` is fitted to years ending each
    quarter, which have no season."""
    reason: Reason | None = None
    """Why that model is chosen. It is printed in the filing."""
    index: str | None = None
    """The name of a loaded economic index, for the models that take one and yearly data."""
    points: Points | None = None
    """How many of the latest points the model sees; if unset, five years' for `exponential`, else
    all."""
    window: TrendWindow | None = None
    windows: tuple[Points, ...] = ()
    """Further numbers of the latest points over which to print fits, as a state may require."""
    historical_points: Points | None = None
    """How many of the latest points the first of two trends is fitted to; all if unset."""
    pivot_date: Day | None = None
    """Where the first of two steps ends; if unset, the middle of the latest point of the data."""
    backtest: bool = False
    """Whether the exhibit scores every applicable model on the series' own past."""
    options: ModelOptions = ModelOptions()
    exclusions: tuple[PeriodExclusion, ...] = ()
    factors: GivenFactors | None = None

    @property
    def is_worked_out(self) -> bool:
        return self.method != "none" and self.factors is None

    def window_of(self, series: str) -> TrendWindow | None:
        return self.window

    def check(self) -> None:
        if self.window and self.window.start:
            refuse_set(self, ["points"], "beside a window's `start`")
        others = [key for key in type(self).model_fields if key not in ("method", "factors")]
        if self.factors:
            refuse_set(self, ["method", *others], "beside `factors`")
        elif self.method == "none":
            refuse_set(self, others, 'with the method "none"')
        elif self.method == "one_step":
            refuse_set(self, ["historical_points", "pivot_date"], "in a one-step trend")


class PremiumTrend(_Trend):
    """The trend in average premium at current rates, from `premium_trend_data` or selected."""

    first_step: Literal["latest_year", "latest_quarter", "trend"] = "latest_year"
    """The first of two steps: the average written premium of the latest year or quarter over each
    year's average earned premium, or a historical trend."""

    def check(self) -> None:
        super().check()
        if self.method != "two_step":
            refuse_set(self, ["first_step"], "in a one-step trend")
        elif self.first_step != "trend":
            refuse_set(self, ["historical_points"], 'unless first_step is "trend"')
        if self.first_step == "latest_quarter" and self.quarters == "year_ending":
            raise ValueError("year-ending data does not give the latest quarter by itself")


class LossTrend(_Trend):
    """The trend in losses per exposure, from `loss_trend_data`, from the experience or selected."""

    source: Literal["trend_data", "experience"] = "trend_data"
    """What is fitted: `loss_trend_data`, or the filing's own ultimate losses and exposure."""
    split: bool = False
    """Whether frequency and severity are fitted apart, and compounded."""
    frequency_window: TrendWindow | None = None
    severity_window: TrendWindow | None = None

    def window_of(self, series: str) -> TrendWindow | None:
        own = {"frequency": self.frequency_window, "severity": self.severity_window}
        return own.get(series) or self.window

    def check(self) -> None:
        super().check()
        if not self.split:
            refuse_set(self, ["frequency_window", "severity_window"], "without `split`")
        if self.frequency_window and self.severity_window:
            refuse_set(self, ["window"], "beside a window for each series")
        if any(own and own.start for own in (self.frequency_window, self.severity_window)):
            refuse_set(self, ["points"], "beside a window's `start`")
        if self.source == "experience":
            refuse_set(self, ["quarters"], "on the experience")
