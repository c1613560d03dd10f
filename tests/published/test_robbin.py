"""Robbin: the single-policy and growth companies, their returns, and indicated provisions."""

from dataclasses import replace
from functools import cache

import pytest

from flows.calc.profit import profit
from tasks.methods.profit import growth
from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.discounted_cash_flow import butsic_rate, fair_premium
from tasks.methods.profit.irr import irr, rates_of_return
from tasks.methods.profit.policy import Policy, combined_ratio, present_value
from tasks.methods.profit.returns import (
    indicated_premium,
    present_income_and_equity,
    profit_provisions,
    returns,
)
from tasks.methods.profit.sensitivity_tables import indicated_leverage
from tests.published.figures import each_figure, table

ASSUMPTIONS = {row["parameter"]: float(row["value"]) for row in table("robbin", "assumptions")}
PATTERNS = {
    name: [float(row[name]) for row in table("robbin", "patterns")]
    for name in table("robbin", "patterns")[0]
    if name != "time"
}
BASE = Policy(**ASSUMPTIONS, **PATTERNS, surplus_loss=72, investment_tax=0.35)
CASES = {(row["table"], int(row["scenario"])): row for row in table("robbin", "scenarios")}
COMPANIES = {
    "ex2": {},
    "ex3": {"reserve_rate": 0.06},
    "ex6_sheet2": {"loss": 60, "surplus_loss": 72},
    "ex6_sheet4": {"loss": 96, "surplus_loss": 72},
}


@cache
def policy_of(sheet, number):
    row = CASES[sheet, int(number)]
    given = {name: float(row[name]) for name in row if hasattr(BASE, name) and row[name]}
    return replace(BASE, **given, loss_pattern=[float(row[f"loss_paid_{t}"]) for t in range(5)])


@cache
def exhibit(company):
    """The worksheets that `calc profit` prints."""
    report = profit({**ASSUMPTIONS, **PATTERNS, **COMPANIES[company]}).report
    return {name: line for sheet in report.worksheets() for name, line in sheet.lines.items()}


def single_policy(sheet, case, quantity):
    company = sheet if sheet in COMPANIES else sheet[:3]
    lines = exhibit(company)
    if "time" in case:
        return lines[quantity][case["time"]].value
    if "total" in case:
        return sum(cell.value for cell in lines[quantity])
    if quantity == "irr":
        return lines["return"]["IRR"].value
    if case["rate"] != "irr":
        return lines["return" if quantity == "pvi_pve" else quantity]["PVI/PVE"].value
    accounts = single_policy_company(replace(BASE, **COMPANIES[company]))
    return ratio(accounts["income"], accounts["equity"], irr(accounts["equity_flow"]))[quantity]


def ratio(income, equity, rate):
    pvi, pve = present_income_and_equity(income, equity, rate)
    return {"pvi": pvi, "pve": pve, "pvi_pve": pvi / pve}


def growth_company(sheet, case, quantity):
    policy = replace(BASE, **COMPANIES[sheet[:3]])
    if sheet.endswith("4"):
        policy = replace(policy, growth_rate=returns(policy)["irr"])
    if "equilibrium" in case:
        return measured(policy, quantity)
    return in_year(single_policy_company(policy), policy.growth_rate, case["year"], quantity)


def in_year(accounts, rate, year, quantity):
    def figure(name):
        book = growth.opening if name.endswith("_boy") else growth.closing
        return book(accounts[name[:-4]], rate, int(year))[-1]

    if quantity == "roe":
        return figure("income_eoy") / figure("equity_boy")
    if quantity == "premium_to_surplus":
        return figure("earned_premium_eoy") / figure("surplus_boy")
    return figure(quantity)


def measured(policy, quantity):
    if quantity == "combined_ratio":
        return combined_ratio(policy, policy.premium)
    return (
        growth.premium_to_surplus(policy) if quantity == "growth_ps" else returns(policy)[quantity]
    )


