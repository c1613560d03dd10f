"""The spec of a workers' compensation assigned risk filing."""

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


SPEC = AssignedRiskSpec
