"""Expected values are worked by hand in the comments, or follow from an identity."""

import random

import pandas as pd
import pytest

from schemas.errors import DataError, SpecError
from schemas.worksheet import Formula, Input, Worksheet
from tasks.kinds.workers_comp.classes.correction import LimitedClass, correction_factor
from tasks.publish.exhibits.workbook.layout import CellPlace
from tasks.publish.exhibits.workbook.spreadsheet import Spreadsheet


def listed(code, current, group="G", **more):
    return {"class_code": code, "current": current, "industry_group": group, **more}


def year(code, losses, claims=100, payroll=1e8, policy_year=2024, **more):
    row = {"class_code": code, "policy_year": policy_year, "payroll": payroll, "claims": claims}
    return {**row, "total_losses": losses, **more}


def values(line):
    return {cell.key: cell.value for cell in line}


def proposed(prices):
    return values(prices.balanced.proposed)


# Three classes at 1.000 on equal payroll, whose pure premiums are 0.4, 1.1 and 1.5.
THREE = [listed(code, 1.0) for code in "abc"]
SPREAD = [year("a", 400_000), year("b", 1_100_000), year("c", 1_500_000)]
FULL = {"state_standard_claims": 1}


def test_three_way_weighting(price):
    # Claims average 10,000, so the standard is 32M against 1M expected: Zs = (1/32)^0.4 = 1/4.
    # National costs average 2 against the state's 1, so are halved. Zn is 1/4 for a, and for the
    # others is held to (1 - 1/4) / 2.
    national = [
        {"class_code": code, "total_pure_premium": cost, "claims": claims}
        for code, cost, claims in (("a", 1, 10), ("b", 2, 320), ("c", 3, 320))
    ]
    prices, _ = price(
        THREE, SPREAD, national=national, state_standard_claims=3200, national_standard_claims=320
    )
    assert values(prices.balanced.proposed.sheet.lines["formula"]) == pytest.approx(
        {
            "a": 0.4 / 4 + 0.5 / 4 + 1 / 2,
            "b": 1.1 / 4 + 1.0 * 3 / 8 + 3 / 8,
            "c": 1.5 / 4 + 1.5 * 3 / 8 + 3 / 8,
        }
    )


def test_capped_classes_leave_the_rest_to_balance(price):
    # +10% with limits of -15% and +35%: 0.85 + b + 1.35 = 3.3.
    prices, _ = price(THREE, SPREAD, change=0.1, **FULL)
    assert proposed(prices) == {"a": 0.85, "b": 1.1, "c": 1.35}
    assert (prices.balanced.at_lower_limit, prices.balanced.at_upper_limit) == (["a"], ["c"])


def test_without_limits_credible_classes_get_their_own_experience(price):
    prices, _ = price(THREE, SPREAD, change=0.1, limit_swings=False, **FULL)
    assert proposed(prices) == {"a": 0.44, "b": 1.21, "c": 1.65}


def test_a_selected_class_stands_and_the_others_make_up_for_it(price):
    prices, said = price(THREE, SPREAD, select={"classes.proposed.c": 1.4}, **FULL)
    assert proposed(prices) == {"a": 0.75, "b": 0.85, "c": 1.4}
    assert "selection for class c is outside the swing limits" in said


def test_differentials_are_weighted_with_one_and_rebalanced(price):
    # Indicated 0.8 and 1.2, with Z of 1/2 and 1, give 0.9 and 1.2, which average 1.05.
    prices, _ = price(
        [listed("a", 1.0, "Office"), listed("b", 1.0, "Contracting")],
        [year("a", 800_000, claims=3000), year("b", 1_200_000, claims=12_000)],
        change=0.05,
    )
    assert proposed(prices) == {"a": 0.9, "b": 1.2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"change": 0.2, "maximum_change": 0.1}, r"target is \+20.00%.*at most \+10.00%"),
        ({"change": 0.5, "maximum_change": 0.1}, r"at least \+25.00% and at most \+10.00%"),
        ({"select": {"classes.proposed.a": 3.0}}, r"at least \+50.00%"),
        ({"select": {f"classes.proposed.{code}": 0.9 for code in "abc"}}, "at most -10.00%"),
    ],
)
def test_an_impossible_balance_is_refused_with_what_can_be_reached(price, arguments, message):
    with pytest.raises(SpecError, match=f"G cannot balance.*{message}"):
        price(THREE, SPREAD, **arguments)


