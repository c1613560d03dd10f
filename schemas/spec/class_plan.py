"""The spec of a filing that holds a class plan alone."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.class_plan_table import USUAL_FAMILIES, Caps, ClassPlan, LargeClaims
from schemas.spec.filing import LineSpec
from schemas.spec.section import (
    Change,
    Factor,
    Limits,
    Reason,
    Section,
    Share,
)
from schemas.spec.transactions import PolicyTransactions

# The names from the table were released in this module, so they can still be imported from it.
__all__ = ["SPEC", "USUAL_FAMILIES", "Caps", "ClassPlan", "ClassPlanSpec", "LargeClaims", "Overall"]


class Overall(Section):
    """The overall rate level, which this kind of filing takes as given."""

    change: Change | None = None
    """The overall change from the current rates, such as 0.05, or 0 for none."""
    expense_ratio: Annotated[Share, Limits(Range(0, 0.75))] | None = None
    """In place of `change`: variable expenses and profit as a share of premium. The average rate
    is then (pure premium × loss_factor + fixed_expense) / (1 − expense_ratio)."""
    loss_factor: Factor = 1
    """With `expense_ratio`: development, trend and adjustment expense, as one factor."""
    fixed_expense: Annotated[float, Field(ge=0, strict=True)] = 0
    """With `expense_ratio`: fixed expense for a unit of exposure."""
    reason: Reason
    """Where these figures come from. It is printed in the filing."""
    review: bool = False
    """Whether they were carried over from last year and are still to be reviewed."""

    @model_validator(mode="after")
    def _is_a_change_or_a_loading(self) -> Self:
        if (self.change is None) == (self.expense_ratio is None):
            raise ValueError("give either change or expense_ratio")
        if self.change is not None and (self.loss_factor != 1 or self.fixed_expense):
            raise ValueError("loss_factor and fixed_expense go with expense_ratio, not change")
        return self


class ClassPlanSpec(LineSpec):
    """A filing of rating relativities and a base rate, at an overall level that is given."""

    kind: str = "class_plan"
    """The kind of filing."""
    overall: Overall
    class_plan: ClassPlan
    transactions: PolicyTransactions = PolicyTransactions()

    @model_validator(mode="after")
    def _has_no_factors_of_its_own(self) -> Self:
        if self.class_plan.develop_and_trend:
            raise ValueError(
                "class_plan.develop_and_trend takes a company filing's factors, and this filing "
                "has none. Give [[class_plan.loss_factors]] instead"
            )
        return self


SPEC = ClassPlanSpec
