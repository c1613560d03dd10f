"""The spec of a carrier's loss cost multiplier filing."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.filing import LineSpec
from schemas.spec.profit import Profit
from schemas.spec.section import Day, IndicatedChange, Limits, Name, Reason, Section, Share
from schemas.spec.underwriting import Underwriting

_Factor = Annotated[float, Field(gt=0.1, lt=10, strict=True)]


class CarriedMultiplier(Section):
    """Written by `roll-forward` when no approval is on record: the current multiplier is the one
    last proposed. Check it against the approval, then remove this table."""

    effective_date: Day
    """The date that was proposed."""
    change: IndicatedChange
    """The change in rates that was proposed."""


class Multiplier(Section):
    """What turns loss costs into rates, beside underwriting expense and profit."""

    current: Annotated[_Factor, Limits(Range(0.5, 4))] | None = None
    """The multiplier now in force. Only a carrier's first adoption of loss costs has none."""
    modification: Annotated[_Factor, Limits(Range(0.4, 2.5))] = 1.0
    """Expected losses as a multiple of the loss costs': 0.95 for a 5% deviation downward. In an
    assigned risk filing, the differential."""
    loadings: dict[Name, Annotated[_Factor, Limits(Range(0.5, 2))]] = Field(default_factory=dict)
    """Factors for what the loss costs leave out, by name: `{ assessments = 1.02 }`."""
    size_discount: Annotated[Share, Limits(Range(0, 0.3))] = 0.0
    """The average premium discount, if the expense provisions are net of it."""
    expense_constant_effect: Annotated[
        float, Field(ge=1, lt=2, strict=True), Limits(Range(1, 1.3))
    ] = 1.0
    """The factor by which expense constants and minimum premiums raise premium."""
    reason: Reason | None = None
    """The support for the four keys above. It is needed if any is set, and is printed."""
    carried: CarriedMultiplier | None = None

    @model_validator(mode="after")
    def _has_its_reason(self) -> Self:
        keys = (self.modification, self.loadings, self.size_discount, self.expense_constant_effect)
        if keys != (1, {}, 0, 1) and not self.reason:
            raise ValueError('a modification or a loading needs a reason. Add reason = "..."')
        return self


class MultiplierSpec(LineSpec):
    """A carrier's rates, as a bureau's loss costs times a multiplier."""

    kind: str = "multiplier"
    """The kind of filing."""
    line: Name = "workers_compensation"
    """The line of business, as the data's `line` column names it."""
    multiplier: Multiplier
    underwriting: Underwriting = Underwriting()
    profit: Profit


SPEC = MultiplierSpec
