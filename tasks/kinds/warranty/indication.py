"""From the loss cost to the indicated rate, and the rates of each plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.report import Exhibit
from schemas.spec.profit import Profit
from schemas.spec.warranty import WarrantySpec
from schemas.worksheet import TOTAL, Cell, Content, Formula, Input, Unit, Worksheet, larger
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal, propose_change
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.analysis import Analysis
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.current_rate import find_current_rate
from tasks.kinds.warranty.loss_cost import LossCost, average_sale_time
from tasks.methods.expenses.typed_ratios import for_rate_level
from tasks.methods.expenses.underwriting import provide_for_expenses
from tasks.methods.onlevel.rate_level import rate_level
from tasks.methods.profit.payout import PaidDevelopment
from tasks.methods.profit.policy import PERIODS_A_YEAR
from tasks.methods.profit.step import ProfitProvision, RateTerms, provide_for_profit

_TOPIC = "Rates"
_HALF_A_YEAR = 6  # months, by which a year's average sale follows its start
_LEAST_SHARE = 0.0001  # so that a year without claims has a factor, and nothing is paid in it


@dataclass(frozen=True)
class WarrantyIndication:
    """The average rate and its change, with the analysis and loss cost that they rest on."""

    analysis: Analysis
    loss_cost: LossCost
    current_rate: Cell
    rate: Proposal
    change: Proposal
    support: Sequence[Contribution]


def indicate_rate(
    context: Context[WarrantySpec],
    book: WarrantyBook,
    analysis: Analysis,
    loss_cost: LossCost,
    *,
    with_exhibits: bool,
) -> WarrantyIndication:
    """The average rate: (loss + fixed expense) / ((1 - variable - profit) (1 - refunds))."""
    spec, papers = context.spec, context.papers
    sheet = papers.sheet("summary", "Indicated rate for the average contract")

    def money(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, Unit.DOLLARS, content, decimals=2)

    expenses = provide_for_expenses(
        papers,
        spec.underwriting,
        context.data[UNDERWRITING_EXPENSES],
        last_year=spec.valuation.year,
        writing_time=average_sale_time(spec).value,
        level_key="rates_as_of",
    )
    # A spec may list a change of the effective date itself, which is then in the current rates.
    history = rate_level([], spec.premium.approved_changes, spec.effective_date + timedelta(days=1))
    expenses = for_rate_level(context, expenses, history)
    level = find_current_rate(papers, book, analysis.plans, history, spec.valuation)
    current, adjustment = level.selected, _adjustment_expense(papers, level.sheets[0])
    refunded = analysis.plans.lines["refund_share"][TOTAL]
    claims = money("loss_cost", "Loss cost", loss_cost.per_contract)
    loss = money("loss", "With adjustment expense", claims * (1 + adjustment))
    flat = expenses.fixed_ratio * current * (1 - refunded)
    per_contract = expenses.fixed_per_exposure
    fixed = money("fixed", "Fixed expense", flat + per_contract if per_contract else flat)
    variable = sheet.figure("variable", "Variable expense", Unit.PERCENT, expenses.variable)
    profit = _profit(
        context, analysis, RateTerms(loss, fixed, variable), with_exhibits=with_exhibits
    )
    decimals = profit.provision.line.decimals
    label = "Profit and contingencies"
    margin = sheet.figure("profit", label, Unit.PERCENT, profit.provision, decimals=decimals)
    net = money(
        "net_rate", "Premium needed, net of refunds", (loss + fixed) / (1 - variable - margin)
    )
    refunds = sheet.figure("refund_share", "Premium refunded", Unit.PERCENT, refunded, decimals=4)
    rate = money("indicated_rate", "Indicated average rate", net / (1 - refunds))
    now = money("current_rate", "Current average rate", current)
    label = "Indicated change"
    indicated = sheet.figure(
        "indicated_change", label, Unit.CHANGE, rate / now - 1, key_result=True
    )
    change = propose_change(papers, indicated)
    average = now * (1 + change.selected) if papers.is_selected("change") else rate
    proposed = money("selected_rate", "Proposed average rate", average)
    papers.disclose(
        _TOPIC,
        "Expense and profit are shares of premium net of refunds. Fixed expense is spread over "
        "the plans in proportion to their cost.",
    )
    given = Exhibit("Current rates and adjustment expense", level.sheets, name="on_level")
    more = [Contribution(exhibits=[given]), expenses.contribution, profit.contribution]
    more.append(history.last_revision())
    return WarrantyIndication(analysis, loss_cost, now, Proposal(rate, proposed), change, more)


def _adjustment_expense(papers: Workpapers, sheet: Worksheet) -> Cell:
    """The selected adjustment expense, as a ratio to claims."""
    none = Input.assumed(0, "The data has no adjustment expense")
    label = "Adjustment expense in the data, to claims"
    indicated = sheet.figure("indicated_adjustment_expense", label, Unit.PERCENT, none)
    adjustment = papers.select("adjustment_expense", "Selected adjustment expense", indicated)
    if not papers.is_selected("adjustment_expense"):
        papers.disclose(_TOPIC, "No adjustment expense is added to the claims.")
    return adjustment


def _profit(
    context: Context[WarrantySpec], analysis: Analysis, costs: RateTerms, *, with_exhibits: bool
) -> ProfitProvision:
    """Provide for profit. A model pays claims along the curve, but can only earn premium evenly."""
    spec, papers = context.spec, context.papers
    shares = {12 * int(c.key): larger(c, _LEAST_SHARE) for c in analysis.earning.incurred}
    months = _months_of_earning(shares, spec.profit)
    to_ultimate = {age + _HALF_A_YEAR: 1 / share for age, share in shares.items()}
    if spec.profit.model:
        papers.disclose(
            "Profit",
            f"The profit model earns premium evenly over {months} months, the longest time that "
            "keeps it ahead of the expected claims. It takes refunds off the premium at the sale.",
        )
    return provide_for_profit(
        papers,
        spec.profit,
        costs,
        paid=[PaidDevelopment("Expected claims of a year's sales", to_ultimate, "policy")],
        policy_term_months=months,
        scenarios=context.data[LOSS_SCENARIOS],
        with_exhibits=with_exhibits,
    )


def _months_of_earning(shares: Mapping[int, Formula], profit: Profit) -> int:
    """The longest even earning that holds back no claim, since the model pays none ahead of it.

    By the end of a period, it pays the claims up to the middle of the next.
    """
    periods = profit.model.periods if profit.model else None
    step = 12 // PERIODS_A_YEAR[periods or "quarterly"]
    ends = np.arange(step, max(shares) + 1, step)
    paid = np.interp(
        ends + step / 2, [0, *shares], [0, *(share.value for share in shares.values())]
    )
    return math.floor(float((ends / paid).min()) + 1e-9)


def plan_rates(papers: Workpapers, analysis: Analysis, average_rate: Cell) -> Worksheet:
    """Base rates that give the proposed average on the mix of recent sales."""
    plans = analysis.plans.lines
    keys = analysis.plans.keys
    sheet = papers.sheet("rates", "Rates by plan", keys, key_label="Plan", lines_across=True)
    gross = plans["gross_miles"]
    current = sheet.line(
        "current", "Average charged", Unit.DOLLARS, plans["premium"].cells, decimals=2
    )
    shares = {key: average_rate * gross[key] / gross[TOTAL] for key in keys}
    proposed = sheet.line("proposed", "Average proposed", Unit.DOLLARS, shares, decimals=2)
    changes = {key: proposed[key] / current[key] - 1 for key in keys if current[key].value}
    sheet.line("change", "Change from that charged", Unit.CHANGE, changes)
    bases = {cell.key: proposed[cell.key] / cell for cell in plans["relativity"]}
    sheet.line("base_rate", "Proposed base rate", Unit.DOLLARS, bases, decimals=2, key_result=True)
    return sheet
