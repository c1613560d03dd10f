"""Settings of the trend models of Evans and Schmid, McGuinness and Faust."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.section import Count, Limits, Number, Positive, Section, Share


class StateSpaceOptions(Section):
    """The local level, local linear and smooth trend models."""

    regressor: Literal["change", "log_change", "none"] = "change"
    """How an index enters: by its change (unemployment), its log change (wages), or not at all."""
    coefficient: Literal["fixed", "drifting"] = "fixed"
    """Whether the index's coefficient is constant or follows a random walk."""
    index_years: Count = 3
    """Where the index has no forecast, it grows as it did over this many of its latest years."""
    q_ratio: Annotated[float, Field(ge=0, le=1e6, strict=True)] | None = None
    """The Q-ratio of the level (of the slope, in the smooth trend); if unset, it is estimated."""
    holdout_years: Annotated[int, Field(ge=0, strict=True)] = 3
    """The latest years that a second fit leaves out and forecasts; 0 for no such test."""
    max_iterations: Count = 100
    """The steps that the search for the Q-ratios may take before it falls back."""


class PolynomialOptions(Section):
    """A long-term polynomial trend."""

    degree: Annotated[int, Field(ge=1, le=4, strict=True)] = 1
    """1 for a straight line, up to 4."""


class GuideLineOptions(PolynomialOptions):
    """A long-term trend, adjusted for the cycle by the guide-line rule."""

    width: Annotated[Positive, Limits(Range(0.1, 5))] = 1.0
    """The distance of each guide line from the trend, in standard errors."""
    tolerance: Share = 0.01
    """A last value within this share of the trend gets no cyclical adjustment."""


class LaggedIndexOptions(Section):
    """Severity from a lagged price index."""

    lag_years: Annotated[int, Field(ge=0, le=10, strict=True)] = 1
    """The years by which the series follows the index."""
    index_years: Count = 3
    """Where the index has no forecast, it grows as it did over this many of its latest years."""
    slope: Number | None = None
    """The slope of the line of severity on the index; if unset, the line is fitted."""
    intercept: Number | None = None
    """The intercept of that line. Give both or neither."""

    @model_validator(mode="after")
    def _whole_line(self) -> Self:
        if (self.slope is None) != (self.intercept is None):
            raise ValueError("give both slope and intercept, or neither")
        return self
