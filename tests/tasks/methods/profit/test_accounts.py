"""Identities that hold of any policy, annual or quarterly."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.spec.profit import ReturnMeasure
from tasks.methods.profit import growth
from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.discounted_cash_flow import butsic_rate, fair_premium
from tasks.methods.profit.policy import Policy, to_length
from tasks.methods.profit.returns import indicated_premium, returns


@pytest.fixture(params=[(1, 3), (1, 60), (4, 9), (4, 200)], ids=str)
def policy(request):
    periods_a_year, length = request.param
    random = np.random.default_rng(length)

    def pattern(times):
        return to_length(random.dirichlet(np.full(times, 5)).tolist(), length)

    return Policy(
        premium=1000,
        loss=700,
        surplus_loss=700,
        fixed_expense=60,
        variable_expense=0.15,
        interest=0.04,
        tax=0.21,
        investment_tax=0.17,
        surplus_ratio=0.4,
        surplus_rate=0.03,
        reserve_rate=0.02,
        pvi_pve_rate=0.09,
        growth_rate=0.03,
        target_return=0.1,
        premium_pattern=pattern(3),
        loss_pattern=pattern(length),
        expense_pattern=pattern(3),
        stat_expense_pattern=to_length([0.7, 0.3], length),
        earn_pattern=to_length([0, *[0.5 / periods_a_year] * 2 * periods_a_year], length),
        periods_a_year=periods_a_year,
    )


def test_invested_assets_are_the_cash_that_came_in_and_stayed(policy):
    book = {name: np.array(a.entries) for name, a in single_policy_company(policy).accounts.items()}
    cash = book["uw_cash_flow"] + book["investment_income"] - book["income_tax"]
    assert book["invested_assets"] == pytest.approx(np.cumsum(cash - book["equity_flow"]), abs=1e-8)
    assert book["income"][0] == pytest.approx(0, abs=1e-9)
    assert book["incurred_loss"].sum() == pytest.approx(policy.loss)
    assert [book[name][-1] for name in ("assets", "equity")] == pytest.approx([0, 0], abs=1e-9)


def test_loss_at_full_value_is_incurred_as_premium_is_earned(policy):
    incurred = single_policy_company(replace(policy, reserve_rate=0))["incurred_loss"]
    assert incurred == pytest.approx([700 * share for share in policy.earn_pattern], abs=1e-9)


def test_the_three_measures_agree_at_the_irr(policy):
    rate = returns(policy)[ReturnMeasure.IRR]
    at_irr = replace(policy, pvi_pve_rate=rate, growth_rate=rate)
    assert list(returns(at_irr)) == pytest.approx([rate] * 3)


@pytest.mark.parametrize("measure", ReturnMeasure)
def test_the_indicated_premium_earns_the_target(policy, measure):
    priced = replace(policy, premium=indicated_premium(policy, measure))
    assert returns(priced)[measure] == pytest.approx(0.1)


def test_the_growing_book_settles_at_the_growth_roe(policy):
    accounts, n = single_policy_company(policy), len(policy.times) + 2
    rate = 1.03 ** (1 / policy.periods_a_year) - 1
    income = growth.closing(accounts["income"], rate, n)[-1]
    equity = growth.opening(accounts["equity"], rate, n)[-1]
    annual = (1 + income / equity) ** policy.periods_a_year - 1
    assert annual == pytest.approx(returns(policy)[ReturnMeasure.GROWTH_ROE])
    written = sum((1 + rate) ** (n - k) for k in range(1, policy.periods_a_year + 1))
    surplus = growth.opening(accounts["surplus"], rate, n)[-1]
    assert growth.premium_to_surplus(policy) == pytest.approx(1000 * written / surplus)


def prepaid(policy, **changes):
    now = to_length([1], len(policy.times))
    return replace(
        policy,
        **dict.fromkeys(["premium_pattern", "expense_pattern", "stat_expense_pattern"], now),
        fixed_expense=0,
        variable_expense=0,
        **changes,
    )


def test_reserves_at_butsics_rate_earn_the_target_in_every_period_of_run_off(policy):
    rate = butsic_rate(policy, taxed=True)
    accounts = single_policy_company(prepaid(policy, reserve_rate=rate, surplus_rate=rate))
    earned = np.divide(accounts["income"][1:], accounts["equity"][:-1])
    run_off = earned[2 * policy.periods_a_year :]
    assert (1 + run_off) ** policy.periods_a_year - 1 == pytest.approx(0.1)


def test_without_tax_the_fair_premium_is_the_discounted_loss(policy):
    years = np.array(policy.times) / policy.periods_a_year
    worth = 700 * np.dot(policy.loss_pattern, 1.01**-years)
    assert fair_premium(prepaid(policy, tax=0, investment_tax=0), 0.01) == pytest.approx(worth)
