"""The part of a rate that is not for losses: underwriting expense and profit."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.errors import SpecError
from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.spec.multiplier import MultiplierSpec
from schemas.spec.rate import RateSpec
from schemas.worksheet import Cell, Term
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.timeline import time_of
from tasks.methods.expenses.typed_ratios import for_rate_level
from tasks.methods.expenses.underwriting import provide_for_expenses
from tasks.methods.onlevel.rate_level import RateLevel
from tasks.methods.profit.payout import TOPIC, PaidDevelopment
from tasks.methods.profit.step import RateTerms, provide_for_profit

DATASETS = (UNDERWRITING_EXPENSES, LOSS_SCENARIOS)


@dataclass(frozen=True)
class Overhead:
    """Expense and profit as shares of premium. `fixed` is a share of premium at current rates."""

    fixed: Cell
    variable: Cell
    profit: Cell
    contributions: Sequence[Contribution]

    @property
    def decimals(self) -> int:
        """Enough for a line that adds these to lose no digit of a provision such as 2.35%."""
        return max(cell.decimals_shown for cell in (self.fixed, self.variable, self.profit))


def provide_for_overhead(
    context: Context[RateSpec | AssignedRiskSpec | MultiplierSpec],
    loss_ratio: Term | None,
    paid: Sequence[PaidDevelopment],
    *,
    with_exhibits: bool,
    size_discount: float = 0,
    level: RateLevel | None = None,
) -> Overhead:
    """Provide for expense and profit. With no `loss_ratio` to current rates, all expense varies.

    With one, `level` is the account of those rates.
    """
    spec, papers = context.spec, context.papers
    expenses = provide_for_expenses(
        papers,
        spec.underwriting,
        context.data[UNDERWRITING_EXPENSES],
        last_year=spec.valuation.year,
        writing_time=time_of(spec.effective_date) + spec.rate_period_months / 24,
        level_key="rates_as_of" if level else None,
    )
    if level:
        expenses = for_rate_level(context, expenses, level)
    if expenses.fixed_per_exposure:
        raise SpecError(
            "underwriting: this kind of filing takes expense as a share of premium, not in dollars "
            "an exposure. Give each category a `ratio`, and leave `fixed_per` unset."
        )
    fixed, variable = expenses.fixed_ratio, expenses.variable
    if loss_ratio is not None:
        costs = RateTerms(loss_ratio, fixed, variable)
    else:
        spent = variable + fixed + size_discount if size_discount else variable + fixed
        if size_discount and spec.profit.provision is None:
            papers.disclose(
                TOPIC, "In indicating the provision, the premium discount counts as an expense."
            )
        costs = RateTerms(1.0, 0.0, spent)
        if fixed.value:
            papers.disclose(
                "Underwriting expense",
                "A multiplier has no fixed part, so fixed expense is loaded as if it varied.",
            )
    profit = provide_for_profit(
        papers,
        spec.profit,
        costs,
        paid=paid,
        policy_term_months=spec.policy_term_months,
        scenarios=context.data[LOSS_SCENARIOS],
        with_exhibits=with_exhibits,
    )
    contributions = [expenses.contribution, profit.contribution]
    return Overhead(fixed, variable, profit.provision, contributions)
