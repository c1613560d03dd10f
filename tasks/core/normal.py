"""The standard normal distribution, for the few figures that are not worth importing SciPy for."""

import math


def normal_below(score: float) -> float:
    """The chance of less than a score. It keeps its digits far into the lower tail."""
    return math.erfc(-score / math.sqrt(2)) / 2
