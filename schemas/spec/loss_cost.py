"""The spec of a workers' compensation loss cost filing."""

from typing import TypeVar

from schemas.datasets import ACCIDENT_YEAR_CALL, POLICY_YEAR_CALL
from schemas.spec.catastrophe import Catastrophe
from schemas.spec.classes import Classes
from schemas.spec.development import Development
from schemas.spec.edits import Edits
from schemas.spec.experience import Basis, Experience
from schemas.spec.filing import FilingSpec
from schemas.spec.large_losses import LargeLosses
from schemas.spec.levels import Benefits, Expenses, Premium
from schemas.spec.trend import Trend
from schemas.spec.uncertainty import Hindsight, RangeSettings

CALLS = {Basis.POLICY_YEAR: POLICY_YEAR_CALL, Basis.ACCIDENT_YEAR: ACCIDENT_YEAR_CALL}


class LossCostSpec(FilingSpec):
    """A workers' compensation loss cost filing."""

    kind: str = "loss_cost"
    """The kind of filing."""
    experience: Experience = Experience()
    edits: Edits = Edits()
    large_losses: LargeLosses = LargeLosses()
    development: Development = Development()
    premium: Premium = Premium()
    benefits: Benefits = Benefits()
    trend: Trend = Trend()
    expenses: Expenses
    catastrophe: Catastrophe | None = None
    classes: Classes = Classes()
    range: RangeSettings = RangeSettings()
    hindsight: Hindsight = Hindsight()


SPEC = LossCostSpec
CallSpec = TypeVar("CallSpec", bound=LossCostSpec)
"""The spec of any filing that rests on the financial calls."""
