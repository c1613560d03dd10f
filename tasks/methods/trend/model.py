"""What every trend model takes and gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np

from schemas.errors import DataError
from schemas.report import Block
from tasks.core.arrays import Floats
from tasks.core.periods import Period

COVERAGE = 0.9
"""The probability that a model gives its intervals."""
LEAST_POINTS = 3
"""The fewest that a trend is fitted to. Two fix a curve, and leave no measure of its error."""


class NotApplicableError(DataError):
    """A model cannot be fitted to this series. The message is a clause: "it needs 8 periods"."""


@dataclass(frozen=True)
class EconomicIndex:
    """A regressor: what is known of it, and any forecast of it by the user."""

    name: str
    actual: Mapping[Period, float]
    forecast: Mapping[Period, float] = field(default_factory=dict)


@dataclass(frozen=True)
class TrendHistory:
    """Values of consecutive periods from `start`. A gap or an excluded period is NaN.

    The first and last values are never NaN.
    """

    start: Period
    values: Floats
    index: EconomicIndex | None = None

    @property
    def periods(self) -> list[Period]:
        return [self.start.after(n) for n in range(len(self.values))]

    @property
    def last(self) -> Period:
        return self.start.after(len(self.values) - 1)

    @property
    def per_year(self) -> int:
        return self.start.per_year

    def future(self, horizon: int) -> list[Period]:
        return [self.last.after(n) for n in range(1, horizon + 1)]

    def known_at(self, length: int) -> Self:
        """The first `length` periods, with nothing of the index that came later."""
        last, index = self.start.after(length - 1), self.index
        if index is not None:
            known = {period: value for period, value in index.actual.items() if period <= last}
            index = EconomicIndex(index.name, known)
        return replace(self, values=self.values[:length], index=index)


@dataclass(frozen=True)
class Statistic:
    """A parameter or a diagnostic, as an exhibit lists it."""

    label: str
    value: float
    standard_error: float | None = None
    p_value: float | None = None
    wording: str = ""
    """What an exhibit calls it, if not by the label that is its key in results."""


@dataclass(frozen=True)
class Fit:
    """A model's account of a history, and its forecast of the periods that follow.

    `fitted` has a value for each period of the history, NaN where the model gives none. `low` and
    `high` bound each future observation with probability COVERAGE.

    `path` is what a filing trends along: the underlying level, free of season and noise, at the
    last period and then at each future one, so it is one longer than `forecast`.
    `growth_covariance` is that of the errors in ln(path[h] / path[0]) for h from 1, if known. The
    errors are normal, or follow Student's t if there are `degrees_of_freedom`.

    `notes` are whole sentences that a reader must see: a fallback, how the index was extended.
    `blocks` are any tables or charts peculiar to the model.

    `rule` tells how a calculator gets the path, from any `inputs`: named columns that end with the
    horizon.

    A blend has its `members`. A filter has `growth_weights`: row h - 1 gives ln(path[h] / path[0])
    as a weighted sum of the logarithms of the history's latest periods.
    """

    description: str
    fitted: Floats
    forecast: Floats
    low: Floats
    high: Floats
    path: Floats
    growth_covariance: Floats | None = None
    degrees_of_freedom: int | None = None
    parameters: Sequence[Statistic] = ()
    diagnostics: Sequence[Statistic] = ()
    notes: Sequence[str] = ()
    blocks: Sequence[Block] = ()
    members: Sequence["BlendMember"] = ()
    growth_weights: Floats | None = None
    rule: str = ""
    inputs: Mapping[str, Floats] = field(default_factory=dict)


def in_terms(terms: Mapping[str, float]) -> str:
    """A sum for a rule, of each named term times its coefficient. The constant has no name."""
    words = [
        f"{'-' if x < 0 else '+'} {np.format_float_positional(abs(x), 6, False, False, '-')}"
        + (name and f" × {name}")
        for name, x in terms.items()
        if x
    ]
    text = " ".join(words).removeprefix("+ ") or "0"
    return f"-{text[2:]}" if text.startswith("- ") else text


@dataclass(frozen=True)
class BlendMember:
    """One of the fits in a blend."""

    name: str
    share: float
    """Its weight if all the members' intervals were equally wide."""
    fit: Fit

    @property
    def widths(self) -> Floats:
        """Each interval's width, as a share of its forecast."""
        return (self.fit.high - self.fit.low) / self.fit.forecast


Model: TypeAlias = Callable[[TrendHistory, int], Fit]
"""Fits a history and forecasts a horizon of at least one period, or raises NotApplicableError."""
