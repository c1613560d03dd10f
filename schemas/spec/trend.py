"""The `[trend]` table of a filing spec."""

from enum import StrEnum
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from schemas.spec.section import (
    AnnualTrend,
    FullCredibility,
    Reason,
    Section,
    Year,
)
from schemas.spec.trend_models import GuideLineOptions, LaggedIndexOptions, StateSpaceOptions
from schemas.spec.trend_regression import FourQuarterOptions, GlejserTwoOptions

Points = Annotated[int, Field(ge=3, strict=True)]
SeriesName: TypeAlias = Literal[
    "indemnity_loss_ratio",
    "medical_loss_ratio",
    "total_loss_ratio",
    "frequency",
    "indemnity_severity",
    "medical_severity",
    "total_severity",
]


class ModelName(StrEnum):
    COMBINED = "combined"
    ADAPTIVE = "adaptive"
    EXPONENTIAL = "exponential"
    FOUR_QUARTER = "four_quarter"
    LINEAR = "linear"
    LOG_LINEAR = "log_linear"
    LAGGED_COST = "lagged_cost"
    AUTOREGRESSIVE = "autoregressive"
    GLEJSER_ONE = "glejser_one"
    GLEJSER_TWO = "glejser_two"
    LOCAL_LEVEL = "local_level"
    LOCAL_LINEAR = "local_linear"
    SMOOTH_TREND = "smooth_trend"
    POLYNOMIAL = "polynomial"
    GUIDE_LINES = "guide_lines"
    LAGGED_INDEX = "lagged_index"


class RegressionSettings(GlejserTwoOptions):
    """The regressions on an economic index. Each takes the keys that apply to it."""


class PolynomialSettings(GuideLineOptions):
    """The polynomial trend, and the guide-line rule about it."""


class ModelOptions(Section):
    """Settings of each family of trend models."""

    four_quarter: FourQuarterOptions = FourQuarterOptions()
    regression: RegressionSettings = RegressionSettings()
    state_space: StateSpaceOptions = StateSpaceOptions()
    polynomial: PolynomialSettings = PolynomialSettings()
    lagged_index: LaggedIndexOptions = LaggedIndexOptions()


class SeriesSettings(Section):
    """One series' own settings. NAME is `frequency`, or such as `medical_loss_ratio` or
    `medical_severity`. A key that is unset follows `[trend]`."""

    model: ModelName | None = None
    """The model."""
    index: str | None = None
    """The economic index."""
    points: Points | None = None
    """How many of the latest years the model sees."""
    options: ModelOptions | None = None
    reason: Reason | None = None
    """Why the series has settings of its own. It is printed in the filing."""


class TrendExclusion(Section):
    """Years to leave out of every trend fit, such as a shock. They stay in the experience."""

    years: Annotated[tuple[Year, ...], Field(min_length=1)]
    """The years, on the filed basis."""
    reason: Reason
    """Why. It is printed in the filing."""


class Countrywide(Section):
    """Countrywide trends, with which the state's own are credibility-weighted."""

    reason: Reason
    """Where the trends and the standard come from."""
    standard_claims: FullCredibility
    """The lost-time claims, over the years fitted, at which the state's trend stands alone."""
    indemnity: AnnualTrend | None = None
    """The annual trend of the indemnity loss ratio."""
    medical: AnnualTrend | None = None
    """The annual trend of the medical loss ratio."""
    total: AnnualTrend | None = None
    """The annual trend of the loss ratio, for a filing with one component."""


class Trend(Section):
    """Fitting trends to on-level ultimate loss ratios, frequency and severity."""

    model: ModelName = ModelName.COMBINED
    """The model that gives the indicated trend."""
    reason: Reason | None = None
    """Why that model is chosen. It is printed in the filing."""
    index: str | None = None
    """The name of a loaded economic index, for the models that take one."""
    points: Points | None = None
    """How many of the latest years the model sees; if unset, 8 for `exponential`, else all."""
    windows: tuple[Points, ...] = (5, 8, 12)
    """The numbers of years whose exponential fits are shown. The longest is the series' length."""
    split: bool = False
    """Whether frequency and severity are fitted apart, and compounded into the loss ratio trend."""
    two_step: bool = False
    """Whether years are brought to the latest at a historical trend, and then projected."""
    backtest: bool = True
    """Whether the exhibit scores every applicable model on the series' own past."""
    options: ModelOptions = ModelOptions()
    series: dict[SeriesName, SeriesSettings] = Field(default_factory=dict)
    exclusions: tuple[TrendExclusion, ...] = ()
    countrywide: Countrywide | None = None
