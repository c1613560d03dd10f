"""The base rate, the expense constant and the change in average premium, as in Pulis (2007)."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.errors import SpecError
from schemas.worksheet import Cell, Content, Formula, Input, Unit, Worksheet
from tasks.core.proposal import Proposal, propose_change
from tasks.kinds.claims_made.book import ClaimsMadeContext
from tasks.kinds.claims_made.factors import StepAndTailFactors
from tasks.kinds.claims_made.losses import HybridLosses
from tasks.kinds.claims_made.pure_premium import PurePremium
from tasks.kinds.claims_made.relativities import AverageFactors
from tasks.kinds.claims_made.sheets import dollar_decimals
from tasks.methods.credibility.sheet import CredibilityWeighting
from tasks.methods.expenses.typed_ratios import at_current_premium
from tasks.methods.expenses.underwriting import ExpenseProvisions, provide_for_expenses
from tasks.methods.profit.step import ProfitProvision, RateTerms, provide_for_profit

TOPIC = "Indication"
_RATIO_DECIMALS = 4


@dataclass(frozen=True)
class CurrentPremium:
    base_rate: Cell
    expense_constant: Cell
    average: Cell


@dataclass(frozen=True)
class ClaimsMadeIndication:
    """The indicated average `premium` of an insured, with the expense constant.

    `complements` maps a complement of credibility to the figure that it is weighted with.
    """

    expense_constant: Cell
    premium: Cell
    complements: Mapping[Cell, Cell]
    expenses: ExpenseProvisions
    profit: ProfitProvision


@dataclass(frozen=True)
class Rates:
    """The proposed rates and average premium, with the change if there are current rates."""

    change: Proposal | None
    premium: Proposal
    base_rate: Cell
    expense_constant: Cell

    @property
    def headline(self) -> Proposal:
        return self.change or self.premium


@dataclass(frozen=True)
class _Dollars:
    """Adds a sheet's amounts for each insured, all at one precision."""

    sheet: Worksheet
    decimals: int

    def __call__(self, name: str, label: str, content: Content, *, key: bool = False) -> Cell:
        return self.sheet.figure(
            name, label, Unit.DOLLARS, content, decimals=self.decimals, key_result=key
        )

    def factor(self, name: str, label: str, content: Content) -> Cell:
        return self.sheet.figure(name, label, Unit.FACTOR, content, decimals=_RATIO_DECIMALS)

    def share(self, name: str, label: str, cell: Cell) -> Cell:
        return self.sheet.figure(name, label, Unit.PERCENT, cell, decimals=cell.decimals_shown)


def current_premium(context: ClaimsMadeContext, factors: AverageFactors) -> CurrentPremium | None:
    current, papers = context.spec.current, context.papers
    if current is None or factors.current is None:
        return None
    if current.carried:
        papers.disclose(
            TOPIC,
            f"The current rates are carried from the filing of {current.carried.effective_date}, "
            "and are still to be checked against the approved pages.",
        )
    sheet = papers.sheet("current", "Average premium at current rates")
    given = (current.base_rate, current.expense_constant)
    has_cents = any(amount != round(amount) for amount in given)
    add = _Dollars(sheet, max(dollar_decimals(current.base_rate), 2 if has_cents else 0))
    base = add("base_rate", "Base rate", Input.spec(current.base_rate, "current.base_rate"))
    factor = add.factor("factor", "Average rating factors", factors.current)
    flat = Input.spec(current.expense_constant, "current.expense_constant")
    constant = add("expense_constant", "Expense constant", flat)
    average = add("premium", "Average premium", base * factor + constant, key=True)
    return CurrentPremium(base, constant, average)


