"""Class rates: each loss cost times the multiplier."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Line, Unit, Worksheet
from tasks.contribution import RateImpact
from tasks.rate_pages import RateRow, RateTable
from tasks.rates.multiplier import Multipliers
from tasks.workpapers import Workpapers


@dataclass(frozen=True)
class ClassCost:
    code: str
    description: str
    current: Content | None
    proposed: Content | None


@dataclass(frozen=True)
class ClassRates:
    sheet: Worksheet
    table: RateTable

    @property
    def impact(self) -> RateImpact | None:
        return RateImpact.of_classes(self.sheet.lines["change"])


def loss_cost_lines(
    papers: Workpapers, classes: Sequence[ClassCost], decimals: int
) -> tuple[Line, Line]:
    codes = [each.code for each in classes]
    sheet = papers.sheet("rates", "Class rates", codes, key_label="Class", lines_across=True)
    current = {each.code: each.current for each in classes}
    proposed = {each.code: each.proposed for each in classes}
    return (
        sheet.line(
            "current_cost", "Current loss cost", Unit.FACTOR, current.get, decimals=decimals
        ),
        sheet.line("cost", "Proposed loss cost", Unit.FACTOR, proposed.get, decimals=decimals),
    )


def class_rates(
    classes: Sequence[ClassCost], costs: tuple[Line, Line], multipliers: Multipliers
) -> ClassRates:
    """Rates have the decimals of the loss costs, and are added to their sheet."""
    sheet = costs[0].sheet

    def rates(name: str, label: str, cost: Line, multiplier: Cell) -> Line:
        products = {cell.key: cell * multiplier for cell in cost}
        return sheet.line(name, label, Unit.FACTOR, products, decimals=cost.decimals)

    current = rates("current_rate", "Current rate", costs[0], multipliers.current)
    proposed = rates("rate", "Proposed rate", costs[1], multipliers.selected)
    changes = {
        cell.key: cell / current[cell.key] - 1
        for cell in proposed
        if cell.key in current and current[cell.key].value
    }
    sheet.line("change", "Change", Unit.CHANGE, changes)
    rows = [
        RateRow(c.code, current.cells.get(c.code), proposed.cells.get(c.code), c.description)
        for c in classes
    ]
    note = (
        f"Each rate is its loss cost times the multiplier: {multipliers.current.text} now, and "
        f"{multipliers.selected.text} as proposed."
    )
    return ClassRates(sheet, RateTable("Class rates", "Class", "rate", rows, notes=[note]))
