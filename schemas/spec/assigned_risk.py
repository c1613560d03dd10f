"""The spec of a workers' compensation assigned risk filing."""

from typing import Self

from pydantic import model_validator

from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.multiplier import Multiplier
from schemas.spec.profit import Profit
from schemas.spec.underwriting import Underwriting


class AssignedRiskSpec(LossCostSpec):
    """Assigned risk rates: the state's proposed loss costs times a multiplier."""

    kind: str = "assigned_risk"
    """The kind of filing."""
    based_on: str
    """The year's loss cost filing, such as `IA`. Its dates, settings and selections are taken over,
    so that the two filings cannot disagree."""
    multiplier: Multiplier
    underwriting: Underwriting = Underwriting()
    profit: Profit

    @model_validator(mode="after")
    def _has_a_current_multiplier(self) -> Self:
        if self.multiplier.current is None:
            raise ValueError("multiplier.current is missing. Give the multiplier now in force")
        return self


SPEC = AssignedRiskSpec
