"""Bühlmann-Straub credibility, with the unbiased estimators of its two variances."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from schemas.errors import DataError
from schemas.worksheet import (
    Cell,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    significant_decimals,
    total,
)

_METHOD = "Bühlmann-Straub unbiased estimator"
_SIGNIFICANT_DIGITS = 6


class Observation(NamedTuple):
    """One group in one period: a ratio, such as a pure premium, and the exposure behind it."""

    ratio: float
    weight: float


@dataclass(frozen=True)
class Variances:
    within: float
    """The expected process variance, for one unit of weight."""
    between: float
    """The variance of the hypothetical means. The estimate can be negative."""


def estimate_variances(groups: Mapping[str, Sequence[Observation]]) -> Variances:
    """The variances within and between groups. A period of no weight uses no degree of freedom."""
    for name, periods in groups.items():
        if any(period.weight < 0 for period in periods):
            raise DataError(f"Group {name} has a negative weight. Correct it.")
    observed = [kept for group in groups.values() if (kept := [o for o in group if o.weight > 0])]
    freedom = sum(len(group) - 1 for group in observed)
    return variances_of_means(
        [*map(_pooled, observed)], math.fsum(map(_squares, observed)), freedom
    )


def variances_of_means(means: Sequence[Observation], squares: float, freedom: int) -> Variances:
    """The two variances, from each group's mean and weight and the weighted squares about them."""
    if len(means) < 2 or not freedom:
        raise DataError(
            "Bühlmann-Straub credibility needs two groups or more with exposure, and a group "
            "with two periods or more. Give more data, or use limited fluctuation credibility."
        )
    within = squares / freedom
    weight = _pooled(means).weight
    spread = weight - math.fsum(mean.weight**2 for mean in means) / weight
    return Variances(within, (_squares(means) - (len(means) - 1) * within) / spread)


def credibility_constant(
    sheet: Worksheet, variances: Variances, read: Sequence[Formula] = ()
) -> Cell | None:
    """Add the variances and K, their ratio. There is no K if the groups do not differ.

    `read` are the figures from which the variances were estimated.
    """

    def estimate(name: str, label: str, value: float) -> Cell:
        source = Input.method(value, _METHOD, cells=read)
        return sheet.figure(name, label, Unit.FACTOR, source, decimals=_decimals(value))

    within = estimate("within_variance", "Variance within groups", variances.within)
    between = estimate("between_variance", "Variance between groups", variances.between)
    if between.value <= 0:
        return None
    constant = within / between
    label = "Credibility constant K"
    return sheet.figure(
        "constant", label, Unit.FACTOR, constant, decimals=_decimals(constant.value)
    )


def buhlmann_credibility(weight: Formula, constant: Cell | None) -> Formula | Input:
    """A group's credibility: weight / (weight + K), or none at all without a K."""
    if constant is None:
        return Input.method(0, "The groups differ no more than chance would make them")
    return weight / (weight + constant) if weight.value else Input.method(0, "No exposure")


def collective_mean(means: Line, credibility: Line, weights: Line) -> Formula:
    """The groups' means averaged on credibility, so that the estimates add up to the experience.

    As credibility falls to nothing this tends to the average on `weights`, which is then used.
    The products get a line beside the means, since a workbook's formula cannot hold hundreds.
    """
    on = credibility if any(cell.value for cell in credibility) else weights
    products = means.sheet.line(
        "weighted_mean",
        f"{means.label} times {on.label.lower()}",
        means.unit,
        {cell.key: means[cell.key] * cell if cell.key in means else cell * 0 for cell in on},
        decimals=means.decimals + 2,
    )
    return total(products) / total(on)


def _pooled(observations: Sequence[Observation]) -> Observation:
    weight = math.fsum(point.weight for point in observations)
    return Observation(
        math.fsum(point.ratio * point.weight for point in observations) / weight, weight
    )


def _squares(observations: Sequence[Observation]) -> float:
    mean = _pooled(observations).ratio
    return math.fsum(point.weight * (point.ratio - mean) ** 2 for point in observations)


def _decimals(value: float) -> int:
    """Variances come in any size, so they are kept to significant digits."""
    return significant_decimals(value, _SIGNIFICANT_DIGITS)
