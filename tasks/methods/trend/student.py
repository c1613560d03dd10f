"""Student's t distribution. Importing scipy's would take longer than finding an indication."""

import math
from functools import cache
from itertools import count
from statistics import NormalDist

_CLOSE = 1e-15


def t_tail(degrees_of_freedom: int, value: float) -> float:
    """The chance of more than `value`, which is at least zero."""
    if not 0 < value < math.inf:
        return {0: 0.5, math.inf: 0.0}.get(value, math.nan)
    half, spread = degrees_of_freedom / 2, math.hypot(value, math.sqrt(degrees_of_freedom))
    far, near = (value / spread) ** 2, degrees_of_freedom / spread / spread
    front = value * _density(degrees_of_freedom, value)
    if near < (half + 1) / (half + 2.5):
        return front * _beta_fraction(half, 0.5, near) / degrees_of_freedom
    return 0.5 - front * _beta_fraction(0.5, half, far)


@cache
def t_quantile(degrees_of_freedom: int, probability: float) -> float:
    """The value below which t falls with this probability. With no freedom it is NaN."""
    if degrees_of_freedom < 1:
        return math.nan
    tail = min(probability, 1 - probability)
    # The tail is convex, so Newton's steps rise steadily from the normal's quantile to t's.
    value, step = -NormalDist().inv_cdf(tail), math.inf
    while step > 1e-9 * value:
        step = (t_tail(degrees_of_freedom, value) - tail) / _density(degrees_of_freedom, value)
        value += step
    return math.copysign(value, probability - 0.5)


def _density(freedom: int, value: float) -> float:
    scale = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    decay = (freedom + 1) / 2 * math.log1p(value * value / freedom)
    return math.exp(scale - decay) / math.sqrt(math.pi * freedom)


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction in the incomplete beta function, by Lentz's method."""
    result, above, below = 1.0, 1.0, 0.0
    for term in count(1):
        m = term // 2
        part = -(a + m) * (a + b + m) if term % 2 else m * (b - m)
        part *= x / ((a + term - 1) * (a + term))
        above, below = 1 + part / above, 1 / (1 + part * below)
        result *= above * below
        if abs(above * below - 1) < _CLOSE:
            break
    return 1 / result
