"""The indicated change in rates, from that in loss costs: as full rates, or by a multiplier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from schemas.errors import SpecError
from schemas.report import Block
from schemas.spec.rate import RateSpec
from schemas.worksheet import Cell, Formula, Unit, Worksheet
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal, propose_change
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.memorandum import FULL_RATES
from tasks.methods.onlevel.rate_level import RateLevel

if TYPE_CHECKING:
    from tasks.kinds.loss_cost_rates.adoption import WeightedLossCosts
    from tasks.kinds.loss_cost_rates.multiplier import Multipliers
    from tasks.methods.profit.payout import PaidDevelopment


@dataclass(frozen=True)
class Conclusion:
    """What a kind makes of the indicated loss costs. `loading` turns loss costs into its rates."""

    change: Proposal
    loading: Cell | None = None
    summary: Sequence[Block] = ()
    contributions: Sequence[Contribution] = ()
    multipliers: Multipliers | None = None


def indicate_full_rate(
    context: Context[RateSpec],
    loss_cost_change: Cell,
    current_target: Cell,
    level: RateLevel,
    paid: Sequence[PaidDevelopment],
    *,
    with_exhibits: bool,
) -> Conclusion:
    """The change in full rates: (cost ratio + fixed expense) / (1 - variable - profit) - 1."""
    # A loss cost filing imports this module too, and needs none of the profit models.
    from tasks.kinds.loss_cost_rates.overhead import provide_for_overhead

    sheet = context.papers.sheet("summary", "The change in rates")
    cost_ratio = _cost_ratio(sheet, loss_cost_change, current_target)
    overhead = provide_for_overhead(
        context, cost_ratio, paid, with_exhibits=with_exhibits, level=level
    )

    def share(name: str, label: str, content: Formula) -> Cell:
        return sheet.figure(name, label, Unit.PERCENT, content, decimals=overhead.decimals)

    fixed = share("fixed", "Fixed expense, at current rates", overhead.fixed)
    variable = share("variable", "Variable expense", overhead.variable)
    profit = share("profit", "Profit and contingencies", overhead.profit)
    permissible = share("permissible", "Left for costs and fixed expense", 1 - variable - profit)
    if permissible.value <= 0:
        raise SpecError(f"Expense and profit leave {permissible.text} of premium. Correct them.")
    target = permissible * cost_ratio / (cost_ratio + fixed) if fixed.value else permissible
    target = share("target_cost_ratio", "Proposed target cost ratio", target)
    loading = sheet.figure("loading", "Rates over loss costs", Unit.FACTOR, 1 / target)
    change = (cost_ratio + fixed) / permissible - 1
    label = "Indicated change in rate level"
    indicated = sheet.figure("indicated_change", label, Unit.CHANGE, change, key_result=True)
    contributions = [Contribution(methods={"Rates": FULL_RATES}), *overhead.contributions]
    return Conclusion(propose_change(context.papers, indicated), loading, [sheet], contributions)


def _cost_ratio(sheet: Worksheet, loss_cost_change: Cell, current_target: Cell) -> Cell:
    """Projected losses and loss-based expense, as a share of premium at current rates."""
    label = "Change in the losses and loss-based expense that rates provide for"
    change = sheet.figure("loss_cost_change", label, Unit.CHANGE, loss_cost_change)
    target = sheet.figure(
        "current_target", "Current target cost ratio", Unit.PERCENT, current_target
    )
    label = "Projected cost ratio at current rates"
    return sheet.figure("cost_ratio", label, Unit.PERCENT, (1 + change) * target, decimals=4)


def rate_changes(
    papers: Workpapers, multipliers: Multipliers, indicated_costs: Cell, proposed_costs: Cell
) -> Proposal:
    """The indicated and the proposed change in rates: that in loss costs and in the multiplier."""
    assert multipliers.current
    sheet = papers.sheet("summary", "The change in rates")
    current = sheet.figure("current", "Current multiplier", Unit.FACTOR, multipliers.current)

    def change(name: str, word: str, loss_costs: Cell, multiplier: Cell) -> Cell:
        costs = sheet.figure(
            f"{name}_costs", f"{word} change in loss costs", Unit.CHANGE, loss_costs
        )
        new = sheet.figure(f"{name}_multiplier", f"{word} multiplier", Unit.FACTOR, multiplier)
        ratio = sheet.figure(f"{name}_ratio", f"{word} over current", Unit.FACTOR, new / current)
        label, both = f"{word} change in rate level", (1 + costs) * ratio - 1
        return sheet.figure(f"{name}_change", label, Unit.CHANGE, both, key_result=True)

    return Proposal(
        change("indicated", "Indicated", indicated_costs, multipliers.formula),
        change("selected", "Proposed", proposed_costs, multipliers.selected),
    )


def first_rate_level(
    papers: Workpapers, multipliers: Multipliers, weighted: WeightedLossCosts
) -> Proposal:
    """A first adoption's change from the carrier's own rates or, with none, its average rate."""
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

    return Proposal(
        priced("indicated", "Indicated", multipliers.formula),
        priced("selected", "Proposed", multipliers.selected),
    )
