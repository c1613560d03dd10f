"""The order of steps in a company filing."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.spec.company import CompanySpec
from tasks.core.context import Context
from tasks.kinds.company.combined import CombinedIndication, combine
from tasks.kinds.company.costs import gather_costs
from tasks.kinds.company.coverage import Coverage, find_coverages
from tasks.kinds.company.development import develop
from tasks.kinds.company.expected_losses import FilingTrends
from tasks.kinds.company.indication import CoverageIndication, indicate_coverage
from tasks.kinds.company.loads import load_for_excess
from tasks.kinds.company.loss_trend import trend_losses
from tasks.kinds.company.premium import measure_volume
from tasks.kinds.company.premium_trend import trend_premium
from tasks.kinds.company.projection import CoverageWorkings
from tasks.kinds.company.provisions import line_expenses, line_profit
from tasks.kinds.company.years import ProspectivePeriod, choose_years, future_dates
from tasks.methods.expenses.underwriting import ExpenseProvisions
from tasks.methods.profit.step import ProfitProvision


@dataclass(frozen=True)
class CompanyRates:
    future: ProspectivePeriod
    expenses: ExpenseProvisions
    profit: ProfitProvision
    indications: Sequence[CoverageIndication]
    combined: CombinedIndication


def calculate_rates(context: Context[CompanySpec], *, with_exhibits: bool) -> CompanyRates:
    """Find the indication. Profit comes last, since its model takes every coverage's costs."""
    coverages, future = find_coverages(context), future_dates(context)
    workings = [_work(coverage, future) for coverage in coverages]
    expenses = line_expenses(context, coverages, future)
    costs = [gather_costs(w, future, expenses) for w in workings]
    profit = line_profit(context, costs, with_exhibits=with_exhibits)
    indications = [indicate_coverage(c, profit.provision) for c in costs]
    return CompanyRates(future, expenses, profit, indications, combine(context.papers, indications))


def _work(coverage: Coverage, future: ProspectivePeriod) -> CoverageWorkings:
    years = choose_years(coverage, future)
    volume = measure_volume(coverage, years)
    premium = trend_premium(coverage, years, volume, future)
    if coverage.trends_expected_losses:
        losses = trend_losses(coverage, years, volume, None, future)
        trends = FilingTrends(premium.factors, {part: own.factors for part, own in losses.items()})
        development = develop(coverage, years, volume, trends)
    else:
        development = develop(coverage, years, volume)
        losses = trend_losses(coverage, years, volume, development, future)
    excess = load_for_excess(coverage, years)
    return CoverageWorkings(coverage, years, volume, premium, development, losses, excess)
