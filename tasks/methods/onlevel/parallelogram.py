"""The parallelogram method, by exact areas.

Exposure lies on a plane of writing time by accident time, in the band where a policy is in force.
A change for new policies cuts the plane at a writing time; one for policies in force, or for new
injuries, cuts it at an accident time. The same areas so serve rates and benefits. See Werner and
Modlin, Basic Ratemaking (2016), chapters 5 and 6.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from tasks.core.timeline import Writings

# Smaller shares are slivers left by binary arithmetic where a change falls on a period's edge.
_NEGLIGIBLE_SHARE = 1e-10


class Cut(NamedTuple):
    """When a change takes effect, and whether it goes by the policy's date or the accident's."""

    time: float
    by_policy: bool


@dataclass(frozen=True)
class PremiumSpan:
    """The policies written in a span if `by_policy`, else the exposure earned in it."""

    start: float
    end: float
    by_policy: bool
    earned_by: float = math.inf
    """For policies, the time after which their exposure is not counted."""


def level_shares(
    cuts: Sequence[Cut], period: PremiumSpan, writings: Writings
) -> dict[tuple[int, ...], float]:
    """The period's share of exposure at each level. A level is the positions of its changes."""
    return dict(_level_shares(tuple(cuts), period, writings))


@lru_cache(maxsize=256)  # coverages, and what-ifs, ask for the same again
def _level_shares(
    cuts: tuple[Cut, ...], period: PremiumSpan, writings: Writings
) -> dict[tuple[int, ...], float]:
    term = writings.term
    if period.by_policy:
        written, earned = (period.start, period.end), (period.start, period.end + term)
        earned = (earned[0], min(earned[1], period.earned_by))
    else:
        written, earned = (period.start - term, period.end), (period.start, period.end)

    areas: dict[tuple[int, ...], float] = defaultdict(float)
    for w0, w1 in _split(written, [cut.time for cut in cuts if cut.by_policy]):
        stretches = list(writings.stretches(w0, w1))
        for t0, t1 in _split(earned, [cut.time for cut in cuts if not cut.by_policy]):
            level = tuple(
                position
                for position, cut in enumerate(cuts)
                if cut.time <= (w0 if cut.by_policy else t0)
            )
            areas[level] += math.fsum(
                rate * (_earned_by(t1, first, last, term) - _earned_by(t0, first, last, term))
                for first, last, rate in stretches
            )
    whole = math.fsum(areas.values())
    return {
        level: areas[level] / whole
        for level in sorted(areas, key=lambda level: (len(level), level))
        if areas[level] > _NEGLIGIBLE_SHARE * whole
    }


def _split(span: tuple[float, float], times: Sequence[float]) -> list[tuple[float, float]]:
    start, end = span
    return list(pairwise(sorted({start, end, *(time for time in times if start < time < end)})))


def _earned_by(time: float, first: float, last: float, term: float) -> float:
    """The exposure earned by `time` on policies written at unit rate from `first` to `last`."""

    def integral(elapsed: float) -> float:  # of min(u, term), for u from 0 to elapsed
        running = min(max(elapsed, 0), term)
        return running**2 / 2 + term * max(elapsed - term, 0)

    return integral(time - first) - integral(time - last)
