"""The `[classes]` table of a workers' compensation filing spec."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.section import (
    Change,
    Count,
    FullCredibility,
    Limits,
    Positive,
    PublicSection,
)

CredibilityMethod: TypeAlias = Literal["limited_fluctuation", "buhlmann_straub"]
_Fraction = Annotated[float, Field(gt=0, le=1, strict=True)]
_Exponent = Annotated[_Fraction, Limits(Range(0.2, 1))]


class Classes(PublicSection):
    """Spreading the filing's change over industry groups and classes."""

    enabled: bool = True
    """Whether classes are priced when class experience is loaded."""
    years: Count = 5
    """How many of the latest complete policy years of class experience are used."""
    claim_limit: Annotated[Positive, Limits(Range(10_000))] | None = None
    """The per-claim limit already applied to the class losses, such as 500000. They are then
    loaded for excess by hazard group. If unset they are taken to be unlimited."""
    group_standard_claims: FullCredibility = 12_000
    """The lost-time claims that make an industry group fully credible."""
    group_exponent: _Exponent = 0.5
    """The power in an industry group's credibility."""
    credibility: CredibilityMethod | None = None
    """How a class's own experience is weighted. If unset, limited fluctuation, or Bühlmann-Straub
    where there are neither claim counts nor a selected standard."""
    state_standard_claims: FullCredibility = 1_082
    """Under limited fluctuation, a class is fully credible when its expected losses are this many
    times the state's average cost of a lost-time claim."""
    national_standard_claims: FullCredibility = 1_082
    """The lost-time claims that make a national pure premium fully credible."""
    exponent: _Exponent = 0.4
    """The power in state and national credibility under limited fluctuation."""
    national_share: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.5
    """The most that national experience gets of the weight which the state's leaves."""
    limit_swings: bool = True
    """Whether each class is held within `swing_limit` of its industry group's change."""
    swing_limit: Annotated[_Fraction, Limits(Range(0.01, 1))] = 0.25
    """How far a class's change may be from its group's: 0.25 is 25 points either way."""
    maximum_change: (
        Annotated[float, Field(gt=-1, le=10, strict=True), Limits(Range(-0.5, 1.5))] | None
    ) = None
    """A ceiling on every class's change, whatever its group's, such as 0.3."""
    minimum_change: Change | None = None
    """A floor under every class's change, such as -0.3."""
    decimals: Annotated[int, Field(ge=0, le=6, strict=True)] = 3
    """The decimals of a published loss cost or rate. They apply even with rounding turned off."""

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not self.limit_swings and not self.is_default("swing_limit"):
            raise ValueError("swing_limit does nothing while limit_swings is false. Remove one")
        if self.credibility == "buhlmann_straub" and not self.is_default("state_standard_claims"):
            raise ValueError("Bühlmann-Straub credibility has no state_standard_claims. Remove it")
        floor, ceiling = self.minimum_change, self.maximum_change
        if floor is not None and ceiling is not None and floor > ceiling:
            raise ValueError(f"minimum_change {floor:g} is above maximum_change {ceiling:g}")
        return self
