"""Wacek (2007): mechanical estimates against the industry's booked ones."""

from functools import cache
from statistics import fmean

import numpy as np
import pytest

from schemas.spec.development import Averaging
from schemas.spec.section import Selection
from schemas.spec.ultimates import UltimateMethods
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.development.array_chain_ladder import factors_to_ultimate
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.expected_losses import bornhuetter_ferguson, updated_expectation
from tasks.methods.development.levels import OriginYears
from tests.published.figures import each_figure, table

PAPER = "wacek_judgment"
YEARS = range(1995, 2002)
COLUMNS = {"booked": "booked_ultimate", "case": "case_incurred", "paid": "paid"}
METHODS = ("paid_cl", "paid_bf", "case_cl", "case_bf")
LOSSES = {(int(row["accident_year"]), row["valuation"]): row for row in table(PAPER, "losses")}
TRUE = {int(row["accident_year"]): row for row in table(PAPER, "true_ultimates")}
ANNUAL, CUMULATIVE = (
    {
        (r["basis"], int(r["calendar_year"]), r["item"]): float(r["value"])
        for r in table(PAPER, name)
    }
    for name in ("annual_factors", "cumulative_factors")
)


def loss_ratio(basis, year, valuation):
    row = LOSSES[year, str(valuation)]
    return float(row[COLUMNS[basis]]) / float(row["net_earned_premium"])


def tail(basis):
    return loss_ratio("booked", 1995, "dec2004") / loss_ratio(basis, 1995, "dec2004")


def five_year_average(basis, year, item):
    keys = [(basis, each, item) for each in range(year - 4, year + 1)]
    return fmean(ANNUAL[key] for key in keys if key in ANNUAL)


@cache
def to_ten_years(basis, year):
    ratios = [five_year_average(basis, year, f"{age}-{age + 1}") for age in range(1, 10)]
    return factors_to_ultimate(np.array(ratios))


@cache
def workings(basis, year, months):
    age = months // 12
    current, prior = (
        CUMULATIVE[basis, year + age - back, f"{age}-10"] * tail(basis) for back in (1, 2)
    )
    if age == 1:
        expected = CUMULATIVE[basis, year - 1, "age10_loss_ratio"] * tail(basis)
    else:
        expected = workings(basis, year, months - 12)["cl"]
    latest = loss_ratio(basis, year, months)
    return {
        "current_ldf": current,
        "prior_ldf": prior,
        "elr": expected,
        "cl": latest * current,
        "bf": bornhuetter_ferguson(latest, current, updated_expectation(expected, current, prior)),
    }


def estimates(year, months):
    found = {name: workings(name[:4], year, months)[name[5:]] for name in METHODS}
    return found | {"average": fmean(found.values()), "booked": loss_ratio("booked", year, months)}


def errors(year, months, truth):
    return {name: x - float(TRUE[year][truth]) for name, x in estimates(year, months).items()}


def score(name, quantity, months, truth):
    by_year = [errors(year, months, truth) for year in YEARS]
    if quantity == "mean_error":
        return fmean(each[name] for each in by_year)
    if quantity == "sum_squared_error":
        return sum(each[name] ** 2 for each in by_year)
    pick = min if quantity == "times_best" else max
    sizes = [{key: round(abs(error), 3) for key, error in each.items()} for each in by_year]
    return sum(each[name] == pick(each.values()) for each in sizes)


def appendix(exhibit, case, quantity):
    year, item = case.split(";")
    if exhibit == "A-1":
        return loss_ratio(quantity.removesuffix("_ratio"), int(year), item)
    basis = "paid" if exhibit in ("A-2B", "A-3", "A-4") else "case"
    if quantity == "five_year_average":
        return five_year_average(basis, int(year), item)
    if item == "age10_loss_ratio":
        first = five_year_average(basis, int(year), "age1_loss_ratio")
        return first * to_ten_years(basis, int(year))[0]
    if quantity == "cumulative":
        return to_ten_years(basis, int(year))[int(item.partition("-")[0]) - 1]
    return workings(basis, int(year), int(item))[quantity]


def figure(exhibit, case, quantity):
    if exhibit == "appendix":
        return tail(case)
    if exhibit.startswith("A-"):
        return appendix(exhibit, case, quantity)
    number = int(exhibit[2])
    months = 12 * ((number - 1) % 3 + 1)
    truth = "ratio_from_A1" if "A1" in exhibit else "ratio_used"
    if number <= 3:
        return estimates(int(case), months)[quantity]
    if quantity == "true_ultimate_vs_A1":
        return loss_ratio("booked", int(case), "dec2004")
    if case.isdigit():
        return errors(int(case), months, truth)[quantity.removesuffix("_error")]
    return score(case, quantity, months, truth)


@each_figure(PAPER)
def test_figure(key, expected):
    assert figure(*key) == expected


@pytest.mark.parametrize(("basis", "exhibit"), [("paid", "A-4"), ("case", "A-7")])
def test_a_filing_s_worksheets_give_the_updated_bornhuetter_ferguson(basis, exhibit):
    """At the end of 1999, on a triangle rebuilt from ratios that are printed to three places."""
    papers, ages, links, latest = Workpapers(Precision(rounded=False)), {}, [], {}
    for year in range(1985, 2000):
        amount = ANNUAL.get((basis, year, "age1_loss_ratio"), 1)
        for age in range(1, min(2000 - year, 10)):
            if ratio := ANNUAL.get((basis, year + age, f"{age}-{age + 1}")):
                ends = Input.data(amount, ""), Input.data(amount := amount * ratio, "")
                key = interval(12 * age, 12 * age + 12)
                links.append(Link(str(year), key, *ends, origin=str(year)))
        if year >= 1990:
            ages[str(year)], latest[str(year)] = 12 * (2000 - year), Input.data(amount, "")
    triangle = Triangle("t", "", range(12, 121, 12), {k.row: k.row for k in links}, links)
    pattern = Pattern(papers, triangle, Averaging(average="simple"))
    pattern.close(Input.data(tail(basis), ""))
    sheet = papers.sheet("years", "", ages)
    amount = sheet.line("latest", "", Unit.FACTOR, latest)
    factor = sheet.line("factor", "", Unit.FACTOR, lambda y: pattern.to_ultimate(ages[y]))
    developed = sheet.line("developed", "", Unit.FACTOR, lambda y: amount[y] * factor[y])
    premium = sheet.line("premium", "", Unit.FACTOR, lambda _: Input.data(1, ""))
    papers.add_selections({"development.t.trend": Selection(value=0.0, reason="As in the paper.")})

    result = estimate_ultimates(
        papers,
        UltimateMethods(methods="updated_bornhuetter_ferguson"),
        "t",
        "",
        OriginYears("", ages, premium.cells),
        {basis: LossMeasure(basis, amount, factor, developed, pattern)},
    )

    printed = {
        (r["table"], r["case"], r["quantity"]): r["printed"] for r in table(PAPER, "expected")
    }
    for year in ("1997", "1998", "1999"):
        expected = float(printed[exhibit, f"{year};{ages[year]}", "bf"])
        # Half a unit in a first-year paid ratio of 0.2 is 0.002 at ultimate.
        assert result.blended[basis][year].value == pytest.approx(expected, abs=0.0025)
