"""The one policy that the model's company writes, and the financial assumptions about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Generic, TypeVar

from schemas.worksheet import Formula, Term

Figure = TypeVar("Figure", bound=Term, covariant=True)

PERIODS_A_YEAR = {"annual": 1, "quarterly": 4}
PERIOD = {1: "year", 4: "quarter"}


@dataclass(frozen=True, kw_only=True)
class Policy(Generic[Figure]):
    """One policy and its finances. The figures are numbers, or the cells that hold them.

    Rates are effective annual rates. The patterns have one length: a share at inception, and one
    at the end of each period until the last payment. Surplus is set on `surplus_loss`, which
    differs from `loss` only in a scenario.
    """

    premium: Figure
    loss: Figure
    surplus_loss: Figure
    fixed_expense: Figure
    variable_expense: Figure
    interest: Figure
    tax: Figure
    investment_tax: Figure
    surplus_ratio: Figure
    surplus_rate: Figure
    reserve_rate: Figure
    pvi_pve_rate: Figure
    growth_rate: Figure
    target_return: Figure
    premium_pattern: Sequence[Figure]
    loss_pattern: Sequence[Figure]
    expense_pattern: Sequence[Figure]
    stat_expense_pattern: Sequence[Figure]
    earn_pattern: Sequence[Figure]
    periods_a_year: int = 1

    @property
    def times(self) -> range:
        return range(len(self.loss_pattern))

    @property
    def period(self) -> str:
        return PERIOD[self.periods_a_year]

    def in_numbers(self) -> "Policy[float]":
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, held in given.items():
            if isinstance(held, Formula):
                given[name] = held.value
            elif isinstance(held, Sequence):
                given[name] = tuple(map(value_of, held))
        return Policy(**given)


def value_of(term: Term) -> float:
    return term.value if isinstance(term, Formula) else term


def per_period(annual_rate: float, periods_a_year: int) -> float:
    return math.expm1(math.log1p(annual_rate) / periods_a_year)


def annualized(rate: float, periods_a_year: int) -> float:
    return rate if periods_a_year == 1 else (1 + rate) ** periods_a_year - 1


def present_value(amounts: Sequence[float], rate: float) -> float:
    """The value at time 0 of amounts at times 0, 1, 2 and so on. The rate is for one period."""
    value = 0.0
    for amount in reversed(amounts):
        value = amount + value / (1 + rate)
    return value


def length_in_use(*patterns: Sequence[Term]) -> int:
    """The number of times up to the last at which any pattern has a share."""
    return 1 + max(t for shares in patterns for t, share in enumerate(shares) if value_of(share))


def to_length(shares: Sequence[float], length: int) -> tuple[float, ...]:
    return (*shares[:length], *[0.0] * (length - len(shares)))


def combined_ratio(policy: Policy[float], premium: float) -> float:
    return (policy.loss + policy.fixed_expense) / premium + policy.variable_expense


def years_to_payment(policy: Policy[float]) -> float:
    """The mean time from inception to the payment of loss."""
    periods = math.fsum(t * share for t, share in enumerate(policy.loss_pattern))
    return periods / policy.periods_a_year
