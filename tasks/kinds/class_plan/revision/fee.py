"""An expense fee: fixed expense ÷ (1 − variable expense − profit), for each fee that is charged.

Werner and Modlin, Basic Ratemaking, chapter 14.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from schemas.errors import SpecError
from schemas.manual import ManualTable
from schemas.worksheet import TOTAL, Cell, Formula, Input, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.level_lines import exact_decimals, totalled
from tasks.kinds.class_plan.revision.book import RenewingBook
from tasks.kinds.class_plan.revision.settings import CoverageChange
from tasks.methods.rating import rate

_NAME = "class_plan.expense_fee"
_CENT = Decimal("0.01")


@dataclass(frozen=True)
class FixedExpense:
    """A coverage's fixed expense: a ratio to premium at current rates, or dollars an exposure."""

    amount: Cell
    permissible: Formula
    """1 less variable expense and profit."""


@dataclass(frozen=True)
class ProposedFee:
    table: ManualTable
    selected: Cell
    sheets: Sequence[Worksheet]


def propose_fee(
    papers: Workpapers,
    book: RenewingBook,
    changes: Sequence[CoverageChange],
    expenses: Mapping[str, FixedExpense],
    term_months: int,
) -> ProposedFee:
    """Select the average fee. A table of several fees keeps their proportions."""
    manual, no_fee = book.manual, "the manual names no table of fees that are premium"
    if manual.order.expense_fee is None:
        raise SpecError(f'{_NAME}: {no_fee}. Add expense_fee = "NAME" to it, and a `fee` step.')
    table = manual.table(manual.order.expense_fee)
    cells = {
        (at, column): value
        for at, row in enumerate(table.rows)
        for column, value in zip(table.columns, row.values, strict=True)
        if isinstance(value, Decimal)
    }
    shape = cells if any(cells.values()) else dict.fromkeys(cells, Decimal(1))

    def collected(fees: Mapping[tuple[int, str], Decimal]) -> float:
        rated = rate(manual.with_tables(table.with_values(fees)), book.risks)
        return float(rated.fees.sum())

    others = collected(dict.fromkeys(cells, Decimal(0)))
    count = collected({place: Decimal(bool(fee)) for place, fee in shape.items()}) - others
    if count <= 0:
        raise SpecError(
            f"{_NAME}: no policy in force pays {table.name} as premium. Remove the key."
        )
    average = (collected(shape) - others) / count
    sheets = [_needed(papers, book, changes, expenses, term_months)] if expenses else []
    sheet = papers.sheet(_NAME, "Expense fee")
    source = Input.method(count, "The policies in force, rerated")
    fees = sheet.figure(
        "count", "Number of fees in the book in force", Unit.COUNT, source, decimals=2
    )
    source = Input.method(average if shape is cells else 0, "The policies in force, rerated")
    sheet.figure("current", "Current average fee", Unit.DOLLARS, source, decimals=2)
    indicated = None
    if sheets and sheets[0].lines["needed"][TOTAL].value:
        fee = sheets[0].lines["needed"][TOTAL] / fees
        indicated = sheet.figure("indicated", "Indicated fee", Unit.DOLLARS, fee, decimals=2)
    elif not papers.is_selected(_NAME):
        raise SpecError(
            f"{_NAME}: the filing has no fixed expense to set the fee from. Give some, or add "
            f"[select.{_NAME}] with a value and a reason."
        )
    line = sheet.line("selected", "Proposed fee", Unit.DOLLARS, decimals=2, key_result=True)
    selected = papers.choose(_NAME, line, "", indicated)
    if len(set(shape.values())) > 1:
        sheet.notes.append("The fees keep their proportions, and come to this on average.")
    scale = Decimal(f"{selected.value / average:.12f}")
    new = {place: (fee * scale).quantize(_CENT, ROUND_HALF_UP) for place, fee in shape.items()}
    return ProposedFee(table.with_values(new), selected, [*sheets, sheet])


def _needed(
    papers: Workpapers,
    book: RenewingBook,
    changes: Sequence[CoverageChange],
    expenses: Mapping[str, FixedExpense],
    term_months: int,
) -> Worksheet:
    own = {change.label: change for change in changes if change.name in expenses}
    sheet = papers.sheet(
        "class_plan.fixed_expense",
        "Fixed expense of the book in force",
        [*own, TOTAL],
        key_label="Coverage",
        lines_across=True,
    )
    amounts = {}
    for unit, name, label, per in (
        (Unit.PERCENT, "premium", "Current premium", "Fixed expense ratio"),
        (Unit.DOLLARS, "exposure", "Exposure", "Fixed expense an exposure"),
    ):
        given = {k: expenses[x.name].amount for k, x in own.items()}
        if not (given := {k: cell for k, cell in given.items() if cell.line.unit is unit}):
            continue
        is_ratio = unit is Unit.PERCENT
        volume = sheet.line(name, label, Unit.DOLLARS if is_ratio else Unit.COUNT)
        decimals = max(cell.decimals_shown for cell in given.values())
        rates = sheet.line(f"per_{name}", per, unit, given, decimals=decimals)
        rates_of = book.current.allocated() if is_ratio else book.now.by_row(book.manual)
        for key in given:
            premium = np.sum([rates_of[coverage] for coverage in own[key].coverages], axis=0)
            whole = (
                premium.sum() if is_ratio else book.now.term_exposure(term_months) @ (premium > 0)
            )
            amounts[key] = (
                volume.put(key, Input.method(whole, "The policies in force")) * rates[key]
            )
    ratios = {key: expenses[change.name].permissible for key, change in own.items()}
    decimals = max(exact_decimals(round(x.value, 6), least=3) for x in ratios.values())
    label = "1 less variable expense and profit"
    permissible = sheet.line("permissible", label, Unit.PERCENT, ratios, decimals=decimals)
    needed = {key: amounts[key] / permissible[key] for key in own}
    totalled(sheet, "needed", "Fees needed", Unit.DOLLARS, needed)
    return sheet
