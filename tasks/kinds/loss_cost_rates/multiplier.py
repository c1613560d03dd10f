"""The loss cost multiplier, which loads loss costs for expense and profit.

The formula is that of the states' adoption forms, such as North Carolina's (11 NCAC 10 .1110).
"""

from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.multiplier import Multiplier
from schemas.worksheet import Cell, Input, Term, Unit, product
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.overhead import Overhead


@dataclass(frozen=True)
class Multipliers:
    current: Cell | None
    formula: Cell
    selected: Cell


def find_multiplier(
    papers: Workpapers, settings: Multiplier, overhead: Overhead, modification_label: str
) -> Multipliers:
    sheet = papers.sheet("multiplier", "Loss cost multiplier")

    def given(key: str, label: str, unit: Unit, value: float) -> Cell:
        return sheet.figure(
            key.replace(".", "_"), label, unit, Input.spec(value, f"multiplier.{key}")
        )

    expense, decimals = overhead.variable + overhead.fixed, overhead.decimals
    expense = sheet.figure(
        "expense", "Underwriting expense", Unit.PERCENT, expense, decimals=decimals
    )
    profit = sheet.figure("profit", "Profit and contingencies", Unit.PERCENT, overhead.profit)
    kept: Term = 1
    if settings.size_discount:
        discount = given("size_discount", "Premium discount", Unit.PERCENT, settings.size_discount)
        kept, decimals = 1 - discount, max(decimals, discount.decimals_shown)
    label = "Expected loss and adjustment expense ratio"
    rest = kept - expense - profit
    ratio = sheet.figure("loss_ratio", label, Unit.PERCENT, rest, decimals=decimals)
    if ratio.value <= 0:
        raise SpecError(
            f"Expense, profit and discount leave {ratio.text} of premium for losses. Correct them."
        )
    load = 1 / ratio
    if (effect := settings.expense_constant_effect) != 1:
        label = "Effect of expense constants and minimum premiums"
        load = 1 / (ratio * given("expense_constant_effect", label, Unit.FACTOR, effect))
    factors = [
        sheet.figure("expense_multiplier", "Expense and profit multiplier", Unit.FACTOR, load),
        given("modification", modification_label, Unit.FACTOR, settings.modification),
        *(
            given(f"loadings.{name}", f"{caption(name)} loading", Unit.FACTOR, factor)
            for name, factor in settings.loadings.items()
        ),
    ]
    label = "Formula multiplier"
    formula = sheet.figure("indicated_multiplier", label, Unit.FACTOR, product(factors))
    selected = papers.select("multiplier", "Selected multiplier", formula, key_result=True)
    sheet.notes += filter(None, [settings.reason])
    current = None
    if settings.current:
        current = given("current", "Current multiplier", Unit.FACTOR, settings.current)
    if settings.carried:
        papers.disclose(
            "Multiplier",
            f"The current multiplier is the one proposed for {settings.carried.effective_date}, "
            "and is still to be checked against the approval.",
        )
    return Multipliers(current, formula, selected)