def test_conversion_multiplies_each_years_factors_and_the_excess_load(price):
    # Halfway between 30% and 10% is an excess ratio of 20%, a load of 1.25.
    ratios = pd.DataFrame(
        {"hazard_group": "F", "threshold": [4e5, 6e5], "excess_ratio": [0.3, 0.1], "row_id": 1}
    )
    prices, said = price(
        [listed("a", 1.0, hazard_group="F")],
        [year("a", 1000, policy_year=2023), year("a", 2000)],
        factors=lambda kind, _, y: None if kind == "benefits" else Input.method(y - 2021, ""),
        select={"classes.trend.total.2024": 1.5},
        claim_limit=500_000,
        excess_ratios=ratios,
    )
    expected = (1000 * 2 * 2 + 2000 * 3 * 1.5) * 1.25
    assert prices.experience.losses["total"]["a"].value == pytest.approx(expected)
    assert "factor of 1, for want of another, for benefits in 2023-2024" in said


def test_thin_new_and_discontinued_classes_are_priced_and_named(price):
    listing = [
        listed("0001", 1.0),
        listed("0002", 2.0),
        listed("0003", 1.0),
        listed("0004", None),
        listed("0005", 9.0, status="discontinued"),
    ]
    experience = [year("1", 2e6), year("0002", 500, payroll=0), year("0003", 0), year("0005", 9e9)]
    prices, said = price(listing, experience, change=0.1, **FULL)
    # Two classes carry the balance. The other two, with no payroll, take the same correction.
    assert proposed(prices)["0001"] + proposed(prices)["0003"] == pytest.approx(2.2)
    assert list(proposed(prices)) == ["0001", "0002", "0003", "0004"]
    for words in (
        "1 as 0001",
        "left out: class 0002 in 2024",
        "no weight on state experience for classes 0002 and 0004",
        "no loss in class 0003",
        "no current loss cost for class 0004",
        "the balance: class 0005",
        "no national pure premiums",
    ):
        assert words in said
    ended = prices.rate_table(3).rows[-1]
    assert (ended.current.value, ended.proposed) == (9.0, None)


def test_a_successor_takes_over_payroll_and_premium(price):
    # 3M at 1.00 and 1M at 3.00 average 1.50.
    listing = [
        listed("a", 1.0, status="discontinued", successor="n"),
        listed("b", 3.0, status="discontinued", successor="n"),
        listed("n", None),
    ]
    experience = [year("a", 10_000, payroll=3e6), year("b", 10_000, payroll=1e6)]
    assert proposed(price(listing, experience, change=0.1)[0]) == {"n": 1.65}


def test_with_no_current_values_classes_give_back_their_loaded_losses(price):
    prices, said = price([], SPREAD, **FULL)
    assert proposed(prices) == {"a": 0.48, "b": 1.32, "c": 1.8}
    assert "No class has a current loss cost" in said


def test_limits_are_rounded_inward(price):
    # 0.10 less or more 25% is 0.075 to 0.125, so 0.08 to 0.12.
    prices, _ = price([listed(code, 0.1) for code in "abc"], SPREAD, decimals=2, **FULL)
    assert proposed(prices) == {"a": 0.08, "b": 0.1, "c": 0.12}


@pytest.mark.parametrize(
    ("listing", "experience", "message"),
    [
        (THREE[:2], SPREAD, "class c, which the class list lacks"),
        (THREE, [*SPREAD, SPREAD[0]], "repeated rows for class a"),
        (THREE, [year("a", 0)], "no losses"),
        (THREE, [year("a", 0, payroll=0)], "has payroll"),
        (THREE, [year("a", 9, indemnity_losses=1, medical_losses=1)], "do not add up"),
        ([listed("a", 1, successor="b"), *THREE[1:]], SPREAD, "is not discontinued"),
        ([listed("a", 1, status="discontinued", successor="z")], SPREAD[:1], "not a continuing"),
        (THREE, [year(code, 1, claims=None) for code in "abc"], "two years"),
    ],
)
def test_faults_in_the_data_are_named(price, listing, experience, message):
    with pytest.raises(DataError, match=message):
        price(listing, experience)


