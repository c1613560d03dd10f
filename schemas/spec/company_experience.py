"""The `[experience]`, `[premium]` and `[[factors]]` tables of a company filing."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from schemas.spec.by_coverage import ByCoverage, GivenFactors, YearKey, refuse_set
from schemas.spec.experience import Basis
from schemas.spec.levels import ApprovedChange, LevelChange
from schemas.spec.section import Change, Count, Day, Factor, Name, Positive, Reason, Section, Year

Weight = Annotated[float, Field(ge=0, le=1, strict=True)]
Row: TypeAlias = YearKey | Literal["projected"]
PROJECTED: Literal["projected"] = "projected"


class CompanyExperience(ByCoverage):
    """Which years the indication rests on, and how they are weighted."""

    basis: Basis = Basis.ACCIDENT_YEAR
    """What the data's years are. Accident year losses go with calendar year premium."""
    year_end_month: Annotated[int, Field(ge=1, le=12, strict=True)] = 12
    """The last month of a year of data: with 6, the year 2025 ends on 30 June 2025."""
    years: Count | tuple[Year, ...] = ()
    """How many of the latest complete years are used, or a list of the years; if unset, as many of
    the latest as there are, up to 5. A list may end with the year in progress."""
    average: Literal["volume", "simple"] = "volume"
    """Whether the years are weighted by their premium or exposure, or equally."""
    weights: tuple[Weight, ...] = ()
    """Or each year's weight, oldest first. They add up to 1."""
    reason: Reason | None = None
    """Why these years and weights. It is printed in the filing, and `weights` needs it."""

    @field_validator("years", mode="wrap")
    @classmethod
    def _name_both_forms(cls, value: object, read: ValidatorFunctionWrapHandler) -> object:
        try:
            return read(value)
        except ValidationError:
            raise ValueError("write a count, such as 5, or a list, such as [2024, 2025]") from None

    def check(self) -> None:
        if isinstance(self.years, int):
            if self.years >= 1900:
                raise ValueError(f"`years` is a count or a list. For one year write [{self.years}]")
        elif len(set(self.years)) < len(self.years):
            raise ValueError("`years` has a year twice")
        if self.weights:
            refuse_set(self, ["average"], "beside `weights`")
            if abs(sum(self.weights) - 1) > 1e-6:
                raise ValueError(f"`weights` add up to {sum(self.weights):g}. Make it 1")
            if not self.reason:
                raise ValueError('`weights` need a reason. Add reason = "..."')


class CompanyChange(ApprovedChange):
    """A rate change that is not in the loaded history."""

    coverage: Name | None = None
    """The coverage; every one if unset."""
    renewal_date: Day | None = None
    """The day it reached renewals, if `effective_date` is for new business alone."""
    overall: LevelChange | None = None
    """The filing's overall change, of which this is one coverage's part. If another is recorded as
    approved, this one is moved in proportion. A loaded change of the same date replaces it,
    unless it is `approved_by_coverage`."""
    approved_by_coverage: bool = False
    """Whether this coverage's own change is on record as approved. A loaded change of the same date
    must then agree with it."""
    beyond_cap: Change | None = None
    """How far the rates went beyond `change`, if that was measured with a cap on renewals: the
    premium without the cap over that with it, less 1. `roll-forward` writes it."""

    @property
    def follows_record(self) -> bool:
        """Whether it was carried from a filing, and so moves with that filing's approval."""
        return self.assumed or self.overall is not None

    @property
    def yields_to_history(self) -> bool:
        return (self.follows_record or self.recorded) and not self.approved_by_coverage


class CompanyPremium(ByCoverage):
    """Bringing earned premium to the current rate level."""

    on_level: Literal["parallelogram", "rerating", "given"] | None = None
    """From `rate_changes`; by rerating each year's policies by the rate manual or rating plan; or
    as the data's `current_level_premium` gives it. If unset, given where that is loaded, else
    parallelogram."""
    on_level_factors: GivenFactors | None = None
    approved_changes: tuple[CompanyChange, ...] = ()
    later_approvals: tuple[CompanyChange, ...] = ()
    """Set by a run whose data has changed since it was filed: what was approved of that filing and
    of later ones. These are not counted, and amounts that seem to hold them are questioned."""
    new_business_share: Weight | None = None
    """New business's share of the premium written, for a change with a `renewal_date`. If unset,
    20% is assumed, and the filing says so."""
    rates_as_of: Day | None = None
    """The day whose rates are in the amounts that you give at current rates: premium, on-level
    factors, the rating plan, trend data and a selected average. Later changes are applied to them.
    If unset, they must hold every change before the effective date."""

    def check(self) -> None:
        if self.on_level_factors:
            refuse_set(self, ["on_level"], "beside `on_level_factors`")


class YearlyChanges(Section):
    """One cause of change. Several compound, unless they have `shares` and so are averaged."""

    label: Reason = "Change"
    """What changes, for the exhibit."""
    by_year: Annotated[dict[Row, Change], Field(min_length=1)]
    """Year to its change from the year before, and `projected` to the whole change from the last
    of them to the proposed rates: `{ 2025 = 0.03, projected = 0.06 }`."""
    shares: dict[Row, Weight] = Field(default_factory=dict)
    """The share of the amount that it affects, by year. One cause may leave this out, and then
    affects the rest."""


class NamedFactors(Section):
    """An adjustment of your own, such as for wages, experience rating or benefit levels. It is
    given by one of `by_year`, `levels` and `changes`."""

    name: Name
    """What it is, such as "Benefit level"."""
    applies_to: Literal["premium", "exposure", "losses"]
    """What it multiplies."""
    reason: Reason
    """Where it comes from. It is printed in the filing."""
    coverage: Name | None = None
    """The coverage; every one if unset."""
    component: Name | None = None
    """The component of losses; every one if unset."""
    by_year: dict[YearKey, Factor] = Field(default_factory=dict)
    """Year to factor."""
    levels: dict[Row, Positive] = Field(default_factory=dict)
    """Year to its level, and `projected` to that under the proposed rates, such as average mods."""
    changes: tuple[YearlyChanges, ...] = ()

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if sum(map(bool, (self.by_year, self.levels, self.changes))) != 1:
            raise ValueError("give one of `by_year`, `levels` and `changes`")
        if self.applies_to != "losses":
            refuse_set(self, ["component"], f"on {self.applies_to}")
        tables = [self.levels] if self.levels else [cause.by_year for cause in self.changes]
        if any(PROJECTED not in table for table in tables):
            raise ValueError("add `projected` beside the years, for the proposed rates' period")
        with_shares = sum(bool(cause.shares) for cause in self.changes)
        if 0 < with_shares < len(self.changes) - 1:
            raise ValueError("give `shares` to every cause of change, or to all but one")
        return self
