"""The `[premium]`, `[benefits]` and `[expenses]` tables of a filing spec."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.selections.methods import CHANGES
from schemas.selections.model import Range, as_a_fraction
from schemas.spec.section import (
    Amount,
    Change,
    Count,
    Day,
    ExpenseRatio,
    Limits,
    Positive,
    Reason,
    Section,
    Share,
)

DAYS_EARLY, _DAYS_LATE = 90, 365  # how far from its proposed date a change may take effect

LevelChange = Annotated[float, Field(gt=-1, strict=True), Limits(CHANGES)]
_MostOf = Annotated[float, Field(gt=0, le=1, strict=True), Limits(Range(0.3, 1))]


class ApprovedChange(Section):
    """A level change that is not in the loaded history."""

    effective_date: Day
    """The day it took effect."""
    change: LevelChange
    """The approved change. Only one that is `assumed` may be 100% or more."""
    applies_to: Literal["new_policies", "in_force"] = "new_policies"
    """New and renewal policies, or also the unexpired part of those in force."""
    assumed: bool = False
    """Whether this is only the change proposed. That is disclosed, and a loaded one replaces it."""
    recorded: bool = False
    """Whether a run added it, as an approval on record that the spec left out. A loaded change of
    about that date replaces it."""

    @model_validator(mode="after")
    def _is_a_fraction(self) -> Self:
        if self.change >= 1 and not self.assumed:
            raise ValueError(f"`change` must be less than 1. {as_a_fraction(self.change)}")
        return self

    @property
    def yields_to_history(self) -> bool:
        """Whether a loaded change of the same date may differ from this one, and then stands."""
        return self.assumed or self.recorded


def is_same_change(one: float, other: float) -> bool:
    """Whether two changes agree to the tenth of a point that is printed."""
    return abs(one - other) < 5e-4


def could_be_the_same(expected: date, loaded: date) -> bool:
    """Whether a loaded change could be an expected one that took effect early or late."""
    return loaded != expected and -DAYS_EARLY < (loaded - expected).days < _DAYS_LATE


class Premium(Section):
    """Bringing premium to the current level."""

    target_cost_ratio: _MostOf = 1.0
    """The share of premium that is for losses and loss-based expense; 1 for loss costs."""
    assigned_risk_differential: Annotated[Positive, Limits(Range(0.8, 4))] | None = None
    """The assigned risk price level over the voluntary one, for the market share adjustment."""
    approved_changes: tuple[ApprovedChange, ...] = ()


def spec_changes(spec: Section) -> list[ApprovedChange]:
    """The changes that a spec of any kind lists, for the whole book or for any coverage."""
    premium = getattr(spec, "premium", None)
    tables = [premium, *(premium.of(name) for name in getattr(premium, "coverages", ()) if premium)]
    changes = (change for table in tables for change in getattr(table, "approved_changes", ()))
    return list(dict.fromkeys(changes))


class WeeklyBenefit(Section):
    """A weekly indemnity benefit."""

    rate: _MostOf
    """The share of the wage that is replaced."""
    minimum: Amount = 0
    """The least weekly benefit."""
    maximum: Positive
    """The greatest weekly benefit."""

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.minimum > self.maximum:
            raise ValueError("the minimum is above the maximum")
        return self


class WeeklyBenefitChange(Section):
    """A change in weekly benefits, priced on the wage distribution."""

    current: WeeklyBenefit
    proposed: WeeklyBenefit
    share_of_losses: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0
    """The share of indemnity (of all losses, if unsplit) that weekly benefits make up."""


class ProposedBenefitChange(Section):
    """A benefit change that this filing prices for the first time."""

    effective_date: Day
    """The day it takes effect."""
    reason: Reason
    """What changes, and where the estimate comes from."""
    applies_to: Literal["new_injuries", "new_policies"] = "new_injuries"
    """Injuries from that day on, or only policies written from that day on."""
    indemnity: Change | None = None
    """The effect on indemnity."""
    medical: Change | None = None
    """The effect on medical."""
    total: Change | None = None
    """The effect on all losses, for a filing with one component."""
    carried: bool = False
    """Whether an earlier filing priced it. It then counts as enacted, until one is loaded."""
    weekly: WeeklyBenefitChange | None = None

    @model_validator(mode="after")
    def _has_one_effect(self) -> Self:
        if self.weekly and (self.indemnity is not None or self.total is not None):
            raise ValueError("give the effect or `weekly` to price it from, not both")
        if (self.indemnity, self.medical, self.total, self.weekly) == (None,) * 4:
            raise ValueError("give its effect: `indemnity`, `medical`, `total` or `weekly`")
        return self


class Benefits(Section):
    """Benefit changes beyond the loaded history."""

    proposed: tuple[ProposedBenefitChange, ...] = ()
    descriptions: dict[str, Reason] = Field(default_factory=dict)
    """The date of a loaded change, as `2023-10-01`, to what it was and the source of its effect."""


class Expenses(Section):
    """Loss-based expense, as ratios to losses."""

    current_lae: ExpenseRatio
    """The loss adjustment expense provision in current loss costs; 0 if they hold none."""
    current_assessments: Annotated[Share, Limits(Range(0, 0.4))] = 0.0
    """The provision for loss-based assessments in current loss costs."""
    years: Count = 3
    """How many of the latest years' adjustment expense ratios are averaged."""
