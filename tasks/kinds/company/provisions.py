"""The expense and profit provisions, which are for the whole line and not by coverage."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.errors import SpecError
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import CountrywideUnderwriting
from schemas.spec.experience import Basis
from schemas.worksheet import TOTAL, Formula, total
from tasks.core.context import Context
from tasks.core.steps import step
from tasks.kinds.company.costs import CoverageCosts
from tasks.kinds.company.countrywide import added_up, nothing_loaded, sources, whose
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.years import ProspectivePeriod
from tasks.methods.expenses.countrywide import CountrywideExpenses
from tasks.methods.expenses.underwriting import ExpenseProvisions, by_category, provide_for_expenses
from tasks.methods.profit.payout import PaidDevelopment
from tasks.methods.profit.step import ProfitProvision, RateTerms, provide_for_profit


@step
def line_expenses(
    context: Context[CompanySpec], coverages: Sequence[Coverage], future: ProspectivePeriod
) -> ExpenseProvisions:
    spec, rows = context.spec, context.data[UNDERWRITING_EXPENSES]
    settings = spec.countrywide and spec.countrywide.underwriting
    tables = (
        {s: data[UNDERWRITING_EXPENSES] for s, data in sources(context).items()} if settings else {}
    )
    years = [year for table in (rows, *tables.values()) for year in table["year"].tolist()]
    last = min(coverage.calendar.last_of_expenses(years) for coverage in coverages)
    expenses = provide_for_expenses(
        context.papers,
        spec.underwriting,
        rows,
        last_year=last.year,
        year_end_month=last.last_day.month,
        writing_time=future.writing,
        level_key="rates_as_of",
        countrywide=_countrywide(spec, settings, tables, last.year) if settings else None,
    )
    shares = [coverage.settings(spec.indication).fixed_expense_share for coverage in coverages]
    if expenses.fixed_per_exposure is None and set(shares) != {None}:
        raise SpecError(
            "indication.fixed_expense_share has no effect, since no fixed expense is in dollars an "
            "exposure. Remove it."
        )
    is_shared = abs(sum(share or 0 for share in shares) - 1) < 1e-6 and None not in shares
    if expenses.fixed_per_exposure and len(coverages) > 1 and not is_shared:
        raise SpecError(
            "Fixed expense in dollars an exposure must be shared among the coverages, or each "
            "would be charged all of it. Give each a fixed_expense_share under "
            "[indication.coverages.NAME]; they add up to 1."
        )
    return expenses


def _countrywide(
    spec: CompanySpec,
    settings: CountrywideUnderwriting,
    tables: Mapping[str, pd.DataFrame],
    last_year: int,
) -> CountrywideExpenses:
    """Each row has its own premium, so a state that lacks a year does not misstate the ratio."""
    found: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for state, rows in tables.items():
        for name, history in by_category(rows, last_year).items():
            found[name][state] = history
    if not found:
        subject = "Countrywide expense"
        raise nothing_loaded(spec, UNDERWRITING_EXPENSES, subject, "underwriting")
    amounts = ["expense", "written_premium", "earned_premium", "exposure"]
    return CountrywideExpenses(
        settings,
        {name: added_up(list(found[name].values()), ["year"], amounts) for name in sorted(found)},
        {name: whose(states) for name, states in found.items()},
    )


def line_profit(
    context: Context[CompanySpec], costs: Sequence[CoverageCosts], *, with_exhibits: bool
) -> ProfitProvision:
    """One provision for the line, on the costs of the latest year's volume."""
    spec = context.spec
    losses = [own.losses * _latest_volume(own) for own in costs]
    fixed = [own.fixed * _latest_volume(own) for own in costs]
    variable: Formula = costs[0].variable
    if len({own.variable.value for own in costs}) > 1:
        weighted = (own.variable * loss for own, loss in zip(costs, losses, strict=True))
        variable = total(weighted) / total(losses)
    return provide_for_profit(
        context.papers,
        spec.profit,
        RateTerms(total(losses), total(fixed), variable),
        paid=_payouts(costs, losses) if spec.profit.model else (),
        policy_term_months=spec.policy_term_months,
        scenarios=context.data[LOSS_SCENARIOS],
        with_exhibits=with_exhibits,
    )


def _latest_volume(costs: CoverageCosts) -> Formula:
    line = costs.projection.premium if costs.is_ratio else costs.projection.exposure
    assert line is not None
    years = costs.workings.years
    return years.for_twelve_months(line[years.experience[-1]])


def _payouts(costs: Sequence[CoverageCosts], losses: Sequence[Formula]) -> list[PaidDevelopment]:
    """Each loss's paid pattern, or none if any lacks one, since the others' would misstate it."""
    payouts = []
    for own, amount in zip(costs, losses, strict=True):
        workings, projected = own.workings, own.projection.losses
        by_policy = workings.years.calendar.basis is Basis.POLICY_YEAR
        for part, component in workings.development.losses.items():
            if component.paid is None:
                return []
            weight = amount
            if len(projected) > 1:
                weight *= projected[part][TOTAL] / total(line[TOTAL] for line in projected.values())
            label = workings.coverage.title("losses", part)
            factors = component.paid.by_age
            payouts.append(
                PaidDevelopment(label, factors, "policy" if by_policy else "accident", weight)
            )
    return payouts
