"""The countrywide figures of a company filing, and the state's weight beside each."""

from dataclasses import replace

from schemas.selections.company import COMPANY
from schemas.selections.model import ZERO_TO_ONE, Selectable, driven_by
from schemas.worksheet import Unit

_ALSO_COUNTRYWIDE = (
    "development.<triangle>.",
    "loss_trend.",
    "premium_trend.<coverage?>.average_premium",
    "premium_trend.<coverage?>.historical_",
    "adjustment_expense.<coverage?>.unallocated",
    "underwriting.<category>.",
)
_WEIGHTED = {
    "development.<triangle>": "link ratios",
    "loss_trend.<losses?>": "loss trend",
    "premium_trend.<coverage?>": "premium trend",
    "adjustment_expense.<coverage?>": "unallocated expense",
    "underwriting.<category>": "expense",
}


def _of_countrywide(declared: Selectable) -> Selectable:
    step, _, rest = declared.name.partition(".")
    label = f"Countrywide {declared.label.lower()}"
    return replace(declared, name=f"{step}.countrywide.{rest}", label=label)


def _state_weight(subject: str, words: str) -> Selectable:
    label = f"Weight of the state's {words}"
    return Selectable(f"{subject}.state_weight", label, Unit.FACTOR, possible=ZERO_TO_ONE)


COUNTRYWIDE = driven_by(
    "countrywide",
    *(_of_countrywide(own) for own in COMPANY if own.name.startswith(_ALSO_COUNTRYWIDE)),
    *(_state_weight(subject, words) for subject, words in _WEIGHTED.items()),
    needs="countrywide data to weight with. Add the table [countrywide]",
)
