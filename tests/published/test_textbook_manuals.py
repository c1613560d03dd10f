"""The manuals of Werner and Modlin's Basic Ratemaking (CAS, 2016), and CAS Exam 5 questions."""

from decimal import Decimal

import numpy as np
import pytest

from tasks.methods.rating import PremiumTarget, match, rate, solve_base_rates, trace
from tests.manuals import book, manual_of, outcomes

HOMEOWNERS = """
steps = [
  { name = "Base rate", start = 500 },
  { name = "Amount of insurance", multiply = "amount", round = 2 },
  { name = "Territory", multiply = "territory", round = 2 },
  { name = "Protection and construction", multiply = "protection", round = 2 },
  { name = "Tier", multiply = "tier", round = 2 },
  { name = "Deductible", multiply = "deductible", round = 2 },
  { name = "Credits", round = 2, multiply = { as_a = "credit", sum = [
      { constant = 0.20, when = "new_home" }, { constant = 0.10, when = "claim_free" }] } },
  { name = "Multi-policy", multiply = 0.93, when = "multi_policy", round = 2 },
  { name = "Jewelry", add = "jewelry" },
  { name = "Liability", add = "liability" },
  { name = "Policy fee", fee = 50, round = 0 },
]
tables.amount = { interpolate = "amount", above = { per = 15000, add = 0.03 } }
"""
HOMEOWNERS_TABLES = {
    "amount": "amount,value / 80000,0.56 / 200000,1.00 / 215000,1.04 / 230000,1.08 / 500000,1.69",
    "territory": "territory,value / 1,0.80 / 2,0.90 / 3,1.00 / 4,1.10 / 5,1.15",
    "protection": """class,construction,value / 1-4,Frame,1.00 / 1-4,Masonry,0.90
        7,Frame,1.15 / 7,Masonry,1.10""",
    "tier": "tier,value / A,0.80 / B,0.95 / C,1.00 / D,1.45",
    "deductible": 'deductible,value / $250,1.00 / $500,0.95 / "$1,000",0.85',
    "jewelry": "jewelry,value / 2500,0 / 5000,35 / 10000,60",
    "liability": "liability,value / 100/0.5,0 / 300/1,25 / 500/2.5,45",
}
HOMES = """amount,territory,class,construction,tier,deductible,new_home,claim_free,multi_policy,\
jewelry,liability
    215000,4,7,frame,C,1000,Y,Y,N,5000,300/1
    530000,3,2,frame,C,250,N,N,N,2500,100/0.5"""


def test_homeowners_in_chapter_2(tmp_path):
    manual = manual_of(tmp_path, HOMEOWNERS, **HOMEOWNERS_TABLES)
    assert outcomes(manual, HOMES) == [501, 500 * 1.75 + 50]
    running = [str(line.amount) for line in trace(manual, book(HOMES), 0).lines]
    assert running == [
        "500",
        "520",
        "572",
        "657.8",
        "657.8",
        "559.13",
        "391.39",
        "426.39",
        "451.39",
        "501",
    ]


WORKERS_COMPENSATION = """
units = ["class"]
steps = [
  { name = "Rate", start = "rates", per = "class" },
  { name = "Payroll", multiply = { key = "payroll" } },
  { name = "Per $100", divide = 100, round = 2 },
  { name = "Manual premium", add_up = "units", subtotal = "manual" },
  { name = "Schedule", round = 2, when = { subtotal = "manual", at_least = 1000 }, multiply = {\
      as_a = "debit", at_least = -0.25, at_most = 0.25, sum = [
      { key = "premises", allowed = [-0.10, 0.10] },
      { key = "safety", allowed = [-0.05, 0] },
      { key = "employees", allowed = [-0.10, 0.10] },
      { key = "management", allowed = [-0.05, 0.05] }] } },
  { name = "Drug screening", multiply = { constant = 0.05, as_a = "credit" }, when = "screens",\
      round = 2 },
  { name = "Expense constant", fee = 150, subtotal = "before_minimum" },
  { name = "Minimum premium", minimum = 1500, round = 0 },
]
"""


def test_workers_compensation_in_chapter_2(tmp_path):
    rates = "code,value / 8810,0.49 / 8825,2.77 / 8824,3.99 / 8826,3.79"
    manual = manual_of(tmp_path, WORKERS_COMPENSATION, rates=rates)
    policies = """policy,premises,safety,employees,management,screens
        Book,-10%,-2.5%,-5%,0,yes / Held,-0.1,-0.05,-0.1,-0.05,no
        Small,-10%,0,0,0,no / Over,-11%,0,0,0,no"""
    classes = """policy,code,payroll / Book,8810,35000 / Held,8824,100000 / Book,8825,75000
        Book,8824,100000 / Book,8826,25000 / Small,8810,100000 / Over,8824,100000"""
    rated = rate(manual, book(policies, **{"class": classes}))
    assert rated.subtotals["manual"][:3].tolist() == [7186.50, 3990, 490]
    assert rated.subtotals["before_minimum"][:3].tolist() == [5782.42, 3990 * 0.75 + 150, 640]
    assert rated.premium[:3].tolist() == [5782, 3143, 1500]
    assert rated.refused == {3: "In 'Schedule', premises is outside the allowed -0.1 to 0.1."}


