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
_WELL_ABOVE_ONE = 0.005  # a ratio with this much development is always fitted as it is
_LEAST_SHARE = 0.25  # of the curve's development
_NO_DEVELOPMENT = 1e-9
_MOST_ROUNDS = 10_000


@dataclass(frozen=True)
class FittedTail:
    """A tail from ln(ratio - 1) = intercept + slope x, where x is the age in months or its log."""

    intercept: float
    slope: float
    raised: Mapping[int, float]
    """The ratios that stand in for those too near 1, by age."""
    factor: float


def fit_tail(ratios: Mapping[int, float], curve: Curve, future_ages: range) -> FittedTail:
    """Fit the ratios, given by their earlier age, and multiply the curve over `future_ages`.

    A ratio of 1 has no logarithm, and that of one just above 1 would decide the fit alone. So a
    ratio under 1.005 counts for at least a quarter of the curve's own development at its age, up to
    0.005. This is a one-sided Huber fit: it has one solution, which is continuous in the ratios.
    """

    def x(age: int) -> float:
        return math.log(age) if curve is Curve.INVERSE_POWER else age

    if len(ratios) < _LEAST_RATIOS:
        raise DataError(
            f"a tail curve needs {_LEAST_RATIOS} link ratios, and there are {len(ratios)}"
        )
    xs = [x(age) for age in ratios]
    own = [math.log(max(ratio - 1, _NO_DEVELOPMENT)) for ratio in ratios.values()]
    highest, share = math.log(_WELL_ABOVE_ONE), math.log(_LEAST_SHARE)
    logs = [max(log, highest) for log in own]
    for _ in range(_MOST_ROUNDS):
        slope, intercept = linear_regression(xs, logs)
        floors = [min(intercept + slope * at + share, highest) for at in xs]
        before, logs = logs, list(map(max, own, floors))
        if math.dist(before, logs) < 1e-12:
            break
    if slope >= 0 or max(ratios.values()) <= 1:
        raise DataError("the link ratios do not fall with age toward 1, so no tail curve fits them")
    factor = math.prod(1 + math.exp(intercept + slope * x(age)) for age in future_ages)
    raised = {
        age: 1 + math.exp(log)
        for (age, ratio), log, given in zip(ratios.items(), logs, own, strict=True)
        if log > given or ratio <= 1
    }
    return FittedTail(intercept, slope, raised, factor)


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
    method = f"Least squares of ln(ratio − 1) on {x}, {min(ratios)} to {ages[-1]} months"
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
    if fit.raised:
        taken = (f"{ratio:.6f} from {age} months" for age, ratio in fit.raised.items())
        sheet.notes.append(
            "A ratio near or below 1 counts for a quarter of the curve's development at its age, "
            f"up to {_WELL_ABOVE_ONE}. So the fit takes {listed(taken, len(fit.raised))}."
        )
    used = [cell for age, cell in zip(ages, pattern.selected, strict=False) if age in ratios]
    text = f"Product of the curve to {settings.final_age_months} months"
    tail = Input.method(fit.factor, text, cells=used)
    return sheet.figure("fitted", f"{curve.replace('_', ' ').capitalize()} tail", Unit.FACTOR, tail)
