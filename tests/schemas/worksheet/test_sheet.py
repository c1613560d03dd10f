from decimal import ROUND_HALF_UP, Context, Decimal
from random import Random

import pytest

from schemas.errors import DataError
from schemas.worksheet import Input, Precision, Unit, Worksheet, round_half_up


@pytest.mark.parametrize(
    ("value", "decimals", "rounded"),
    [
        (1.05 * 1.01, 3, 1.061),
        (1.0005, 3, 1.001),
        (2.5, 0, 3),
        (-0.0125, 3, -0.013),
        (2_500_000, -6, 3_000_000),
        (1.00049999, 3, 1),
    ],
)
def test_halves_round_away_from_zero(value, decimals, rounded):
    assert round_half_up(value, decimals) == rounded


def test_rounding_agrees_with_decimal_arithmetic_near_halves_and_far_from_them():
    random, context = Random(1), Context(prec=99, rounding=ROUND_HALF_UP)
    for _ in range(20_000):
        decimals = random.randrange(-2, 18)
        half = (random.randrange(10 ** random.randrange(18)) + 0.5) / 10**decimals
        nudge = random.uniform(-1, 1) / 10 ** random.choice((0, 8, 13, 14, 15, 16))
        value = half * random.choice((1, -1)) * (1 + nudge)
        exact = context.quantize(Decimal(f"{value:.15g}"), Decimal(1).scaleb(-decimals))
        assert repr(round_half_up(value, decimals)) == repr(float(exact) + 0.0)


@pytest.mark.parametrize(
    ("precision", "expected"),
    [
        (Precision(), 999),
        (Precision(rounded=False), 1000),
        (Precision(decimals={"*.third": 1}), 900),
    ],
)
def test_the_rounded_figure_is_carried_forward(precision, expected):
    sheet = Worksheet("s", "S", precision=precision)
    one = sheet.figure("one", "One", Unit.FACTOR, Input.data(1, "test"))
    third = sheet.figure("third", "A third", Unit.FACTOR, one / 3)
    assert sheet.figure("whole", "Whole", Unit.DOLLARS, third * 3000).value == expected


def test_a_given_factor_is_neither_rounded_nor_shown_rounded():
    cell = Worksheet("s", "S").figure("x", "X", Unit.CHANGE, Input.spec(0.0125, "key"))
    assert (cell.value, cell.text) == (0.0125, "+1.25%")


def test_a_figure_that_rounds_to_zero_has_no_sign():
    assert (Unit.CHANGE.show(-0.0004), Unit.DOLLARS.show(-0.2)) == ("0.0%", "0")


def test_an_undefined_figure_names_itself_and_its_operands():
    sheet = Worksheet("s", "S", [2024])
    premium = sheet.line("premium", "Premium", Unit.DOLLARS, {2024: Input.data(0, "test")})
    with pytest.raises(DataError, match=r"s.ratio\[2024\].*divides by zero.*s.premium\[2024\] = 0"):
        sheet.line("ratio", "Ratio", Unit.FACTOR, lambda year: 1 / premium[year])