def sensitivity_of_returns(sheet, case, quantity):
    name, number = quantity.removeprefix("change_"), int(case["scenario"])
    before = measured(policy_of(sheet, number - 1), name) if name != quantity else 0
    return measured(policy_of(sheet, number), name) - before


def sensitivity_of_provisions(sheet, case, quantity):
    policy = policy_of(sheet, case["scenario"])
    if quantity == "growth_ps":
        return indicated_leverage(policy)
    if quantity.startswith("indicated_premium_"):
        return indicated_premium(policy, quantity.removeprefix("indicated_premium_"))
    return profit_provisions(policy)[quantity.removeprefix("profit_provision_")]


def loss_scenarios(sheet, case, quantity):
    """The average column is taken over the three scenarios, and not from the expected loss."""
    weights = {n: float(CASES["ex6", n]["probability"]) for n in (1, 2, 3)}
    if quantity == "mean_of_scenario_irrs":
        return sum(p * returns(policy_of("ex6", n))["irr"] for n, p in weights.items())
    weights = {case["scenario"]: 1} if "scenario" in case else weights
    books = [(p, single_policy_company(policy_of("ex6", n))) for n, p in weights.items()]

    def mean(name):
        return [sum(p * book[name][t] for p, book in books) for t in range(5)]

    if "time" in case:
        return mean(quantity)[int(case["time"])]
    if quantity == "irr":
        return irr(mean("equity_flow"))
    return ratio(mean("income"), mean("equity"), 0.12)[quantity]


def misprinted_assumption(sheet, case, quantity):
    """Of the assumptions that the paper prints, the one that gives its base case's IRR."""
    printed = {
        "surplus_rate": [0.06, 0.12],
        "expense_pattern": [
            [0.3, 0.5, 0.25, 0, 0],
            [0.3, 0.25, 0.5, 0.25, 0],
            [0.3, 0.45, 0.2, 0.05, 0],
        ],
    }

    def reproduces(value):
        flows = single_policy_company(replace(BASE, **{quantity: value}))["equity_flow"]
        return round(max(rates_of_return(flows)), 4) == 0.1074

    [found] = filter(reproduces, printed[quantity])
    return found[int(case["time"])] if "time" in case else found


def one_period(loss, expense, surplus, interest, investment_tax, tax):
    """Equation 9.2 charges expense at inception, and pays it at the end of the period."""
    now, later = [1, 0], [0, 1]
    return replace(
        BASE,
        loss=loss,
        surplus_loss=loss,
        fixed_expense=expense,
        variable_expense=0,
        surplus_ratio=surplus / loss,
        surplus_rate=0,
        interest=interest,
        investment_tax=investment_tax,
        tax=tax,
        **dict.fromkeys(["premium_pattern", "stat_expense_pattern"], now),
        **dict.fromkeys(["loss_pattern", "expense_pattern", "earn_pattern"], later),
    )


def tax_on_surplus(leverage):
    """The further premium, at the period's end and net of tax on itself, that surplus calls for."""
    held, none = (one_period(1, 0, surplus, 0.06, 0.35, 0) for surplus in (1 / leverage, 0))
    return (fair_premium(held, 0.06) - fair_premium(none, 0.06)) * (1.06 - 0.35 * 0.06)


def section_9(sheet, case, quantity):
    if quantity == "tax_on_surplus_income":
        first, *less = map(int, case["leverage"].split("_minus_"))
        return tax_on_surplus(first) - sum(map(tax_on_surplus, less))
    high, low = (profit_provisions(policy_of("ex5_sheet1", n))["growth_roe"] for n in (7, 1))
    return high - low


def equation_9_2(sheet, case, quantity):
    [row] = [row for row in table("robbin", "eq9_2_inputs") if row["case"] in case]
    loss, expense, surplus, interest, adjusted, *taxes = map(float, list(row.values())[1:])
    return fair_premium(one_period(loss, expense, surplus, interest, *taxes), adjusted)


