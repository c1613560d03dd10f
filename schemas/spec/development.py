"""The `[development]` table of a filing spec."""

from enum import StrEnum
from typing import Literal, Self

from pydantic import model_validator

from schemas.spec.berquist_sherman import BerquistSherman
from schemas.spec.experience import Basis
from schemas.spec.section import AgeInMonths, Count, Day, Name, Positive, Reason, Section, Year
from schemas.spec.ultimates import (
    ExpectedTrend,
    UltimateMethod,
    UltimateMethods,
    YearsEstimates,
    estimates_of,
)


class Average(StrEnum):
    VOLUME = "volume"
    SIMPLE = "simple"
    GEOMETRIC = "geometric"


class Curve(StrEnum):
    EXPONENTIAL = "exponential"
    INVERSE_POWER = "inverse_power"


class Averaging(Section):
    """How link ratios are averaged: exclusions first, then the latest, then high and low."""

    average: Average = Average.VOLUME
    """The kind of average."""
    latest: Count | Literal["all"] = 5
    """How many of the latest ratios are averaged at each age."""
    drop_high_low: bool = False
    """Leave out one highest and one lowest ratio, where there are three or more."""


class PaidAveraging(Averaging):
    latest: Count | Literal["all"] = 2
    """How many of the latest ratios are averaged at each age."""


class PremiumAveraging(Averaging):
    latest: Count | Literal["all"] = 3
    """How many of the latest ratios are averaged at each age."""
    last_age_months: AgeInMonths = 72
    """The age at which policy year premium is final."""


class RatioExclusion(Section):
    """Link ratios to leave out of the averages: those that match every key given."""

    reason: Reason
    """Why. It is printed in the filing."""
    basis: Basis | None = None
    """The call."""
    series: str | None = None
    """The triangle, such as `paid_medical`."""
    year: Year | None = None
    """The policy or accident year."""
    valuation: Day | None = None
    """The later of the ratio's two valuations."""
    age_months: Count | None = None
    """The earlier of the ratio's two ages."""


class Tail(Section):
    """Development beyond the triangles."""

    method: Literal["prior_years", "exponential", "inverse_power", "none"] = "prior_years"
    """From the calls' prior-years row, from a curve through the link ratios, or 1.000."""
    losses: Literal["paid_plus_case", "incurred"] = "paid_plus_case"
    """What the prior-years method measures. `incurred` is Daley's own tail: it includes IBNR, and
    is converted to paid plus case."""
    latest: Count = 10
    """How many of the latest prior-years observations are averaged."""
    fit_from_months: AgeInMonths = 36
    """The first age whose link ratio a curve is fitted to."""
    final_age_months: AgeInMonths = 600
    """The age at which a curve's development ends."""


class PeerWeighting(Section):
    """Credibility-weighting the link ratios of losses toward a benchmark pattern."""

    benchmark: Name | None = None
    """The benchmark's name in the benchmark patterns; no weighting if unset."""
    half_credibility: Positive | None = None
    """The losses behind an average that give it half the weight; estimated if unset."""

    @model_validator(mode="after")
    def _has_a_benchmark(self) -> Self:
        if self.half_credibility and not self.benchmark:
            raise ValueError("half_credibility needs a benchmark")
        return self


class CallYearsEstimates(YearsEstimates):
    """The estimates that give some years' ultimate losses. Other years take `ultimates`."""

    known = estimates_of("paid", "paid_plus_case")

    basis: Basis | None = None
    """The call; each that has the year if unset."""
    component: Literal["indemnity", "medical", "total"] | None = None
    """The losses; all if unset. `total` is for calls that do not split them."""

    def covers(self, basis: Basis, component: str) -> bool:
        return self.basis in (None, basis) and self.component in (None, component)


class Development(Section):
    """How premium, losses and claims are developed to ultimate."""

    losses: Literal["paid", "paid_plus_case", "mean"] = "mean"
    """Which projection gives ultimate losses."""
    last_age_months: AgeInMonths | None = None
    """The age at which link ratios end and the tail begins; as late as the calls allow if unset."""
    premium: PremiumAveraging = PremiumAveraging()
    paid: PaidAveraging = PaidAveraging()
    paid_plus_case: Averaging = Averaging()
    claims: Averaging = Averaging()
    peers: PeerWeighting = PeerWeighting()
    tail: Tail = Tail()
    ultimates: UltimateMethods = UltimateMethods()
    by_year: tuple[CallYearsEstimates, ...] = ()
    expected_from: ExpectedTrend = ExpectedTrend()
    exclusions: tuple[RatioExclusion, ...] = ()
    berquist_sherman: BerquistSherman | None = None

    @property
    def every_method(self) -> set[UltimateMethod]:
        return self.ultimates.with_those_of(self.by_year)

    def develops(self, measure: str, basis: Basis, component: str) -> bool:
        """Whether a measure is named for these losses, as the usual one or for some year."""
        named = (e for own in self.by_year if own.covers(basis, component) for e in own.weights)
        return self.losses in (measure, "mean") or any(e.measure == measure for e in named)

    @model_validator(mode="after")
    def _has_no_idle_peers(self) -> Self:
        self.ultimates.check_peers(self.by_year)
        return self
