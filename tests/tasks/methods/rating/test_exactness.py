"""The engine gives the results of plain decimal arithmetic, in floats or in fractions."""

from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, ROUND_UP, Decimal, localcontext
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.manual import Manual, OrderOfCalculation, Risks
from tasks.methods.rating import rate, trace

RULES = {"half_up": ROUND_HALF_UP, "half_even": ROUND_HALF_EVEN, "up": ROUND_UP, "down": ROUND_DOWN}
OPERATIONS = {
    "multiply": lambda amount, figure: amount * figure,
    "divide": lambda amount, figure: amount / figure,
    "add": lambda amount, figure: amount + figure,
    "subtract": lambda amount, figure: amount - figure,
    "minimum": max,
    "maximum": min,
}
# Fives make exact halves common, and the long figures come within a float's error of them.
FIGURES = st.sampled_from(
    [
        "0.5",
        "1.5",
        "2.5",
        "0.05",
        "1.005",
        "1.15",
        "0.85",
        "0.1",
        "0.2",
        "0.3",
        "1",
        "3",
        "7",
        "10",
        "-0.25",
        "-1.5",
        "100.1",
        "1.000000000000000001",
        "0.499999999999999999",
        "2.675",
        "1.2345678",
    ]
) | st.integers(1, 99_999).map(lambda number: str(Decimal(number) / 1000))
STEPS = st.tuples(
    st.sampled_from(list(OPERATIONS)),
    st.none() | st.integers(-1, 3),
    st.sampled_from(list(RULES)),
    st.none() | FIGURES,
)


def manual_of(steps, **more):
    named = [{"name": f"Step {number}", **step} for number, step in enumerate(steps)]
    return Manual(OrderOfCalculation(coverages=["all"], steps=named, **more), ())


def rounded(amount, decimals, rule):
    with localcontext(prec=400):
        exact = Decimal(amount.numerator) / amount.denominator
        return Fraction(exact.quantize(Decimal(1).scaleb(-decimals), RULES[rule]))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    steps=st.lists(STEPS, max_size=5),
    rows=st.lists(st.lists(FIGURES, min_size=6, max_size=6), min_size=1, max_size=4),
)
def test_any_steps_equal_plain_arithmetic(steps, rows):
    order = [{"start": {"key": "k0"}, "subtotal": "s0"}]
    for at, (operation, decimals, rule, least) in enumerate(steps, 1):
        step = {operation: {"key": f"k{at}"}}
        if decimals is not None:
            step |= {"round": decimals, "rounding": rule}
        if least is not None:
            step |= {"when": {"subtotal": f"s{at - 1}", "at_least": Decimal(least)}}
        order.append({**step, "subtotal": f"s{at}"})
    manual = manual_of(
        [*order, {"round": 2}, {"minimum": -(10**9)}, {"maximum": 10**9}, {"add": 10**9}]
    )
    expected = []
    for row in rows:
        amount = Fraction(row[0])
        for (operation, decimals, rule, least), figure in zip(steps, row[1:], strict=False):
            if least is None or amount >= Fraction(least):
                amount = OPERATIONS[operation](amount, Fraction(figure))
                amount = amount if decimals is None else rounded(amount, decimals, rule)
        expected.append(min(max(rounded(amount, 2, "half_up"), -(10**9)), 10**9) + 10**9)
    risks = Risks(pd.DataFrame(rows, columns=[f"k{at}" for at in range(6)]))
    assert rate(manual, risks).premium.tolist() == [float(premium) for premium in expected]
    assert trace(manual, risks, 0).premium == expected[0]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    policies=st.lists(
        st.lists(st.tuples(FIGURES, FIGURES, FIGURES), min_size=1, max_size=4),
        min_size=1,
        max_size=3,
    ),
    top=st.integers(1, 3),
)
def test_the_mean_of_the_highest_units_equals_plain_arithmetic(policies, top):
    steps = [
        {"start": {"key": "a"}, "per": "driver"},
        {"multiply": {"key": "b"}},
        {"divide": {"key": "c"}, "subtotal": "factor"},
        {"start": {"subtotal": "factor", "over": "mean", "top": top}, "round": 2},
        {"minimum": 0},
    ]
    rows = [(name, *driver) for name, drivers in enumerate(policies) for driver in drivers]
    drivers = pd.DataFrame(rows[::-1], columns=["policy", "a", "b", "c"])
    risks = Risks(pd.DataFrame({"policy": range(len(policies))}), {"driver": drivers})
    expected = []
    for own in policies:
        highest = sorted(Fraction(a) * Fraction(b) / Fraction(c) for a, b, c in own)[-top:]
        expected.append(float(max(rounded(sum(highest) / len(highest), 2, "half_up"), 0)))
    assert rate(manual_of(steps, units=["driver"]), risks).premium.tolist() == expected


def test_a_book_of_exact_halves_stays_in_floats():
    """In floats, 1.005 times an odd number is as often under the half cent as over it."""
    amounts = range(1, 4000, 2)
    manual = manual_of([{"start": {"key": "amount"}}, {"multiply": 1.005, "round": 2}])
    rated = rate(manual, Risks(pd.DataFrame({"amount": amounts})))
    assert rated.premium.tolist() == [(amount * 1005 + 5) // 10 / 100 for amount in amounts]
    assert rated.rated_exactly == 0


@pytest.mark.parametrize("batch", [2, 100])
def test_only_the_rows_in_doubt_are_rated_in_fractions(batch, monkeypatch):
    monkeypatch.setattr("tasks.methods.rating.engine._BATCH", batch)
    amounts = ["7.2", "1.4999999999999999999", "", "1.5000000000000000001", "9.1"]
    manual = manual_of([{"start": {"key": "amount"}, "round": 0}])
    rated = rate(manual, Risks(pd.DataFrame({"amount": amounts})))
    assert rated.premium[rated.is_rated].tolist() == [7, 1, 2, 9]
    assert rated.refused == {2: "amount is blank."}
    assert rated.rated_exactly == 2


def test_an_amount_beyond_any_float_is_refused():
    manual = manual_of([{"start": 1}, *[{"multiply": {"key": "factor"}}] * 25, {"round": 0}])
    rated = rate(manual, Risks(pd.DataFrame({"factor": [10**15, 1]})))
    assert list(rated.refused) == [0]
    assert rated.premium[1] == 1
