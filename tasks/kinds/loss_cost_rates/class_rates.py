"""Class rates: each loss cost times the multiplier."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.report import Exhibit, Part
from schemas.worksheet import Cell, Content, Line, Unit
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.rate_pages import RateRow, RateTable
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.multiplier import Multipliers

_TITLE = "Class rates"


@dataclass(frozen=True)
class ClassCosts:
    """Loss costs by class, on their sheet. In a first adoption, the `current` ones are rates."""

    descriptions: Mapping[str, str]
    current: Line
    proposed: Line


def class_costs(
    papers: Workpapers,
    descriptions: Mapping[str, str],
    current: Mapping[str, Content],
    proposed: Mapping[str, Content],
    *,
    decimals: tuple[int, int],
    current_is_rate: bool = False,
) -> ClassCosts:
    """Start the sheet of class rates. `decimals` are those of the current and proposed values."""
    sheet = papers.sheet("rates", _TITLE, descriptions, key_label="Class", lines_across=True)
    name, label = "current_loss_cost", "Current loss cost"
    if current_is_rate:
        name, label = "current_rate", "Current rate"
    return ClassCosts(
        descriptions,
        sheet.line(name, label, Unit.FACTOR, current, decimals=decimals[0]),
        sheet.line("loss_cost", "Proposed loss cost", Unit.FACTOR, proposed, decimals=decimals[1]),
    )


def class_rates(costs: ClassCosts, multipliers: Multipliers) -> tuple[Contribution, RateTable]:
    """Add the rates to the sheet of their loss costs, with the same decimals."""
    sheet = costs.proposed.sheet

    def rates(name: str, label: str, cost: Line, multiplier: Cell) -> Line:
        products = {cell.key: cell * multiplier for cell in cost}
        return sheet.line(name, label, Unit.FACTOR, products, decimals=cost.decimals)

    current = costs.current
    note = f"Each proposed rate is its loss cost times {multipliers.selected.text}."
    if multipliers.current:
        current = rates("current_rate", "Current rate", current, multipliers.current)
        note += f" The current multiplier is {multipliers.current.text}."
    proposed = rates("rate", "Proposed rate", costs.proposed, multipliers.selected)
    changes = {
        cell.key: cell / current[cell.key] - 1
        for cell in proposed
        if cell.key in current and current[cell.key].value
    }
    contribution = Contribution(
        exhibits=[Exhibit(_TITLE, [sheet], Part.EXHIBIT, name="rates")],
        impact=RateImpact.of_classes(sheet.line("change", "Change", Unit.CHANGE, changes)),
        summary={"class_rates": {cell.key: cell.value for cell in proposed}},
    )
    rows = [
        RateRow(code, current.cells.get(code), proposed.cells.get(code), description)
        for code, description in costs.descriptions.items()
    ]
    return contribution, RateTable(_TITLE, "Class", "rate", rows, notes=[note])
