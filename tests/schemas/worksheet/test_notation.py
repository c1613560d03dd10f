import pytest

from schemas.worksheet import Constant, Input, Unit, Worksheet, growth, mean, round_to
from schemas.worksheet.notation import exact_number, formula_text


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda a, b: a + b * 2, "s.a[1] + s.b[1] * 2"),
        (lambda a, b: (a + b) * 2, "(s.a[1] + s.b[1]) * 2"),
        (lambda a, b: a - b - 1, "s.a[1] - s.b[1] - 1"),
        (lambda a, b: a - (b - 1), "s.a[1] - (s.b[1] - 1)"),
        (lambda a, b: a / (b * 2), "s.a[1] / (s.b[1] * 2)"),
        (lambda a, b: (a**b) ** 2, "(s.a[1] ^ s.b[1]) ^ 2"),
        (lambda a, b: a ** (b**2), "s.a[1] ^ (s.b[1] ^ 2)"),
        (lambda a, b: Constant(-2) ** b, "(-2) ^ s.b[1]"),
        (lambda a, b: a * -0.5, "s.a[1] * (-0.5)"),
        (lambda a, b: mean([a, b + 1]) * 2, "mean(s.a[1], s.b[1] + 1) * 2"),
        (lambda a, b: round_to(a, -3), "round(s.a[1], -3)"),
        (lambda a, b: growth([a, b], [0, 0.25]), "growth(s.a[1], s.b[1]; at times 0, 0.25)"),
    ],
)
def test_formula_text_brackets_only_what_needs_it(build, expected):
    sheet = Worksheet("s", "Sheet", [1])
    a = sheet.figure("a", "A", Unit.FACTOR, Input.data(3, "call"))
    b = sheet.figure("b", "B", Unit.FACTOR, Input.data(2, "call"))
    assert formula_text(sheet.figure("c", "C", Unit.FACTOR, build(a, b))) == expected


def test_an_input_has_no_formula():
    cell = Worksheet("s", "Sheet").figure("a", "A", Unit.FACTOR, Input.data(3, "call"))
    assert formula_text(cell) == ""


@pytest.mark.parametrize("value", [0.1 + 0.2, 1 / 3, 1e-9, 1e22, 100.0, -7.0])
def test_constants_lose_no_digit(value):
    assert float(exact_number(value)) == value
