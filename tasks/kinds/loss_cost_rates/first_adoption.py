"""The rate level of a carrier that has no current multiplier."""

from schemas.worksheet import Cell, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.adoption import WeightedLossCosts
from tasks.kinds.loss_cost_rates.multiplier import Multipliers


def first_rate_level(
    papers: Workpapers, multipliers: Multipliers, weighted: WeightedLossCosts
) -> tuple[Cell, Cell]:
    """Indicated and proposed: the change from the carrier's own rates, or else an average rate."""
    sheet = papers.sheet("summary", "The change in rates" if weighted.current else "Average rates")
    label = "Loss costs over current rates" if weighted.current else "Average loss cost"
    level = weighted.adopted / (weighted.current or weighted.exposure)
    costs = sheet.figure("loss_costs", label, Unit.FACTOR, level, decimals=5)

    def priced(name: str, word: str, multiplier: Cell) -> Cell:
        new = sheet.figure(f"{name}_multiplier", f"{word} multiplier", Unit.FACTOR, multiplier)
        if weighted.current:
            label, change = f"{word} change in rate level", costs * new - 1
            return sheet.figure(f"{name}_change", label, Unit.CHANGE, change, key_result=True)
        label = f"{word} average rate"
        return sheet.figure(
            f"{name}_rate", label, Unit.DOLLARS, costs * new, decimals=2, key_result=True
        )

    return (
        priced("indicated", "Indicated", multipliers.formula),
        priced("selected", "Proposed", multipliers.selected),
    )
