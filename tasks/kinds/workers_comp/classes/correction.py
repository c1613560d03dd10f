"""The test correction factor: what brings capped classes to a target premium."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple


class LimitedClass(NamedTuple):
    """A class: its exposure, its value before correction, and the limits on the corrected value."""

    exposure: float
    value: float
    lower: float = 0.0
    upper: float = math.inf


def premium_at(factor: float, classes: Sequence[LimitedClass]) -> float:
    return math.fsum(
        rated.exposure * min(max(rated.value and rated.value * factor, rated.lower), rated.upper)
        for rated in classes
    )


def premium_range(classes: Sequence[LimitedClass]) -> tuple[float, float]:
    """The least and the most premium that any test correction can give."""
    weighted = [rated for rated in classes if rated.exposure]
    return premium_at(0, weighted), premium_at(math.inf, weighted)


def correction_factor(classes: Sequence[LimitedClass], target: float) -> float | None:
    """The factor whose premium is the target, or the nearest to it. None if no factor matters.

    Bureaus cap, correct and repeat until the group balances. Premium is a rising broken line in the
    factor, with a corner wherever a class meets a limit, so the end of that iteration is found
    exactly by reading between two corners.
    """
    moving = [
        rated for rated in classes if rated.exposure and rated.value and rated.lower < rated.upper
    ]
    if not moving:
        return None
    limits = {limit / rated.value for rated in moving for limit in (rated.lower, rated.upper)}
    corners = sorted(limits - {math.inf})
    if math.inf in limits:
        corners.append(corners[-1] + 1)  # the last stretch has no end; any point on it will do
    after = bisect_left(corners, target, key=lambda factor: premium_at(factor, classes))
    if after == 0:
        return corners[0]
    if after == len(corners) and math.inf not in limits:
        return corners[-1]
    after = min(after, len(corners) - 1)
    low, high = corners[after - 1], corners[after]
    start, end = premium_at(low, classes), premium_at(high, classes)
    return low + (high - low) * (target - start) / (end - start)