def equation_9_3(sheet, case, quantity):
    policy = replace(
        BASE,
        tax=float(case["tax"]),
        investment_tax=float(case["tax"]),
        premium_pattern=[1, 0, 0, 0, 0],
        expense_pattern=[0.6, 0.4, 0, 0, 0],
    )
    rate = butsic_rate(policy, taxed=True)
    policy = replace(policy, reserve_rate=rate, surplus_rate=rate)
    premium = indicated_premium(policy, "irr")
    if quantity != "roe":
        return rate if quantity == "reserve_rate" else premium
    accounts, year = single_policy_company(replace(policy, premium=premium)), int(case["year"])
    return accounts["income"][year] / accounts["equity"][year - 1]


def text_example(sheet, case, quantity):
    def column(example, name):
        rows = table("robbin", "text_examples")
        return [float(row[name]) for row in rows if row["example"] == example]

    accounts = {name: column("two_year", name) for name in ("income", "equity")}
    if sheet == "section1":
        policy = one_period(72, 0, float(case["surplus"]), 0.06, 0, 0)
        return growth.premium_to_surplus(replace(policy, premium=float(case["premium"])))
    if sheet == "section4":
        return ratio(*accounts.values(), float(case["rate"]))[quantity]
    if sheet == "section5":
        return in_year(accounts, float(case["growth"]), case["year"], quantity)
    low, high = rates_of_return(column("two_roots", "equity_flow"))
    return low if "low" in case else high if "high" in case else present_value([0, 200], high)


def present_value_factor(sheet, case, quantity):
    [name] = case
    return present_value(PATTERNS[f"{name}_pattern"], BASE.interest)


BY_TABLE = {
    ("ex4_sheets", "ex5_sheets", "ex4_sheet5_box"): misprinted_assumption,
    ("ex1",): present_value_factor,
    ("ex2_sheet1", "ex3_sheet1", "ex6_sheet2", "ex6_sheet4"): single_policy,
    ("ex2", "ex3"): growth_company,
    ("ex4",): sensitivity_of_returns,
    ("ex5",): sensitivity_of_provisions,
    ("ex6",): loss_scenarios,
    ("section9",): section_9,
    ("section",): text_example,
    ("eq9.2",): equation_9_2,
    ("eq9.3",): equation_9_3,
}


@each_figure("robbin")
def test_figure(key, expected):
    sheet, case, quantity = key
    figure = next(rule for starts, rule in BY_TABLE.items() if sheet.startswith(starts))
    parts = dict(part.partition("=")[::2] for part in case.split(";"))
    assert figure(sheet, parts, quantity) == expected


def by_payout(sheet, name):
    """The printed surplus ratios, and the table that `calc profit` makes for the same payouts."""
    cases = [policy_of(sheet, number) for number in range(1, 8)]
    patterns = {"loss_pattern": [case.loss_pattern for case in cases]}
    tables = profit({**ASSUMPTIONS, **PATTERNS, "sensitivity": patterns}).sensitivity
    return [case.surplus_ratio for case in cases], tables[f"{name}_by_years_to_payment"].records


def test_surplus_ratios_that_keep_leverage_at_the_given_premium():
    printed, rows = by_payout("ex4_sheet5", "returns")
    assert [round(row["surplus_ratio"], 4) for row in rows] == printed


def test_surplus_ratios_that_keep_leverage_at_the_indicated_premium():
    """The paper's 62.00% and 17.90% keep it only nearly: they are one off in the last digit."""
    printed, rows = by_payout("ex5_sheet3", "profit_provision")
    misses = [round(1e4 * (row["surplus_ratio"] - p)) for row, p in zip(rows, printed, strict=True)]
    assert misses == [0, 1, 0, 0, 0, 0, -1]
    leverages = [row["premium_to_surplus"] for row in rows]
    assert leverages == pytest.approx([indicated_leverage(BASE)] * 7, rel=1e-12)
