"""The change in full rates, from the change in their loss costs."""

from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.worksheet import Cell, Formula, Unit, Worksheet
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.overhead import Overhead

_METHOD = (
    "The change in loss costs, applied to the current target cost ratio, gives the projected cost "
    "ratio at current rates. That and fixed expense are divided by the share of premium that is "
    "left after variable expense and profit."
)


@dataclass(frozen=True)
class FullRate:
    """`loading` turns proposed loss costs into proposed rates."""

    indicated: Cell
    selected: Cell
    loading: Cell

    @property
    def contribution(self) -> Contribution:
        return Contribution(methods={"Rates": _METHOD})


def loss_ratio(sheet: Worksheet, loss_cost_change: Cell, current_target: Cell) -> Cell:
    """Projected losses and loss-based expense, as a share of premium at current rates."""
    label = "Change in the losses and loss-based expense that rates provide for"
    change = sheet.figure("loss_cost_change", label, Unit.CHANGE, loss_cost_change)
    target = sheet.figure(
        "current_target", "Current target cost ratio", Unit.PERCENT, current_target
    )
    label = "Projected cost ratio at current rates"
    return sheet.figure("cost_ratio", label, Unit.PERCENT, (1 + change) * target, decimals=4)


def change_rates(papers: Workpapers, cost_ratio: Cell, overhead: Overhead) -> FullRate:
    """The lines follow the cost ratio on its sheet."""
    sheet = cost_ratio.line.sheet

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
    selected = papers.select("change", "Proposed change", indicated, key_result=True)
    return FullRate(indicated, selected, loading)
