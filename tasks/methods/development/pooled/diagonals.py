"""Finding a valuation at which claims practice changed, so that it is not taken for development.

Any diagonal that is far from the usual link ratios loses weight. On the latest, which is also what
the factors multiply, case reserves that are out of line are brought back to their former level.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.arrays import at_position, quotient
from tasks.methods.development.pooled.losses import LossArrays
from tasks.methods.development.pooled.peers import known_median

HALF_WEIGHT_DEPARTURES = 3
"""A diagonal that departs this many times as far as is usual has half its weight."""
LEAST_DEPARTURE = 0.01
"""Added to the usual departure, so that a very steady triangle is not startled by a small one."""
CASE_YEARS = 5
"""How many years before the latest valuation give the former level of case reserves."""
RESTATED_FROM, RESTATED_IN_FULL = 1.4, 2.0
"""The multiples of the former level, or their reciprocals, between which restating phases in."""
_LEAST_EMERGENCE = 0.01


@dataclass(frozen=True)
class DiagonalWeights:
    """Each diagonal's standing, shaped (groups, diagonals), and NaN where it has no link ratio.

    `times` are the valuations in years, and `index` is the diagonal of each origin and interval.
    `emergence` is the losses over what the median link ratio at each age would have given.
    """

    times: Floats
    index: NDArray[np.intp]
    recency: Floats
    emergence: Floats
    usual: Floats
    """By group: the median size of the logarithm of emergence, plus `LEAST_DEPARTURE`."""

    @cached_property
    def reliance(self) -> Floats:
        """From 1 for an ordinary diagonal, or one that cannot be judged, toward 0."""
        departures = np.log(self.emergence) / (HALF_WEIGHT_DEPARTURES * self.usual[:, None])
        return np.nan_to_num(1 / (1 + departures**4), nan=1)

    @cached_property
    def link_weights(self) -> Floats:
        return (self.recency * self.reliance)[:, self.index]

    @cached_property
    def latest_reliance(self) -> Floats:
        """The reliance on each group's latest diagonal."""
        last = np.where(np.isnan(self.emergence), -1, np.arange(len(self.times)))
        return np.nan_to_num(at_position(self.reliance, last.max(axis=1, initial=-1)), nan=1)


def judge_diagonals(losses: LossArrays, valued: Floats, decay: float) -> DiagonalWeights:
    """Compare each diagonal with the others. `valued` is the time of each origin at each age.

    `decay` is the weight of a diagonal, relative to that of the one a year later.
    """
    ends = valued[:, 1:].round(6)
    times = np.unique(ends)
    index = np.searchsorted(times, ends)
    is_on = (index.reshape(-1, 1) == np.arange(len(times))).astype(float)
    ratios = losses.ratios

    def summed(amounts: Floats) -> Floats:
        return np.asarray(np.where(np.isnan(ratios), 0, amounts).reshape(len(ratios), -1) @ is_on)

    expected = summed(losses.earlier * known_median(ratios)[:, None])
    emergence = summed(losses.later) / np.where(expected > 0, expected, np.nan)
    emergence = np.maximum(emergence, _LEAST_EMERGENCE)
    departures = np.where(summed(np.ones_like(ratios)) > 1, np.abs(np.log(emergence)), np.nan)
    latest = ends[~np.isnan(losses.earlier).all(axis=0)].max(initial=valued.min())
    recency = np.power(decay, latest - times)
    return DiagonalWeights(
        times, index, recency, emergence, known_median(departures) + LEAST_DEPARTURE
    )


@dataclass(frozen=True)
class CaseLevel:
    """The latest case reserves, beside three measures of what they would formerly have been.

    `expected` is shaped (groups, measures, origins). Its measures are: the losses reported a step
    earlier times the usual link ratio, less those now paid; the usual ratio to paid losses; and
    the usual ratio to premium. Faster payment or a new rate level moves some, but not all three.
    """

    is_latest: Mask
    case: Floats
    expected: Floats
    selected: float | None
    """A divisor that takes the place of the first group's indicated one."""

    @cached_property
    def multiples(self) -> Floats:
        """The case reserves over the expected, by each measure; NaN unless both are above zero."""
        actual = np.where(np.isnan(self.expected), 0, self.case[:, None]).sum(axis=2)
        expected = np.nansum(self.expected, axis=2)
        return np.where((actual > 0) & (expected > 0), quotient(actual, expected), np.nan)

    @cached_property
    def indicated(self) -> Floats:
        """The multiple nearest 1, if all lie on one side of it, as far as it is phased in."""
        logs = np.log(self.multiples)
        low, high = np.fmin.reduce(logs, axis=1), np.fmax.reduce(logs, axis=1)
        agreed = np.where(np.isnan(logs[:, :2]).any(axis=1), 0, np.clip(0, low, high))
        share = np.interp(np.abs(agreed), np.log([RESTATED_FROM, RESTATED_IN_FULL]), [0, 1])
        return np.asarray(np.exp(share * agreed))

    @cached_property
    def divisor(self) -> Floats:
        return np.append(self.selected or self.indicated[0], self.indicated[1:])

    @cached_property
    def removed(self) -> Floats:
        """What restating takes from each origin's reported losses."""
        return np.nan_to_num(self.case * (1 - 1 / self.divisor[:, None]))

    def restated(self, reported: LossArrays) -> LossArrays:
        """The reported losses, with the latest case reserves at the former level."""
        ends_there = reported.position[..., None] == 1 + np.arange(reported.later.shape[-1])
        kept = 1 - quotient(self.removed, reported.latest, otherwise=0)
        return replace(
            reported,
            later=reported.later * np.where(ends_there, kept[..., None], 1),
            latest=reported.latest - self.removed,
        )


def case_level(
    paid: LossArrays, reported: LossArrays, premium: Floats, valued: Floats, selected: float | None
) -> CaseLevel:
    """Measure the latest valuation's case reserves against those of the years before it."""
    time = at_position(valued, reported.position)
    before = np.fmax.reduce(time, axis=1)[:, None, None] - valued
    is_latest = np.abs(at_position(before, reported.position)) < 1e-6
    is_latest &= paid.position == reported.position
    is_former = (before > 1e-6) & (before < CASE_YEARS + 1e-6)
    case = np.where(is_latest, reported.latest - paid.latest, np.nan)
    none = np.full((*case.shape, 1), np.nan)

    def usual(by_age: Floats) -> Floats:
        return reported.at_own_age(known_median(np.where(is_former, by_age, np.nan)))

    def case_over(base: Floats) -> Floats:
        ratios = (reported.earlier - paid.earlier) / np.where(base > 0, base, np.nan)
        return usual(np.dstack([ratios, none]))

    step_before = at_position(np.dstack([none, reported.earlier]), reported.position)
    # A link holds only the carriers present at both its ends, so it may need scaling.
    link_end = at_position(np.dstack([none, reported.later]), reported.position)
    step_before = step_before * quotient(reported.latest, link_end, otherwise=1)
    growth = usual(np.dstack([none, reported.ratios]))
    expected = [
        step_before * growth - paid.latest,
        case_over(paid.earlier) * paid.latest,
        case_over(premium[..., None]) * premium,
    ]
    is_judged = is_latest & reported.is_open.any(axis=1, keepdims=True)
    return CaseLevel(
        is_latest, case, np.where(is_judged[:, None], np.stack(expected, axis=1), np.nan), selected
    )
