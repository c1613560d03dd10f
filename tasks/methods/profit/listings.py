"""Tables that support the model and feed nothing: the growth company and loss scenarios."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from schemas.report import Heading, Listing
from schemas.spec.profit import LossScenario
from schemas.worksheet import Unit
from tasks.methods.profit import growth
from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.ledger import CENTS, MOST_TIMES_PRINTED, Ledger
from tasks.methods.profit.policy import Policy, combined_ratio, per_period
from tasks.methods.profit.returns import LABELS, returns

MEASURES = [Heading(label, Unit.PERCENT, 4) for label in LABELS.values()]
_MAIN_ACCOUNTS = (
    "paid_loss",
    "loss_reserve",
    "invested_assets",
    "gaap_uw_income",
    "investment_income",
    "income",
    "equity",
    "equity_flow",
)
_WORKINGS = ("paid_to_date", "unpaid_loss", "pv_unpaid_loss", "change_in_equity")


def accounts_by_year(ledger: Ledger) -> Listing:
    """The main accounts, for a company whose full ones are too long to print."""
    step, columns = ledger.periods_a_year, {}
    for name in _MAIN_ACCOUNTS:
        first, *later = ledger[name]
        years = [later[start : start + step] for start in range(0, len(later), step)]
        account = ledger.accounts[name]
        amounts = [year[-1] if account.is_balance else math.fsum(year) for year in years]
        columns[account.label] = [first, *amounts]
    note = "Year 0 is inception. The workbook has every account for every period, with formulas."
    listing = _amounts("The single-policy company, by year", "Year", 0, columns)
    return replace(listing, notes=[note], printed=True)


def growth_company(policy: Policy[float]) -> list[Listing]:
    """Every account of the growing book, from its start to one period into equilibrium."""
    ledger, periods = single_policy_company(policy), len(policy.times)
    rate, period = per_period(policy.growth_rate, policy.periods_a_year), policy.period

    def grown(
        title: str, book: Callable[[Sequence[float], float, int], list[float]], *, balances: bool
    ) -> Listing:
        columns = {
            account.label: book(ledger[name], rate, periods)
            for name, account in ledger.accounts.items()
            if account.is_balance == balances and name not in _WORKINGS
        }
        return _amounts(f"Growth company: {title}", period.capitalize(), 1, columns)

    income = growth.closing(ledger["income"], rate, periods)
    equity = growth.opening(ledger["equity"], rate, periods)
    roe = Listing(
        "Growth company: return on opening equity",
        [
            Heading(period.capitalize()),
            Heading("Income", Unit.DOLLARS, CENTS),
            Heading("Opening equity", Unit.DOLLARS, CENTS),
            Heading(f"ROE for the {period}", Unit.PERCENT, 4),
        ],
        [
            [str(k), earned, held, earned / held if held > 0 else None]
            for k, (earned, held) in enumerate(zip(income, equity, strict=True), 1)
        ],
        [f"A new policy is written as each {period} begins."],
        printed=periods <= MOST_TIMES_PRINTED,
    )
    return [
        roe,
        grown(f"flows in each {period}", growth.in_period, balances=False),
        grown("opening balances", growth.opening, balances=True),
        grown("closing balances", growth.closing, balances=True),
    ]


def loss_scenarios(policy: Policy[float], scenarios: Sequence[LossScenario]) -> list[Listing]:
    """Each scenario's returns, and in the workbook its accounts (Robbin, section 6)."""
    cases = {str(n): (case.probability, case.loss) for n, case in enumerate(scenarios, 1)}
    rows: list[list[str | float | None]] = []
    notes = [
        "Every scenario holds the surplus of the expected loss, and recognises its own loss as "
        "premium is earned. The returns on the average are those of the averaged flows, not the "
        "average of the returns."
    ]
    accounts = []
    for label, (probability, loss) in {**cases, "Average": (1.0, policy.loss)}.items():
        outcome = replace(policy, loss=loss)
        measured = returns(outcome)
        rows.append([label, probability, loss, combined_ratio(outcome, policy.premium), *measured])
        if label in cases:
            notes += [f"Scenario {label}: {fault}" for fault in measured.faults.values()]
            ledger = single_policy_company(outcome)
            columns = {account.label: ledger[name] for name, account in ledger.accounts.items()}
            accounts.append(_amounts(f"Scenario {label}", policy.period.capitalize(), 0, columns))
    headings = [
        Heading("Scenario"),
        Heading("Probability", Unit.PERCENT, 4),
        Heading("Loss", Unit.DOLLARS, CENTS),
        Heading("Combined ratio", Unit.PERCENT, 4),
        *MEASURES,
    ]
    summary = Listing("Returns by loss scenario", headings, rows, notes)
    return [summary, *(replace(listing, printed=False) for listing in accounts)]


def _amounts(
    title: str, period: str, first: int, columns: Mapping[str, Sequence[float]]
) -> Listing:
    headings = [Heading(period), *(Heading(label, Unit.DOLLARS, CENTS) for label in columns)]
    rows = [[str(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), first)]
    return Listing(title, headings, rows, printed=len(rows) <= MOST_TIMES_PRINTED)