def indicate_premium(
    context: ClaimsMadeContext,
    pure_premium: PurePremium,
    factors: AverageFactors,
    current: CurrentPremium | None,
    weighting: CredibilityWeighting | None,
    *,
    with_exhibits: bool,
) -> ClaimsMadeIndication:
    """Indicate the base rate, for losses, and the constant, for fixed expense.

    Both bear variable expense.
    """
    spec, papers, data = context.spec, context.papers, context.data
    sheet = papers.sheet("indication", "Indicated rates")
    sheet.notes.append(f"Free tails: {spec.free_tail.reason}")
    add = _Dollars(sheet, pure_premium.selected.line.decimals)
    complements: dict[Cell, Cell] = {}

    def weighted(own: Cell, noun: str, *, is_premium: bool) -> Cell:
        if weighting is None or weighting.of_indication != is_premium:
            return own
        blend = weighting.apply(own, "Complement", add.decimals)
        complements[sheet.lines["complement"][""]] = own
        return add("weighted", f"Credibility-weighted {noun}", blend)

    own = add("pure_premium", "Base pure premium at basic limits", pure_premium.selected)
    losses = weighted(own, "pure premium", is_premium=False)
    label, given = (
        "Death, disability and retirement",
        Input.spec(spec.free_tail.load, "free_tail.load"),
    )
    load = sheet.figure("free_tail", label, Unit.PERCENT, given)
    losses = add("loaded", "Pure premium with free tails", losses * (1 + load))

    expenses = provide_for_expenses(
        papers,
        spec.underwriting,
        data[UNDERWRITING_EXPENSES],
        last_year=spec.valuation.year,
        writing_time=pure_premium.writing_time,
        level_key="average_premium",
    )
    if current:
        expenses = at_current_premium(context, expenses, current.average)
    fixed = add("fixed_expense", "Fixed expense for each insured", _fixed(expenses, current))
    profit = provide_for_profit(
        papers,
        spec.profit,
        RateTerms(losses * factors.proposed, fixed, expenses.variable),
        scenarios=data[LOSS_SCENARIOS],
        with_exhibits=with_exhibits,
    )
    variable = add.share("variable_expense", "Variable expense", expenses.variable)
    provision = add.share("profit", "Profit, net of investment income", profit.provision)
    divisor = add.factor("variable_factor", "Variable expense factor", 1 - variable - provision)

    base = add("base_rate", "Base rate for that pure premium", losses / divisor)
    factor = add.factor("factor", "Average rating factors", factors.proposed)
    constant = add("expense_constant", "Expense constant", fixed / divisor)
    premium = add("premium", "Average premium", base * factor + constant, key=True)
    premium = weighted(premium, "average premium", is_premium=True)
    return ClaimsMadeIndication(constant, premium, complements, expenses, profit)


def _fixed(expenses: ExpenseProvisions, current: CurrentPremium | None) -> Content:
    per_insured = expenses.fixed_per_exposure
    if not expenses.fixed_ratio.value:
        return per_insured or Input.assumed(0, "All underwriting expense varies with premium")
    if current is None:
        raise SpecError(
            "Fixed expense is a ratio to premium, and there are no [current] rates to turn it into "
            'dollars. Give it as per_exposure, or set underwriting.fixed_per = "exposure".'
        )
    in_dollars: Formula = expenses.fixed_ratio * current.average
    return in_dollars + per_insured if per_insured else in_dollars


def propose_rates(
    context: ClaimsMadeContext,
    indication: ClaimsMadeIndication,
    factors: AverageFactors,
    current: CurrentPremium | None,
) -> Rates:
    """Propose rates. The base rate takes up what the selected change, constant and steps leave."""
    papers, decimals = context.papers, indication.premium.line.decimals
    add = _Dollars(papers.sheet("summary", "The indication"), decimals)
    indicated = add("indicated_rate", "Indicated average premium", indication.premium)
    change = None
    if current:
        present = add("current_rate", "Current average premium", current.average)
        ratio = indicated / present - 1
        needed = add.sheet.figure("indicated_change", "Indicated change", Unit.CHANGE, ratio)
        change = propose_change(papers, needed)
        proposed = add("selected_rate", "Proposed average premium", present * (1 + change.selected))
    else:
        proposed = papers.select("rate", "Proposed average premium", indicated, key_result=True)

    add = _Dollars(papers.sheet("rates", "Proposed rates"), decimals)
    premium = add("premium", "Average premium", proposed)
    own = add("indicated_constant", "Indicated expense constant", indication.expense_constant)
    label = "Proposed expense constant"
    constant = papers.select("expense_constant", label, own, key_result=True)
    if constant.value >= premium.value:
        raise SpecError(
            f"The expense constant, {constant.text}, leaves nothing of the average premium, "
            f"{premium.text}, for a base rate. Check the fixed expense, and the selected change."
        )
    factor = add.factor("factor", "Average rating factors", factors.proposed)
    base = add("base_rate", "Proposed base rate", (premium - constant) / factor, key=True)
    return Rates(change, Proposal(indicated, proposed), base, constant)


@dataclass(frozen=True)
class Pricing:
    losses: HybridLosses
    pure_premium: PurePremium
    factors: StepAndTailFactors
    averages: AverageFactors
    current: CurrentPremium | None
    weighting: CredibilityWeighting | None
    indication: ClaimsMadeIndication
    rates: Rates
