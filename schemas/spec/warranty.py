"""The spec of an extended warranty filing."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.spec.filing import LineSpec
from schemas.spec.levels import ApprovedChange
from schemas.spec.models import Term
from schemas.spec.profit import Profit
from schemas.spec.section import Name, Positive, PublicSection, Reason, Section
from schemas.spec.underwriting import Underwriting
from schemas.wording import as_name

FEWEST_MILES, MOST_MILES = 500, 150_000
"""The miles a year outside which a rate of driving is taken for a mistake."""

_Miles = Annotated[float, Field(ge=FEWEST_MILES, le=MOST_MILES, strict=True)]
_OF_AN_ESTIMATE = ("model", "buckets", "correct_bias", "least_days")


class Driving(PublicSection):
    """Miles driven a year: estimated from odometer readings, or given as `miles` or `mean`."""

    model: Literal["lognormal", "buckets"] = "lognormal"
    """The form of the estimate."""
    buckets: Annotated[int, Field(ge=1, le=50, strict=True)] = 5
    """How many equal groups of drivers the `buckets` model has."""
    correct_bias: bool = True
    """Whether to allow for claims coming mostly from those who drive most. If not, each contract's
    latest reading is taken as it stands."""
    least_days: Annotated[int, Field(ge=1, le=1000, strict=True)] = 90
    """Readings taken sooner than this after the sale are not used."""
    miles: tuple[_Miles, ...] = ()
    """Given buckets: each group's miles a year."""
    weights: tuple[Positive, ...] = ()
    """The given buckets' shares of drivers, which add to 1; equal if unset."""
    mean: _Miles | None = None
    """A given lognormal: its mean miles a year."""
    sigma: Annotated[float, Field(ge=0.01, le=2, strict=True)] | None = None
    """The given lognormal's standard deviation of the logarithm, such as 0.4."""
    reason: Reason | None = None
    """Where the given figures come from. It is printed in the filing."""

    @property
    def is_given(self) -> bool:
        return bool(self.miles or self.mean)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        changed = [key for key in _OF_AN_ESTIMATE if not self.is_default(key)]
        if self.miles and self.mean:
            raise ValueError("give miles for buckets or mean for a lognormal, not both")
        if (self.mean is None) != (self.sigma is None):
            raise ValueError("a given lognormal needs both mean and sigma")
        if self.weights and len(self.weights) != len(self.miles):
            raise ValueError("give one weight for each of the miles")
        if self.weights and not math.isclose(sum(self.weights), 1, abs_tol=5e-4):
            raise ValueError(f"the weights add to {sum(self.weights):g}, and must add to 1")
        if self.is_given and changed:
            raise ValueError(f"{changed[0]} is for an estimate, and driving is given. Remove it")
        if self.is_given != bool(self.reason):
            raise ValueError("given miles or a given mean need a reason, and nothing else has one")
        if "buckets" in changed and self.model != "buckets":
            raise ValueError('a number of buckets needs model = "buckets"')
        return self


class WarrantyPremium(Section):
    """Bringing the premium of recent sales to current rates."""

    approved_changes: tuple[ApprovedChange, ...] = ()

    @model_validator(mode="after")
    def _are_for_new_contracts(self) -> Self:
        days = [change.effective_date for change in self.approved_changes]
        if repeated := [day for day in days if days.count(day) > 1]:
            raise ValueError(f"there are two approved changes for {repeated[0]}. Keep one")
        if any(change.applies_to == "in_force" for change in self.approved_changes):
            raise ValueError("a contract already sold keeps its price. Remove applies_to")
        return self


def check_variables(variables: tuple[Term, ...]) -> tuple[Term, ...]:
    names = [as_name(term.label) for term in variables]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two variables are called '{repeated[0]}'. Drop one, or give it a name")
    if slopes := [term.label for term in variables if term.continuous]:
        raise ValueError(f"'{slopes[0]}' needs levels for the rate pages. Give it bands")
    return variables


class WarrantySpec(LineSpec):
    """Rates and reserves for vehicle service contracts, with miles as the exposure."""

    kind: str = "warranty"
    """The kind of filing."""
    line: Name = "warranty"
    """The line of business, as the data's `line` column names it."""
    variables: tuple[Term, ...] = (Term(column="condition"),)
    """The columns of the contracts by which the cost per mile varies; `condition` if unset."""
    driving: Driving = Driving()
    premium: WarrantyPremium = WarrantyPremium()
    underwriting: Underwriting = Underwriting()
    profit: Profit

    @field_validator("variables")
    @classmethod
    def _can_be_rated(cls, variables: tuple[Term, ...]) -> tuple[Term, ...]:
        return check_variables(variables)

    @field_validator("policy_term_months")
    @classmethod
    def _is_left_to_the_contracts(cls, months: int) -> int:
        if months != cls.model_fields["policy_term_months"].default:
            raise ValueError("each contract has its own term_months. Remove this key")
        return months

    @model_validator(mode="after")
    def _has_changes_before_its_own(self) -> Self:
        for day in (change.effective_date for change in self.premium.approved_changes):
            if day > self.effective_date:
                raise ValueError(f"premium.approved_changes: {day} is after this filing's date")
        return self


SPEC = WarrantySpec
