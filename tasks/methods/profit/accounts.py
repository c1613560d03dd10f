"""The accounts of the single-policy company (Robbin, sections 2 and 3)."""

from collections.abc import Sequence

from schemas.worksheet import Formula, Term, larger
from tasks.methods.profit.ledger import Ledger
from tasks.methods.profit.policy import Policy


def single_policy_company(policy: Policy[float]) -> Ledger:
    ledger = Ledger(policy)
    keep_accounts(policy, ledger)
    return ledger


def keep_accounts(policy: Policy[Term], ledger: Ledger) -> None:
    """Post every account, from the premium to the flows between company and investors."""
    _cash_flow(policy, ledger)
    _reserves(policy, ledger)
    _balance_sheet(policy, ledger)
    _income(policy, ledger)
    _equity(ledger)


def _cash_flow(policy: Policy[Term], ledger: Ledger) -> None:
    ledger.begin("cash", "Premium, expense and cash flow")
    expense = policy.fixed_expense + policy.variable_expense * policy.premium

    def spread(name: str, label: str, amount: Term, pattern: Sequence[Term]) -> Sequence[Term]:
        return ledger.flow(name, label, lambda t: amount * pattern[t])

    spread("earned_premium", "Earned premium", policy.premium, policy.earn_pattern)
    spread("stat_expense", "Statutory expense", expense, policy.stat_expense_pattern)
    spread("gaap_expense", "GAAP expense", expense, policy.earn_pattern)
    received = spread("paid_premium", "Paid premium", policy.premium, policy.premium_pattern)
    loss = spread("paid_loss", "Paid loss", policy.loss, policy.loss_pattern)
    spent = spread("paid_expense", "Paid expense", expense, policy.expense_pattern)
    ledger.flow("uw_cash_flow", "Net cash flow", lambda t: received[t] - loss[t] - spent[t])


def _reserves(policy: Policy[Term], ledger: Ledger) -> None:
    ledger.begin("reserves", "Statutory reserves")
    earned, paid, charged, spent = _entries(
        ledger, "earned_premium", "paid_loss", "stat_expense", "paid_expense"
    )
    unearned = ledger.running(
        "unearned_premium", "Unearned premium", policy.premium, lambda was, t: was - earned[t]
    )
    to_date = ledger.running("paid_to_date", "Loss paid to date", paid[0], lambda w, t: w + paid[t])
    rate = ledger.rate("reserve_rate", "Reserve discount rate", policy.reserve_rate)
    unpaid = ledger.discounted("unpaid_loss", "Unpaid loss, as reserved", paid.__getitem__, rate)
    # Loss is incurred as premium is earned. Once it all is, the reserve is the unpaid loss.
    loss = ledger.balance(
        "loss_reserve",
        "Loss reserve",
        lambda t: unpaid[t] - (to_date[t] + unpaid[t]) * unearned[t] / policy.premium,
    )
    expense = ledger.running(
        "expense_reserve",
        "Expense reserve",
        charged[0] - spent[0],
        lambda was, t: was + charged[t] - spent[t],
    )
    ledger.balance("total_reserves", "Total reserves", lambda t: unearned[t] + loss[t] + expense[t])


def _balance_sheet(policy: Policy[Term], ledger: Ledger) -> None:
    ledger.begin("assets", "Surplus and assets")
    reserves, received = _entries(ledger, "total_reserves", "paid_premium")
    unpaid = ledger.discounted(
        "pv_unpaid_loss",
        "Present value of expected unpaid loss",
        lambda t: policy.surplus_loss * policy.loss_pattern[t],
        ledger.rate("surplus_rate", "Surplus discount rate", policy.surplus_rate),
    )
    surplus = ledger.balance(
        "surplus", "Surplus", lambda t: policy.surplus_ratio * _unless_recovered(unpaid[t])
    )
    assets = ledger.balance("assets", "Assets", lambda t: reserves[t] + surplus[t])
    due = ledger.running(
        "receivables", "Receivables", policy.premium - received[0], lambda was, t: was - received[t]
    )
    ledger.balance("invested_assets", "Invested assets", lambda t: assets[t] - due[t])


def _income(policy: Policy[Term], ledger: Ledger) -> None:
    ledger.begin("income", "Income")
    earned, paid, reserve, invested = _entries(
        ledger, "earned_premium", "paid_loss", "loss_reserve", "invested_assets"
    )
    statutory, gaap = _entries(ledger, "stat_expense", "gaap_expense")
    loss = ledger.flow("incurred_loss", "Incurred loss", lambda t: paid[t] + _change(reserve, t))
    ledger.flow(
        "stat_uw_income",
        "Statutory underwriting income",
        lambda t: earned[t] - loss[t] - statutory[t],
    )
    underwriting = ledger.flow(
        "gaap_uw_income", "GAAP underwriting income", lambda t: earned[t] - loss[t] - gaap[t]
    )
    interest = ledger.rate("interest", "Yield", policy.interest)
    investment = ledger.flow(
        "investment_income", "Investment income", lambda t: interest * invested[t - 1] if t else 0.0
    )
    pretax = ledger.flow(
        "pretax_income", "Income before tax", lambda t: underwriting[t] + investment[t]
    )
    tax = ledger.flow(
        "income_tax",
        "Income tax",
        lambda t: policy.tax * underwriting[t] + policy.investment_tax * investment[t],
    )
    ledger.flow("income", "Income", lambda t: pretax[t] - tax[t])


def _equity(ledger: Ledger) -> None:
    ledger.begin("equity", "Equity and equity flows")
    statutory, gaap, surplus, income = _entries(
        ledger, "stat_expense", "gaap_expense", "surplus", "income"
    )
    deferred = ledger.running(
        "dac",
        "Deferred acquisition cost",
        statutory[0],
        lambda was, t: was + statutory[t] - gaap[t],
    )
    equity = ledger.balance("equity", "GAAP equity", lambda t: surplus[t] + deferred[t])
    change = ledger.flow("change_in_equity", "Change in equity", lambda t: _change(equity, t))
    ledger.flow("equity_flow", "Equity flow", lambda t: income[t] - change[t])


def _entries(ledger: Ledger, *names: str) -> list[Sequence[Term]]:
    return [ledger.accounts[name].entries for name in names]


def _change(balance: Sequence[Term], t: int) -> Term:
    return balance[t] - balance[t - 1] if t else balance[0]


def _unless_recovered(unpaid: Term) -> Term:
    """Unpaid loss, or zero where recoveries to come outweigh it: surplus is never negative."""
    return larger(unpaid, 0) if isinstance(unpaid, Formula) else max(unpaid, 0.0)
