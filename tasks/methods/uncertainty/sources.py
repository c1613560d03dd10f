"""What a kind of filing says about its indication, so that a range can be put on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.errors import DataError
from schemas.worksheet import Cell
from tasks.core.periods import Period
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.trend.model import Fit
from tasks.methods.trend.study import TrendStudy


class NoRangeError(DataError):
    """An error that matters cannot be measured. The message is a clause."""


@dataclass(frozen=True)
class DevelopedSeries:
    """One thing that is brought to ultimate, such as medical losses, premium or claims.

    `patterns` are the closed patterns that estimate it, such as paid and reported. `ages` has each
    year's final ultimate, by whatever method, and its age in months.
    """

    title: str
    patterns: Sequence[Pattern]
    ages: Mapping[Cell, int]


@dataclass(frozen=True)
class ObservedYears:
    """Years of losses, each of which chance puts above or below its expected level.

    `ratios` measure how far: they are on-level loss ratios or pure premiums, trended or not,
    without any years that are no guide. `losses` are the ultimates that chance moves.
    """

    title: str
    losses: Mapping[int, Cell]
    ratios: Mapping[int, float]


@dataclass(frozen=True)
class TrendSource:
    """An annual trend, as a change, and the study behind it.

    There is no `fit` where the study's model does not apply. `series` has the cells of the
    study's values, if they rest on ultimates.
    """

    annual_trend: Cell
    study: TrendStudy
    fit: Fit | None = None
    series: Mapping[Period, Cell] = field(default_factory=dict)

    @property
    def reach_years(self) -> float:
        return self.study.reach / min(self.study.values).per_year


@dataclass(frozen=True)
class Sources:
    """An indication's sources of error. Any that it does not rest on is passed over.

    `complements` maps each complement of credibility to the figure that it is weighted with.
    `held` cells keep their filed values. `left_out` names the kind's own omissions, as phrases.
    """

    developed: Sequence[DevelopedSeries] = ()
    observed: Sequence[ObservedYears] = ()
    trended: Sequence[TrendSource] = ()
    complements: Mapping[Cell, Cell] = field(default_factory=dict)
    held: Sequence[Cell] = ()
    left_out: Sequence[str] = ()
