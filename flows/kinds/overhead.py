"""What the filings that add expense and profit to loss costs share."""

from collections.abc import Mapping

from flows.attribution.drivers import Driver
from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.spec.levels import ApprovedChange
from schemas.spec.multiplier import Multiplier

DRIVERS = (
    Driver(
        "underwriting",
        "Underwriting expense",
        ("underwriting",),
        ("underwriting.",),
        (UNDERWRITING_EXPENSES,),
    ),
    Driver("profit", "Profit", ("profit",), ("profit.",), (LOSS_SCENARIOS,)),
)
MULTIPLIER = Driver("multiplier", "Multiplier", ("multiplier",), ("multiplier",))

TEMPLATE = {
    "underwriting.categories.commissions.ratio": 0.1,
    "underwriting.categories.commissions.reason": "",
    "profit.provision": 0.025,
    "profit.reason": "",
}
"""Examples. A blank reason is refused, so none of them can be filed unseen."""


def next_multiplier(
    settings: Multiplier, figures: Mapping[str, float], approved: ApprovedChange | None
) -> Multiplier:
    """The filed multiplier as the current one.

    If another change was approved than the one proposed, only the order says what the multiplier
    is. It is then left out, and next year's filing asks for it.
    """
    is_as_filed = not approved or abs(approved.change - figures["summary.selected_change"]) < 5e-4
    current = figures["multiplier.selected_multiplier"] if is_as_filed else None
    return settings.model_copy(update={"current": current})
