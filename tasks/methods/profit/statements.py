"""The model's results as worksheets: indicated provisions, accounts and returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.report import Block
from schemas.spec.profit import ReturnMeasure
from schemas.worksheet import Formula, Input, Line, Term, Unit, Worksheet, as_formula
from tasks.methods.profit.accounts import keep_accounts
from tasks.methods.profit.assumptions import Assumptions
from tasks.methods.profit.discounted_cash_flow import butsic_rate, fair_premium
from tasks.methods.profit.irr import NoReturnError
from tasks.methods.profit.ledger import CENTS, UNROUNDED, SheetLedger
from tasks.methods.profit.listings import accounts_by_year
from tasks.methods.profit.policy import Policy
from tasks.methods.profit.returns import LABELS, ByMeasure, indicated_premiums, returns


@dataclass(frozen=True)
class Indications:
    premiums: ByMeasure
    provisions: Line


@dataclass(frozen=True)
class Company:
    returns: ByMeasure
    summary: Worksheet
    accounts: Sequence[Block]


@dataclass(frozen=True)
class ReturnComparison:
    """The discounted cash flow's `figures`, by line name. `faults` explain any that are lacking."""

    sheet: Worksheet
    faults: Sequence[str]

    @property
    def figures(self) -> Mapping[str, float]:
        return {cell.line.name: cell.value for cell in self.sheet.cells()}


def indicate_provisions(name: str, assumptions: Assumptions) -> Indications:
    policy, inputs = assumptions.policy, assumptions.cells
    premiums = indicated_premiums(policy.in_numbers())
    sheet = _by_measure(f"{name}.indications", "Provision that earns the target return")
    solved = {
        LABELS[measure]: Input.method(premium, "Solved from the accounts", cells=inputs)
        for measure, premium in premiums.figures.items()
    }
    premium = sheet.line("premium", "Indicated premium", Unit.DOLLARS, solved, decimals=CENTS)
    combined = sheet.line(
        "combined_ratio",
        "Combined ratio",
        Unit.PERCENT,
        {cell.key: _combined_ratio(policy, cell) for cell in premium},
        decimals=4,
    )
    provisions = sheet.line(
        "provision",
        "Underwriting profit provision",
        Unit.PERCENT,
        {cell.key: 1 - cell for cell in combined},
        decimals=4,
        key_result=True,
    )
    sheet.notes += [*premiums.faults.values(), "The model's figures are rounded for display only."]
    return Indications(premiums, provisions)


def report_company(name: str, assumptions: Assumptions, title: str) -> Company:
    """The single-policy company at the premium of the assumptions."""
    policy = assumptions.policy
    ledger = SheetLedger(name, policy, assumptions.figures)
    keep_accounts(policy, ledger)
    measured = returns(policy.in_numbers())
    summary = _returns(f"{name}.returns", title, policy, ledger, measured)
    shortened = [] if ledger.sheets[0].printed else [accounts_by_year(ledger)]
    return Company(measured, summary, [*shortened, *ledger.sheets])


def compare_with_cash_flow(
    name: str, assumptions: Assumptions, risk_adjusted_rate: Input | None
) -> ReturnComparison:
    policy, inputs = assumptions.policy.in_numbers(), assumptions.cells
    title = "For comparison: risk-adjusted discounted cash flow"
    sheet = Worksheet(f"{name}.comparison", title, precision=UNROUNDED)

    def percent(key: str, label: str, content: Formula | Input) -> Formula:
        return sheet.figure(key, label, Unit.PERCENT, content, decimals=4)

    def butsic(*, taxed: bool) -> Input:
        return Input.method(butsic_rate(policy, taxed=taxed), "Butsic's rate", cells=inputs)

    try:
        untaxed = percent("butsic_rate", "Butsic's rate, ignoring tax", butsic(taxed=False))
        percent("butsic_rate_with_tax", "Butsic's rate, allowing for tax", butsic(taxed=True))
        rate = percent("risk_adjusted_rate", "Rate on losses", risk_adjusted_rate or untaxed)
        solved = Input.method(
            fair_premium(policy, rate.value), "Discounted cash flow", cells=[rate, *inputs]
        )
    except NoReturnError as error:
        sheet.notes.append(str(error))
        return ReturnComparison(sheet, [str(error)])
    premium = sheet.figure("fair_premium", "Fair premium", Unit.DOLLARS, solved, decimals=CENTS)
    provision = 1 - _combined_ratio(assumptions.policy, premium)
    percent("profit_provision", "Underwriting profit provision", provision)
    return ReturnComparison(sheet, [])


def _returns(
    name: str, title: str, policy: Policy[Term], ledger: SheetLedger, measured: ByMeasure
) -> Worksheet:
    income, equity = ledger.accounts["income"].entries, ledger.accounts["equity"].entries
    ledger.begin("present_values", "Present values of later income and equity")
    incomes, equities = {}, {}
    for measure, key, label, annual in (
        (ReturnMeasure.PVI_PVE, "pvi_pve_rate", "PVI/PVE rate", policy.pvi_pve_rate),
        (ReturnMeasure.GROWTH_ROE, "growth_rate", "Growth rate", policy.growth_rate),
    ):
        rate, at = ledger.rate(key, label, annual), f"at the {label.replace('Growth', 'growth')}"
        later = ledger.discounted(f"income_at_{key}", f"Income, {at}", income.__getitem__, rate)
        incomes[LABELS[measure]] = as_formula(later[0] * (1 + rate))
        later = ledger.discounted(f"equity_at_{key}", f"Equity, {at}", equity.__getitem__, rate)
        equities[LABELS[measure]] = as_formula(equity[0] + later[0])

    sheet = _by_measure(name, title)
    label = f"Present value of income, at the end of the first {policy.period}"
    pvi = sheet.line("pvi", label, Unit.DOLLARS, incomes, decimals=CENTS)
    pve = sheet.line("pve", "Present value of equity", Unit.DOLLARS, equities, decimals=CENTS)
    line = sheet.line("return", "Annual return", Unit.PERCENT, decimals=4, key_result=True)
    for measure, figure in measured.figures.items():
        key = LABELS[measure]
        if measure is ReturnMeasure.IRR:
            flows = map(as_formula, ledger.accounts["equity_flow"].entries)
            line.put(key, Input.method(figure, "IRR of the equity flows", cells=flows))
        elif policy.periods_a_year == 1:
            line.put(key, pvi[key] / pve[key])
        else:
            line.put(key, (1 + pvi[key] / pve[key]) ** policy.periods_a_year - 1)
    sheet.notes += measured.faults.values()
    return sheet


def _combined_ratio(policy: Policy[Term], premium: Formula) -> Formula:
    return (policy.loss + policy.fixed_expense) / premium + policy.variable_expense


def _by_measure(name: str, title: str) -> Worksheet:
    return Worksheet(name, title, LABELS.values(), precision=UNROUNDED)
