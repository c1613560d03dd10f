import numpy as np
import pytest

from schemas.worksheet import (
    Input,
    Precision,
    Unit,
    Worksheet,
    geometric_mean,
    growth,
    larger,
    mean,
    product,
    smaller,
    total,
)
from tasks.methods.uncertainty.recalculation import Recalculation


def worked(x, *, rounded=False):
    sheet = Worksheet("sheet", "", precision=Precision(rounded))
    a = sheet.figure("a", "", Unit.FACTOR, Input.assumed(x, ""))
    b = sheet.figure("b", "", Unit.FACTOR, (a + 2) * a / 7 - a**0.5 + 3)
    parts = [f([a, b, 1.5]) for f in (total, product, mean, geometric_mean)]
    parts += [smaller(a, 1.5), larger(a, 1.5), growth([a, b, 2], [0, 1, 4])]
    return a, sheet.figure("c", "", Unit.FACTOR, total(parts))


def test_arrays_give_what_the_worksheet_gives_for_each_draw():
    a, result = worked(1.2)
    draws = np.array([0.3, 1.2, 4.0])
    expected = [worked(x)[1].value for x in draws]
    assert Recalculation({a: draws}, {}, {})(result) == pytest.approx(expected, rel=1e-12)


def test_a_draw_of_no_error_gives_the_rounded_figure_as_filed():
    a, result = worked(1.2, rounded=True)
    assert result.value != worked(1.2)[1].value
    assert Recalculation({a: np.array([1.2])}, {}, {})(result) == pytest.approx([result.value])
