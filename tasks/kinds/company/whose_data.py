"""The line that opens each supporting exhibit, on whose data it shows."""

from dataclasses import replace

from schemas.report import Exhibit
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import is_countrywide
from schemas.spec.whose_data import STEPS
from schemas.states import COUNTRYWIDE, STATES
from schemas.worksheet import Unit
from tasks.core.contribution import Contribution
from tasks.core.whose_data import opened_with, whose

_KEYS = {
    "on_level": "company_premium",
    "premium_trend": "premium_trend",
    "development": "development",
    "transactions": "claim_transactions",
    "reconciliation": "control_totals",
    "trend": "loss_trend",
    "large_losses": "excess_losses",
    "catastrophes": "catastrophe_history",
    "adjustment_expense": "adjustment_expense",
    "expenses": "underwriting",
}
"""Each such exhibit's name, with its key under `[whose_data]`."""
_AMOUNTS = (Unit.DOLLARS, Unit.COUNT)


def with_whose_data(spec: CompanySpec, contribution: Contribution) -> Contribution:
    exhibits = [
        _labelled(spec, exhibit) if exhibit.name in _KEYS else exhibit
        for exhibit in contribution.exhibits
    ]
    return replace(contribution, exhibits=exhibits)


def _labelled(spec: CompanySpec, exhibit: Exhibit) -> Exhibit:
    """An exhibit of given or selected factors alone shows nobody's data."""
    sheets = list(exhibit.worksheets())
    own = [line for s in sheets if not is_countrywide(s.name) for line in s.lines.values()]
    sentences = []
    if any(line.unit in _AMOUNTS for line in own):
        step = _KEYS[exhibit.name]
        sentences.append(whose(spec, [step, *STEPS.get(step, ())], STATES[spec.state].name))
    if any(is_countrywide(sheet.name) for sheet in sheets):
        marked = "Tables whose titles say so are of countrywide data."
        sentences.append(marked if sentences else "Data: Countrywide.")
        if spec.countrywide and spec.countrywide.source != COUNTRYWIDE:
            sentences.append("The states that are added together are named under each history.")
    return opened_with(exhibit, *sentences) if sentences else exhibit
