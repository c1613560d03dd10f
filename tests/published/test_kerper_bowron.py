"""Kerper and Bowron: exposed miles, coverage factors, trend and a refund."""

from functools import cache
from itertools import accumulate

import numpy as np

from schemas.worksheet import TOTAL, Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.age_changes import ALL, changes_by_age
from tasks.kinds.warranty.driving import Buckets
from tasks.kinds.warranty.earning import worked_contract
from tasks.kinds.warranty.exposure import Limit, WarrantyTerms
from tasks.kinds.warranty.factors import adjust_miles, one_way_factors
from tasks.kinds.warranty.refunds import refund_share
from tests.published.figures import each_figure, table

PAPER = "kerper_bowron"
GIVEN = {row["parameter"]: float(row["value"]) for row in table(PAPER, "parameters")}
YEARS = {f"year={year}": str(year) for year in range(1, 7)} | {"total": TOTAL}


def limit(name):
    return Limit(np.array([GIVEN[f"{name}_years"]]), np.array([GIVEN[f"{name}_miles"]]))


def given(text):
    return Input.data(float(text), "The paper")


def example(miles, inside, outside, trends, rounded=True):
    terms = WarrantyTerms.of(limit("contract"), limit("manufacturer"), limit("manufacturer"))
    habits = Buckets(tuple(miles), (1 / len(miles),) * len(miles))
    papers = Workpapers(Precision(rounded))
    return worked_contract(papers, "", terms, habits, [inside, inside, outside], trends).lines


def by_year(quantity, line, prefix=""):
    return {
        (prefix + case, quantity): line[key].value for case, key in YEARS.items() if key in line
    }


def section5():
    miles, trends = (
        [GIVEN["simple_miles_per_year"]],
        (GIVEN["repair_cost_trend"], GIVEN["wear_trend"]),
    )
    lines, exact = (example(miles, 0, 1, trends, rounded) for rounded in (True, False))
    cumulative = accumulate(cell.value for cell in lines["none"])
    return {
        **{(c, "cumulative_exposed_miles"): m for c, m in zip(YEARS, cumulative, strict=True)},
        **by_year("incremental_miles", lines["none"]),
        **by_year("trend", lines["repair_cost"]),
        **by_year("mileage_factor", lines["ageing"]),
        **by_year("adjusted_miles", lines["adjusted"]),
        **by_year("share", lines["share"]),
        **by_year("adjusted_miles_unrounded_factors", exact["adjusted"]),
    }


def section7():
    weights = [GIVEN[f"bucket_weight_{side}_manufacturer"] for side in ("inside", "outside")]
    buckets = [int(row["miles_per_year"]) for row in table(PAPER, "mileage_buckets")]
    lines = example(buckets, *weights, (0, 0), rounded=False)
    found = by_year("average_adjusted_miles", lines["adjusted"]) | by_year("share", lines["share"])
    inside = weights[0] * lines["basic"][TOTAL].value / lines["adjusted"][TOTAL].value
    found["all", "share_inside_manufacturer_warranty"] = inside
    for miles in buckets:
        alone = example([miles], *weights, (0, 0))
        found |= by_year("adjusted_miles", alone["adjusted"], f"miles={miles};")
    return found


def section8():
    rows = {row["underlying_warranty"]: row for row in table(PAPER, "coverage")}
    miles = {k: given(1000 * int(row["covered_miles_thousands"])) for k, row in rows.items()}
    losses = {k: given(row["reported_losses"]) for k, row in rows.items()}
    sheet = one_way_factors(Workpapers(Precision()), miles, losses)
    factors, adjusted = sheet.lines["one_way"], adjust_miles(sheet, sheet.lines["one_way"])
    per_mile = sheet.lines["cost_per_mile"]
    return {
        **{(cell.key, "cost_per_mile"): cell.value for cell in per_mile},
        **{(cell.key, "coverage_factor"): cell.value for cell in factors},
        **{(cell.key, "adjusted_miles_thousands"): cell.value / 1000 for cell in adjusted},
        ("none", "losses_quoted_in_text"): per_mile["none"].value * adjusted["none"].value,
    }


def section9():
    miles, costs = {}, {}
    for row in table(PAPER, "trend_data"):
        group, age = f"{row['make']};{row['term_months']}", row["policy_age_months"]
        miles.setdefault(age, {})[group] = given(row["covered_miles_thousands"])
        costs.setdefault(age, {})[group] = given(row["cost_per_mile"])
    papers = Workpapers(Precision(decimals={"*.average": 9}))
    driven, cost, changes = changes_by_age(papers, list(miles["0-12"]), "Make", miles, costs)
    found = {(cell.key, "average_cost_per_mile"): cell.value for cell in cost.lines["average"]}
    for row in table(PAPER, "trend_totals"):
        group = f"{row['make']};{row['term_months']}"
        whole = driven.lines["whole"][group].value + int(row["undriven_miles_thousands"])
        found[group, "total_miles_thousands"] = whole
    for cell in changes.cells():
        age = cell.line.name.removeprefix("year_")
        key = (
            (age, "weighted_trend") if cell.key == ALL else (f"{cell.key};{age}", "change_in_cost")
        )
        found[key] = cell.value
    return found


def section11():
    [share] = refund_share(limit("contract"), GIVEN["cancel_years"], GIVEN["cancel_miles"])
    return {("years=3;miles=50000", "refund_share"): share}


@cache
def figures(section):
    sections = (section5, section7, section8, section9, section11)
    return {each.__name__: each for each in sections}[section]()


@each_figure(PAPER)
def test_figure(key, expected):
    section, *figure = key
    assert figures(section)[tuple(figure)] == expected
