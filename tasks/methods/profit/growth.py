"""The growth company, which writes a larger copy of the policy each period (Robbin, section 5)."""

from collections.abc import Sequence
from itertools import accumulate

from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.policy import Policy, per_period, present_value, to_length


def opening(balance: Sequence[float], growth: float, periods: int) -> list[float]:
    """The book's balance as each period begins, with that period's new policy (equation 5.1)."""
    amounts = to_length(balance, periods)
    return list(accumulate(amounts, lambda book, oldest: book * (1 + growth) + oldest))


def closing(account: Sequence[float], growth: float, periods: int) -> list[float]:
    """The book's balance or flow as each period ends (equations 5.2 and 5.3)."""
    return opening(account[1:], growth, periods)


def in_period(flow: Sequence[float], growth: float, periods: int) -> list[float]:
    """The book's flow over each period: at its end, and at its new policy's inception."""
    at_end = closing(flow, growth, periods)
    return [amount + flow[0] * (1 + growth) ** k for k, amount in enumerate(at_end)]


def premium_to_surplus(policy: Policy[float]) -> float | None:
    """A year's premium over the surplus of the book in equilibrium, if it holds any."""
    growth = per_period(policy.growth_rate, policy.periods_a_year)
    surplus = present_value(single_policy_company(policy)["surplus"], growth)
    written = present_value([policy.premium] * policy.periods_a_year, growth)
    return written / surplus if surplus else None
