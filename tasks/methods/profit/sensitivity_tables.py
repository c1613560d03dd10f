"""How the returns and the indicated provisions move with each assumption."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from schemas.report import Heading, Listing
from schemas.spec.profit import ReturnMeasure, Sensitivity
from schemas.worksheet import Unit
from tasks.methods.profit.growth import premium_to_surplus
from tasks.methods.profit.listings import MEASURES
from tasks.methods.profit.policy import Policy
from tasks.methods.profit.returns import ByMeasure, profit_provisions, returns
from tasks.methods.profit.sensitivity import (
    Variation,
    indicated_leverage,
    provision_variations,
    return_variations,
)

_NOTES = {
    "target_return": "The discount rate for PVI/PVE moves with the target.",
    "interest": "The discount rate for surplus moves with the yield.",
    "years_to_payment": "The surplus ratio is reset to keep the growing book's premium to surplus.",
}


@dataclass(frozen=True)
class SensitivityTable:
    """`records` are the listing's rows, by column name."""

    records: Sequence[Mapping[str, float | None]]
    listing: Listing


def sensitivity_of_returns(
    policy: Policy[float], given: Sensitivity
) -> dict[str, SensitivityTable]:
    return {
        f"returns_by_{each.name}": _table("Returns", each, premium_to_surplus, returns)
        for each in return_variations(policy, given)
    }


def sensitivity_of_provisions(
    policy: Policy[float], given: Sensitivity
) -> dict[str, SensitivityTable]:
    return {
        f"profit_provision_by_{each.name}": _table(
            "Profit provision", each, indicated_leverage, profit_provisions
        )
        for each in provision_variations(policy, given)
    }


def _table(
    subject: str,
    variation: Variation,
    leverage: Callable[[Policy[float]], float | None],
    measure: Callable[[Policy[float]], ByMeasure],
) -> SensitivityTable:
    decimals = 4 if variation.unit is Unit.PERCENT else 2
    headings: dict[str, Heading] = {
        variation.name: Heading(variation.label, variation.unit, decimals),
        "surplus_ratio": Heading("Surplus ratio", Unit.PERCENT, 4),
        "premium_to_surplus": Heading("Premium to surplus", Unit.FACTOR, 2),
        **{each.value: heading for each, heading in zip(ReturnMeasure, MEASURES, strict=True)},
    }
    records = [
        {
            variation.name: value,
            "surplus_ratio": case.surplus_ratio,
            "premium_to_surplus": leverage(case),
            **measure(case).by_name(),
        }
        for value, case in variation.cases
    ]
    if variation.name in ("premium", "target_return", "interest"):
        del headings["surplus_ratio"]  # it does not vary
    rows = [[record[name] for name in headings] for record in records]
    notes = [_NOTES[variation.name]] if variation.name in _NOTES else []
    if any(None in row for row in rows):
        notes.append("A blank is a figure that has no single value in that case.")
    title = f"{subject} by {variation.label.lower()}"
    return SensitivityTable(records, Listing(title, list(headings.values()), rows, notes))
