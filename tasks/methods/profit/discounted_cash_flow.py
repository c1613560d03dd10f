"""The risk-adjusted discounted cash flow premium, and Butsic's rate (Robbin, section 9)."""

from itertools import accumulate

from tasks.methods.profit.irr import NoReturnError
from tasks.methods.profit.ledger import Ledger
from tasks.methods.profit.policy import Policy, annualized, per_period, present_value
from tasks.methods.profit.returns import premium_without


def fair_premium(policy: Policy[float], risk_adjusted_rate: float) -> float:
    """The premium that is worth as much as the loss, the expense and the tax (equation 9.1).

    Loss, and the tax that it saves, are discounted at the risk-adjusted rate, and the rest at the
    yield. Tax falls on the yield of surplus and of premium less expense charged and loss paid.
    Over one period this is equation 9.2.
    """
    risk_free = per_period(policy.interest, policy.periods_a_year)
    adjusted = per_period(risk_adjusted_rate, policy.periods_a_year)

    def shortfall(accounts: Ledger) -> float:
        def worth(name: str, rate: float = risk_free) -> float:
            return present_value(accounts[name], rate)

        margin = worth("earned_premium") - worth("gaap_expense") - worth("incurred_loss", adjusted)
        investment_income = [0.0, *(risk_free * amount for amount in _invested(accounts)[:-1])]
        return (
            worth("paid_loss", adjusted)
            + worth("paid_expense")
            + policy.tax * margin
            + policy.investment_tax * present_value(investment_income, risk_free)
            - worth("paid_premium")
        )

    try:
        return premium_without(shortfall, policy)
    except NoReturnError as error:
        raise NoReturnError(f"There is no discounted cash flow premium. {error}") from None


def butsic_rate(policy: Policy[float], *, taxed: bool) -> float:
    """The rate on reserves at which each period's ROE is the target: i - e (R - i), equation 9.3.

    With tax t, R / (1 - t) stands for R. The surplus ratio is e.
    """
    interest = per_period(policy.interest, policy.periods_a_year)
    target = per_period(policy.target_return, policy.periods_a_year)
    tax, investment_tax = (policy.tax, policy.investment_tax) if taxed else (0, 0)
    earned = (1 - investment_tax) * interest * (1 + policy.surplus_ratio)
    rate = (earned - policy.surplus_ratio * target) / (1 - tax)
    if rate <= -1:
        raise NoReturnError(
            "There is no Butsic rate, because it would be below -100%. Check the surplus ratio."
        )
    return annualized(rate, policy.periods_a_year)


def _invested(accounts: Ledger) -> list[float]:
    flows = zip(
        accounts["paid_premium"], accounts["stat_expense"], accounts["paid_loss"], strict=True
    )
    funds = accumulate(premium - expense - loss for premium, expense, loss in flows)
    return [fund + surplus for fund, surplus in zip(funds, accounts["surplus"], strict=True)]
