"""A tail from a curve through the link ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import linear_regression

from schemas.errors import DataError
from schemas.spec.development import Curve, Tail
from schemas.wording import listed
from schemas.worksheet import Cell, Input, Unit, Worksheet
from tasks.methods.development.chain_ladder import Pattern

_LARGE_TAIL = 1.25
_LEAST_RATIOS = 3


@dataclass(frozen=True)
class FittedTail:
    """A tail from ln(ratio - 1) = intercept + slope x, where x is the age in months or its log."""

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
    if len(fitted) < _LEAST_RATIOS:
        raise DataError(
            f"a tail curve needs {_LEAST_RATIOS} link ratios above 1, and there are {len(fitted)}"
        )
    slope, intercept = linear_regression(
        [x(age) for age in fitted], [math.log(ratio - 1) for ratio in fitted.values()]
    )
    if slope >= 0:
        raise DataError("the link ratios do not fall with age, so no tail curve fits them")
    factor = math.prod(1 + math.exp(intercept + slope * x(age)) for age in future_ages)
    skipped = tuple(age for age in ratios if age not in fitted)
    return FittedTail(intercept, slope, tuple(fitted), skipped, factor)


def curve_tail(sheet: Worksheet, pattern: Pattern, settings: Tail) -> Cell:
    """Fit the curve to the pattern's selected link ratios."""
    ages, curve = pattern.triangle.ages, Curve(settings.method)
    ratios = {
        age: cell.value
        for age, cell in zip(ages[:-1], pattern.selected, strict=True)
        if age >= settings.fit_from_months
    }
    step = ages[-1] - ages[-2] if len(ages) > 1 else 12
    future = range(ages[-1], settings.final_age_months, step)
    try:
        if len({later - earlier for earlier, later in pairwise(ages) if earlier in ratios}) > 1:
            raise DataError("the ages are not evenly spaced, so their ratios are not comparable")
        if not future:
            raise DataError(f"the triangle already reaches {settings.final_age_months} months")
        fit = fit_tail(ratios, curve, future)
    except DataError as error:
        raise DataError(
            f"{pattern.triangle.title}, from {settings.fit_from_months} months: {error}. Change "
            "the ages that the curve covers, or the tail method."
        ) from None
    x = "ln(age)" if curve is Curve.INVERSE_POWER else "age"
    method = f"Least squares of ln(ratio − 1) on {x}, {fit.ages_fitted[0]} to {ages[-1]} months"
    sheet.figure(
        "intercept", "Intercept", Unit.FACTOR, Input.method(fit.intercept, method), decimals=5
    )
    sheet.figure("slope", "Slope", Unit.FACTOR, Input.method(fit.slope, method), decimals=5)
    if fit.factor > _LARGE_TAIL:
        pattern.papers.disclose(
            "Development",
            f"{pattern.triangle.title}: the fitted tail is {fit.factor:.3f}, so much of the "
            "ultimate rests on a curve beyond the data.",
        )
    if fit.ages_skipped:
        sheet.notes.append(
            f"The ratios from {listed(fit.ages_skipped)} months are 1 or less, and so are not in "
            "the fit. Leaving them out raises the curve."
        )
    used = [
        cell for age, cell in zip(ages, pattern.selected, strict=False) if age in fit.ages_fitted
    ]
    text = f"Product of the curve to {settings.final_age_months} months"
    tail = Input.method(fit.factor, text, cells=used)
    return sheet.figure("fitted", f"{curve.replace('_', ' ').capitalize()} tail", Unit.FACTOR, tail)
