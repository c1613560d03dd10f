"""The three measures of return, and the premium that earns a target (Robbin, sections 3 to 8)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from schemas.spec.profit import ReturnMeasure
from tasks.core.reuse import reusable
from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.irr import NoReturnError, irr
from tasks.methods.profit.ledger import Ledger
from tasks.methods.profit.policy import (
    Policy,
    annualized,
    combined_ratio,
    per_period,
    present_value,
)

LABELS = {
    ReturnMeasure.IRR: "IRR",
    ReturnMeasure.PVI_PVE: "PVI/PVE",
    ReturnMeasure.GROWTH_ROE: "Growth ROE",
}

Shortfall: TypeAlias = Callable[[Ledger], float]


@dataclass(frozen=True)
class ByMeasure:
    """A figure under each measure that has one, and for each other measure, why not."""

    figures: Mapping[ReturnMeasure, float]
    faults: Mapping[ReturnMeasure, str]

    def __getitem__(self, measure: ReturnMeasure) -> float:
        if measure in self.faults:
            raise NoReturnError(self.faults[measure])
        return self.figures[measure]

    def __iter__(self) -> Iterator[float | None]:
        return map(self.figures.get, ReturnMeasure)

    def by_name(self) -> dict[str, float | None]:
        return {measure.value: self.figures.get(measure) for measure in ReturnMeasure}


def present_income_and_equity(
    income: Sequence[float], equity: Sequence[float], rate: float
) -> tuple[float, float]:
    """PVI, as of the end of the first period, and PVE, as of inception (equation 4.1)."""
    return present_value(income[1:], rate), present_value(equity, rate)


def returns(policy: Policy[float]) -> ByMeasure:
    accounts = single_policy_company(policy)
    return _by_measure(lambda measure: _return(policy, accounts, measure))


@reusable
def indicated_premiums(policy: Policy[float]) -> ByMeasure:
    return _by_measure(lambda measure: indicated_premium(policy, measure))


def profit_provisions(policy: Policy[float]) -> ByMeasure:
    """The provisions: one less the combined ratio, at the premium that earns the target return."""
    return _by_measure(lambda m: 1 - combined_ratio(policy, indicated_premium(policy, m)))


def indicated_premium(policy: Policy[float], measure: ReturnMeasure) -> float:
    """The premium whose return by this measure is the target.

    The IRR is the target exactly when PVI/PVE is, discounted at the target (result 4.2). So all
    three measures solve one equation, each at its own discount rate.
    """
    target = per_period(policy.target_return, policy.periods_a_year)
    rate = _discount_rate(policy, measure)

    def shortfall(accounts: Ledger) -> float:
        income, equity = present_income_and_equity(accounts["income"], accounts["equity"], rate)
        return target * equity - income

    try:
        priced = replace(policy, premium=premium_without(shortfall, policy))
        _return(priced, single_policy_company(priced), measure)
    except NoReturnError as error:
        raise NoReturnError(
            f"No premium gives a single {LABELS[measure]} of {policy.target_return:.2%}. {error}"
        ) from None
    return priced.premium


def premium_without(shortfall: Shortfall, policy: Policy[float]) -> float:
    """The premium at which a shortfall vanishes. Every account is linear in the premium."""
    cost = policy.loss + policy.fixed_expense
    low, high = (
        shortfall(single_policy_company(replace(policy, premium=n * cost))) for n in (1, 2)
    )
    if not high < low:
        raise NoReturnError(
            "Each further dollar of premium costs more than it brings in. Check the variable "
            "expense, and when premium is collected."
        )
    premium = cost * (1 + low / (low - high))
    if premium <= 0:
        raise NoReturnError(
            "Investment income would be more than enough with no premium at all. Check the yield, "
            "the target return and the surplus."
        )
    return premium


def _return(policy: Policy[float], accounts: Ledger, measure: ReturnMeasure) -> float:
    """The annual return, compounded. Growth ROE is PVI/PVE at the growth rate (equation 5.9)."""
    if measure is ReturnMeasure.IRR:
        return irr(accounts["equity_flow"], policy.periods_a_year)
    income, equity = present_income_and_equity(
        accounts["income"], accounts["equity"], _discount_rate(policy, measure)
    )
    if equity <= 1e-12 * policy.premium:
        raise NoReturnError(
            f"There is no {LABELS[measure]}, because the company holds no equity. Raise "
            "surplus_ratio."
        )
    if policy.periods_a_year > 1 and income <= -equity:
        raise NoReturnError(
            f"There is no annual {LABELS[measure]}, because more than the whole equity is lost "
            f"each {policy.period}. Check the premium and the loss."
        )
    return annualized(income / equity, policy.periods_a_year)


def _discount_rate(policy: Policy[float], measure: ReturnMeasure) -> float:
    rates = {
        ReturnMeasure.IRR: policy.target_return,
        ReturnMeasure.PVI_PVE: policy.pvi_pve_rate,
        ReturnMeasure.GROWTH_ROE: policy.growth_rate,
    }
    return per_period(rates[measure], policy.periods_a_year)


def _by_measure(figure: Callable[[ReturnMeasure], float]) -> ByMeasure:
    figures, faults = {}, {}
    for measure in ReturnMeasure:
        try:
            figures[measure] = figure(measure)
        except NoReturnError as error:
            faults[measure] = str(error)
    return ByMeasure(figures, faults)
