"""The proposed claims-made rates, beside the current ones."""

from collections.abc import Callable, Sequence

from schemas.report import Report
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.states import STATES
from schemas.wording import dollars
from schemas.worksheet import Cell
from tasks.core.rate_pages import RateRow, RateTable, rate_pages
from tasks.kinds.claims_made.indication import Pricing


def claims_made_pages(spec: ClaimsMadeSpec, pricing: Pricing) -> dict[str, Report | bytes]:
    rates, factors, current = pricing.rates, pricing.factors, pricing.current
    steps, tails = (
        (spec.current.step_factors, spec.current.tail_factors) if spec.current else ((), ())
    )
    last = max(len(steps), factors.mature_year)

    def by_year(present: Sequence[float], proposed: Callable[[int], Cell]) -> list[RateRow]:
        return [
            RateRow(
                str(year),
                present[:year][-1] if present else None,
                proposed(year),
                "Mature, and every later year" if year == last else "",
            )
            for year in range(1, last + 1)
        ]

    limit = f"Mature, base class, {dollars(spec.experience.basic_limit)} a claim"
    base, flat = (current.base_rate, current.expense_constant) if current else (None, None)
    charges = [
        RateRow("Base rate", base, rates.base_rate, limit),
        RateRow("Expense constant", flat, rates.expense_constant, "For each insured"),
    ]
    formula = (
        "The premium is the base rate times the class, territory, credit, step and limit factors, "
        "plus the expense constant. Only the step factors are revised."
    )
    tail = "A tail factor applies to the mature premium, without the constant, when that year ends."
    year = "Year of cover"
    tables = [
        RateTable("Rates", "Charge", "amount", charges, notes=[formula]),
        RateTable("Step factors", year, "factor", by_year(steps, factors.step)),
        RateTable("Tail factors", year, "factor", by_year(tails, factors.tail), notes=[tail]),
    ]
    subtitle = f"{STATES[spec.state].name}, effective {spec.effective_date}"
    return rate_pages("Proposed claims-made rates", subtitle, tables)