@pytest.mark.parametrize("seed", range(20))
def test_the_factor_is_where_capping_and_correcting_in_turn_ends(seed):
    draw = random.Random(seed).uniform
    classes = [LimitedClass(draw(1, 100), draw(0.5, 2), 0.8, 1.3) for _ in range(12)]
    target, factor = 1.05 * sum(each.exposure for each in classes), 1.0
    for _ in range(500):
        factor *= target / sum(c.exposure * min(max(c.value * factor, 0.8), 1.3) for c in classes)
    assert correction_factor(classes, target) == pytest.approx(factor)


@pytest.mark.parametrize("seed", range(12))
def test_any_book_respects_its_limits_and_balances_within_rounding(price, seed):
    draw = random.Random(seed)
    current = {f"{n:04}": round(draw.lognormvariate(0, 1.2), 3) + 0.01 for n in range(25)}
    groups = {code: draw.choice("XYZ") for code in current}
    experience = []
    for code, cost in current.items():
        for policy_year in (2022, 2023, 2024):
            payroll = draw.choice([0, 1, 1, 1]) * round(draw.lognormvariate(17, 2))
            parts = [draw.choice([0, 1, 1]) * draw.expovariate(200 / cost) * payroll for _ in "im"]
            split = dict(zip(("indemnity_losses", "medical_losses"), parts, strict=True))
            experience.append(year(code, None, draw.randrange(900), payroll, policy_year, **split))
    change = round(draw.uniform(-0.3, 0.3), 3)
    arguments = {
        "change": change,
        "rounded": bool(seed % 2),
        "credibility": "buhlmann_straub" if seed % 3 == 0 else None,
    }
    listing = [listed(code, cost, groups[code]) for code, cost in current.items()]
    prices, _ = price(listing, experience, **arguments)
    new = proposed(prices)
    for code, cost in current.items():
        assert abs(new[code] / cost - 1 - prices.targets.change[groups[code]].value) <= 0.25 + 1e-9
    weights = {row["class_code"]: row["payroll"] for row in experience[2::3]}
    before, after = (sum(weights[c] * costs[c] for c in current) for costs in (current, new))
    assert abs(after / before - 1 - change) <= 0.0005 * sum(weights.values()) / before + 0.0002
    assert proposed(price(listing[::-1], experience[::-1], **arguments)[0]) == new


def test_a_setting_that_would_change_nothing_is_refused(price):
    with pytest.raises(SpecError, match="national_share would change nothing"):
        price(THREE, SPREAD, national_share=0.3)


@pytest.mark.parametrize("method", ["limited_fluctuation", "buhlmann_straub"])
def test_no_formula_grows_with_the_number_of_classes(price, method):
    """A workbook's formula is limited in length, so totals must be unbroken runs of one line."""
    codes = range(90)
    prices, _ = price(
        [listed(str(n), 1.0 if n % 7 else None, "XYZ"[n % 3]) for n in codes],
        [year(str(n), 1e4 * (n + y % 2), policy_year=y) for n in codes for y in (2023, 2024)],
        national=[{"class_code": str(n), "total_pure_premium": 1, "claims": 9} for n in codes[::2]],
        credibility=method,
    )
    sheets = [each for each in (*prices.results, *prices.support) if isinstance(each, Worksheet)]
    places = {
        cell: CellPlace(sheet.name, sheet.keys.index(cell.key), cell.line.number)
        for sheet in sheets
        for cell in sheet.cells()
    }
    places[prices.targets.change["All groups"].content] = CellPlace("summary", 1, 1)
    computed = [c for sheet in sheets for c in sheet.cells() if isinstance(c.content, Formula)]
    assert max(len(Spreadsheet(places, "").spell(cell.content)) for cell in computed) < 400
