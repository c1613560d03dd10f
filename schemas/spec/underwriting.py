"""The `[underwriting]` table of a filing spec."""

from collections.abc import Container
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.spec.section import (
    Amount,
    Count,
    Day,
    ExpenseRatio,
    Name,
    Positive,
    Reason,
    Section,
    Year,
)


class ExpenseCategory(Section):
    """One category of expense, such as `commissions`. Each has its own table, under your name for
    it or the loaded history's."""

    fixed_share: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.0
    """The share of the category that does not vary with premium."""
    measured_to: Literal["written_premium", "earned_premium"] | None = None
    """The premium of the history's ratios. If unset, the only one loaded; with both, earned for
    `general` and written for the rest."""
    ratio: ExpenseRatio | None = None
    """The provision as a ratio to premium, for a category that has no history."""
    per_exposure: Amount | None = None
    """The fixed provision in dollars an exposure, for a category that has no history."""
    reason: Reason | None = None
    """Where `ratio` or `per_exposure` comes from. It is printed in the filing."""
    rates_as_of: Day | None = None
    """The day whose rates are in the premium that a given or selected ratio is to. Its fixed part
    is divided by the rate changes since. If unset, the ratio is to premium at current rates."""
    average_premium: Positive | None = None
    """In a claims-made filing, in place of `rates_as_of`: the average premium that the ratio is
    to. If unset, the current one."""

    @property
    def names_its_level(self) -> bool:
        return self.rates_as_of is not None or self.average_premium is not None

    @property
    def is_given(self) -> bool:
        return self.ratio is not None or self.per_exposure is not None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.is_given and not self.reason:
            raise ValueError('a given provision needs a reason. Add reason = "..."')
        if self.is_given and self.measured_to:
            raise ValueError("measured_to is for a category with a history. Remove it")
        if self.per_exposure is not None and self.fixed_share:
            raise ValueError("per_exposure is the fixed part, so remove fixed_share")
        return self


class Underwriting(Section):
    """Underwriting expense: commissions, other acquisition, general, and taxes and fees."""

    years: Count = 3
    """How many of the history's latest years are averaged, if it has that many."""
    average: Literal["volume", "simple"] = "volume"
    """Whether the years are weighted by their premium or exposure, or equally."""
    fixed_per: Literal["premium", "exposure"] = "premium"
    """Whether the history's fixed expense is a ratio to premium, or dollars an exposure. Dollars
    are trended by `[select.underwriting.trend]`."""
    cost_year: Year | None = None
    """The year at whose middle dollars an exposure are stated. If unset, the history's last year,
    or else the last that is complete at the valuation."""
    categories: dict[Name, ExpenseCategory] = Field(default_factory=dict)

    def typed_fixed_ratios(self, selected: Container[str]) -> dict[str, str]:
        """The categories whose ratio is given or selected and has a fixed part, with its key."""
        keys = {}
        for name, category in self.categories.items():
            if not category.fixed_share or (self.fixed_per == "exposure" and not category.is_given):
                continue
            if f"underwriting.{name}.ratio" in selected:
                keys[name] = f"select.underwriting.{name}.ratio"
            elif category.ratio:
                keys[name] = f"underwriting.categories.{name}.ratio"
        return keys
