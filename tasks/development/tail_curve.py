"""A tail from a curve through the link ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import linear_regression

from schemas.errors import DataError
from schemas.spec.development import Curve

_LEAST_POINTS = 3


@dataclass(frozen=True)
class FittedTail:
    """ln(ratio - 1) = intercept + slope x, where x is the age in months or its logarithm."""

    intercept: float
    slope: float
    ages_fitted: tuple[int, ...]
    ages_skipped: tuple[int, ...]
    factor: float


def fit_tail(ratios: Mapping[int, float], curve: Curve, future_ages: range) -> FittedTail:
    """Fit the ratios, given by their earlier age, and multiply the curve over `future_ages`.

    A ratio of 1 or less has no logarithm, and is skipped.
    """

    def x(age: int) -> float:
        return math.log(age) if curve is Curve.INVERSE_POWER else age

    fitted = {age: ratio for age, ratio in ratios.items() if ratio > 1}
    if len(fitted) < _LEAST_POINTS:
        raise DataError(
            f"a tail curve needs {_LEAST_POINTS} link ratios above 1, and there are {len(fitted)}"
        )
    slope, intercept = linear_regression(
        [x(age) for age in fitted], [math.log(ratio - 1) for ratio in fitted.values()]
    )
    if slope >= 0:
        raise DataError("the link ratios do not fall with age, so no tail curve fits them")
    factor = math.prod(1 + math.exp(intercept + slope * x(age)) for age in future_ages)
    skipped = tuple(age for age in ratios if age not in fitted)
    return FittedTail(intercept, slope, tuple(fitted), skipped, factor)
