import numpy as np
import pandas as pd
import pytest

from schemas.errors import UsageError
from schemas.spec.models import Term
from tasks.methods.glm import levels_of
from tasks.methods.relativities.smoothing import smooth_levels


def smooth(levels, values, shape, weights=None, knots=()):
    weights = dict(zip(levels, weights or [1] * len(values), strict=True))
    return list(
        smooth_levels(dict(zip(levels, values, strict=True)), weights, shape, knots).values()
    )


def test_a_line_is_weighted_least_squares_on_the_levels_values():
    values, weights = [1.0, 1.5, 1.2, 2.4], [5, 1, 3, 2]
    line = np.polyfit([1, 2, 5, 10], values, 1, w=np.sqrt(weights))
    expected = np.polyval(line, [1, 2, 5, 10])
    assert smooth(["1", "2", "5", "10"], values, "linear", weights) == pytest.approx(expected)


def test_a_shape_that_already_holds_is_kept():
    assert smooth("abcd", [1, 2, 4, 8], "log-linear") == pytest.approx([1, 2, 4, 8])
    assert smooth("abcde", [3, 2, 1, 4, 7], "linear", knots="c") == pytest.approx([3, 2, 1, 4, 7])


def test_reversals_are_pooled_by_weight():
    assert smooth("abc", [1, 3, 2], "rising", [1, 1, 3]) == pytest.approx([1, 2.25, 2.25])
    assert smooth("abc", [1, 3, 1], "falling") == pytest.approx([2, 2, 1])


@pytest.mark.parametrize("shape", ["linear", "log-linear", "rising", "falling"])
def test_the_weighted_average_is_kept(shape):
    values, weights = [1.0, 0.0, 1.7, 1.4], [5, 1, 3, 2]
    assert np.dot(smooth("abcd", values, shape, weights), weights) == pytest.approx(12.9)


def test_a_knot_is_an_inner_level():
    with pytest.raises(UsageError, match="The knot 'c' is not a level between"):
        smooth("abc", [1, 2, 3], "linear", knots="c")


@pytest.mark.parametrize(
    "ordered",
    [
        ["<25", "25-39", "40+", "unknown"],
        ["Under 25", "25 to 64", "Over 64"],
        ["<=1", "2", ">2"],
        ["250", "500", "1,000", "2,500"],
        ["$500", "$1,000", "$10,000"],
        ["(-inf, 100.0]", "(100.0, 200.0]", "(1000.0, inf]"],
        ["[18,25]", "(25,100]", "(100,200]"],
        ["-2", "-1", "0.5", "10", "B2", "B10", "Underwritten"],
    ],
)
def test_levels_are_smoothed_in_the_order_of_their_amounts(ordered):
    levels = levels_of(pd.DataFrame({"x": ordered[::-1]}), Term(column="x"))
    assert list(levels.categories) == ordered
