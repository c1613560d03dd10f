"""Drivers, template and roll-forward for the kinds that add expense and profit to loss costs."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, TypeVar

from flows.attribution.drivers import Driver
from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.errors import SpecError
from schemas.spec.levels import ApprovedChange, is_same_change
from schemas.spec.multiplier import CarriedMultiplier, Multiplier, MultiplierSpec
from schemas.worksheet import Unit

if TYPE_CHECKING:  # slow to import
    from schemas.spec.assigned_risk import AssignedRiskSpec

_Multiplied = TypeVar("_Multiplied", "AssignedRiskSpec", MultiplierSpec)

DRIVERS = (
    Driver("underwriting", "Underwriting expense", ("underwriting",), (UNDERWRITING_EXPENSES,)),
    Driver("profit", "Profit", ("profit",), (LOSS_SCENARIOS,)),
)
MULTIPLIER = Driver("multiplier", "Multiplier", ("multiplier",))

TEMPLATE = {
    "underwriting.categories.commissions.ratio": 0.1,
    "underwriting.categories.commissions.reason": "",
    "profit.provision": 0.025,
    "profit.reason": "",
}
"""Examples. A blank reason is refused, so none of them can be filed unseen."""


def with_filed_multiplier(
    spec: _Multiplied, figures: Mapping[str, float], approved: ApprovedChange | None
) -> _Multiplied:
    """The spec with the filed multiplier as the current one.

    If another change was approved than the one proposed, only the order says what the multiplier
    is. It is then left out, and next year's filing asks for it.
    """
    is_as_filed = not approved or is_same_change(
        approved.change, figures["summary.selected_change"]
    )
    current = figures["multiplier.selected_multiplier"] if is_as_filed else None
    carried = None
    if approved and approved.assumed:
        carried = CarriedMultiplier(effective_date=approved.effective_date, change=approved.change)
    multiplier = spec.multiplier.model_copy(update={"current": current, "carried": carried})
    return spec.model_copy(update={"multiplier": multiplier})


def with_approved_multiplier(
    settings: Multiplier, approved: Mapping[date, ApprovedChange]
) -> Multiplier:
    """Confirm or refuse the carried multiplier, by an approval recorded after roll-forward."""
    if not (carried := settings.carried) or not (actual := approved.get(carried.effective_date)):
        return settings
    if not is_same_change(actual.change, carried.change):
        raise SpecError(
            f"multiplier.current was carried from a proposal of {Unit.CHANGE.show(carried.change)}"
            f", and {Unit.CHANGE.show(actual.change)} was approved. Give the multiplier that was "
            "approved, and remove [multiplier.carried]."
        )
    return settings.model_copy(update={"carried": None})