def test_the_premium_discount_of_table_11_10(tmp_path):
    order = """steps = [
      { name = "Standard premium", start = { key = "standard" } },
      { name = "Premium discount", subtract = { layers = "discount" } }]"""
    layers = """premium_from,premium_to,value
        0,5000,0.0% / 5000,100000,5.4% / 100000,500000,10.9% / 500000,,16.3%"""
    manual = manual_of(tmp_path, order, discount=layers)
    discounts = [37_830, 0, 5_130 + 43_600 + 16_300]
    assert outcomes(manual, "standard / 400000 / 5000 / 600000") == [
        standard - discount
        for standard, discount in zip([400_000, 5_000, 600_000], discounts, strict=True)
    ]


def test_the_minimum_premium_of_fall_2015_question_11(tmp_path):
    """The sample answer's base rate is 1,684.45 before the minimum. With it, 1,664.34 is exact."""
    order = """base_rates = "base"
    steps = [
      { name = "Base rate", start = "base" }, { name = "Amount", multiply = "amount" },
      { name = "Territory", multiply = "territory", subtotal = "before" },
      { name = "Minimum", minimum = 800 }]"""
    manual = manual_of(
        tmp_path,
        order,
        base="value / 1684.45",
        amount="amount,value / low,0.5 / high,1",
        territory="territory,value / 1,0.85 / 2,1",
    )
    risks = match(manual, book("amount,territory / low,1 / low,2 / high,1 / high,2"))
    exposure = np.array([1500, 4000, 1500, 3000])
    target = 1.15 * 1250 * exposure @ [0.75 * 0.8, 0.75, 0.8, 1]
    half_a_cent = 0.005 / 1664
    assert rate(manual, risks).subtotals["before"] @ exposure == pytest.approx(target, half_a_cent)
    solved = solve_base_rates(manual, risks, exposure, [PremiumTarget(("all",), target)]).manual
    assert solved.table("base").value((0, "value")) == Decimal("1664.34")
    assert rate(solved, risks).premium[0] == 800
    assert rate(solved, risks).premium @ exposure == pytest.approx(target, half_a_cent)


def test_the_expense_fee_of_spring_2017_question_10(tmp_path):
    """The published base rate, relativities and fee give each class its indicated rate."""
    order = """steps = [{ name = "Base rate", start = 507.50 },
      { name = "Class", multiply = "classes" }, { name = "Fee", fee = 62.50, round = 0 }]"""
    manual = manual_of(tmp_path, order, classes="class,value / A,0.857 / B,1 / C,1.429")
    rated = rate(manual, book("class / A / B / C"))
    indicated = [(loss * 1.16 + 50) / 0.8 for loss in (300, 350, 500)]
    assert rated.premium == pytest.approx(indicated, abs=0.5)
    assert rated.fees.tolist() == [62.5] * 3


def test_the_cap_of_fall_2017_question_13(tmp_path):
    """The middle class is held to 13%."""
    order = """steps = [{ name = "Indicated", start = { key = "indicated" } },
      { name = "Cap", cap = { expiring = "current", increase = 0.13 }, round = 2 }]"""
    current = np.array([90, 300, 260])
    indicated = current * [0.7 / 0.8, 1, 1.1 / 1.15]
    indicated *= 1.1 * current.sum() / indicated.sum()
    rows = " / ".join(f"{old},{new}" for old, new in zip(current, indicated, strict=True))
    rated = rate(manual_of(tmp_path, order), book(f"current,indicated / {rows}"))
    assert rated.premium[1] == 339
    assert rated.uncapped.sum() == pytest.approx(715, abs=0.015)
    # What the cap gives up is spread over the others, which gives the published relativities.
    others = rated.premium[[0, 2]] * (715 - 339) / rated.premium[[0, 2]].sum()
    relativities = others / current[[0, 2]] / 1.13 * [0.8, 1.15]
    assert relativities == pytest.approx([0.7113, 1.1178], abs=1e-4)


def test_the_base_rate_makes_up_the_cap_of_fall_2017_question_13(tmp_path):
    """Solved with the cap in the steps, the premiums give the published relativities."""
    order = """base_rates = "base"
    steps = [{ name = "Base", start = "base" }, { name = "Indicated", multiply = { key = "new" } },
      { name = "Cap", cap = { expiring = "current", increase = 0.13 } }]"""
    manual = manual_of(tmp_path, order, base="value / 1.000000")
    risks = book(f"current,new / 90,78.75 / 300,300 / 260,{260 * 1.1 / 1.15}")
    solved = solve_base_rates(manual, risks, np.ones(3), [PremiumTarget(("all",), 715)])
    relativities = rate(solved.manual, risks).premium / [90, 300, 260] / 1.13 * [0.8, 1, 1.15]
    assert relativities == pytest.approx([0.7113, 1, 1.1178], abs=1e-4)
    beyond = PremiumTarget(("all",), 650 * 1.14)
    assert solve_base_rates(manual, risks, np.ones(3), [beyond]).out_of_reach == [beyond]
