"""The `[large_losses]` table of a filing spec."""

from typing import Annotated

from pydantic import Field

from schemas.selections.model import Range
from schemas.spec.section import Limits, Positive, Reason, Section, Share

_Threshold = Annotated[Positive, Limits(Range(10_000))]


class FiledThresholds(Section):
    """Thresholds of earlier filings, which keep their dollar amounts."""

    accident_year: dict[int, _Threshold] = Field(default_factory=dict)
    """Year to threshold. Later years and the base threshold are trended from the latest."""
    policy_year: dict[int, _Threshold] = Field(default_factory=dict)
    """Year to threshold."""


class LargeLosses(Section):
    """Removing catastrophes and limiting large claims."""

    limit: bool = True
    """Whether large claims are limited. Catastrophes are removed either way."""
    catastrophe_threshold: Annotated[
        Positive,
        Limits(
            Range(
                100_000,
            )
        ),
    ] = 50_000_000
    """An occurrence that costs more, over all states and carriers, is removed ground-up."""
    catastrophe_numbers: tuple[Annotated[int, Field(ge=11, le=99)], ...] = ()
    """Industry-wide events, numbered 11 to 99, to remove whatever their size."""
    descriptions: dict[int, Reason] = Field(default_factory=dict)
    """An industry-wide event's number to what it was. It is printed."""
    premium_share: Annotated[Share, Limits(Range(0, 0.2))] = 0.01
    """The base threshold as a share of the experience period's premium, net of expenses."""
    prior_premium: Positive | None = None
    """That premium in the last approved filing; this filing's own if unset."""
    minimum_threshold: _Threshold = 500_000
    """The floor of the large loss call, below which no threshold may fall."""
    recalibrate: bool = False
    """Set the filed thresholds aside, and de-trend every year's from a new base threshold."""
    filed_thresholds: FiledThresholds = FiledThresholds()

    @property
    def thresholds_in_force(self) -> FiledThresholds:
        return FiledThresholds() if self.recalibrate else self.filed_thresholds
