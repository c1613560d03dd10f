"""The spec of a claims-made filing, such as medical professional liability."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from schemas.selections.claims_made import TAIL_FACTORS
from schemas.selections.model import Range
from schemas.spec.berquist_sherman import BerquistSherman
from schemas.spec.by_coverage import refuse_set
from schemas.spec.development import Averaging
from schemas.spec.filing import LineSpec
from schemas.spec.profit import Profit
from schemas.spec.section import (
    AgeInMonths,
    Change,
    Count,
    Day,
    FullCredibility,
    IndicatedChange,
    Limits,
    Name,
    Positive,
    Reason,
    Section,
    Share,
    ToUltimate,
    Year,
)
from schemas.spec.simulation import LagModel, Simulation
from schemas.spec.trend import Points, TrendExclusion
from schemas.spec.ultimates import (
    ExpectedTrend,
    UltimateMethod,
    UltimateMethods,
    YearsEstimates,
    estimates_of,
)
from schemas.spec.uncertainty import RangeSettings
from schemas.spec.underwriting import Underwriting

LONGEST_PATTERN_YEARS = 30
USUAL_MATURE_YEAR = 5
_PRIOR = ("prior_indicated", "prior_taken", "prior_effective_date")


def rising_to_one(shares: Sequence[float]) -> Sequence[float]:
    """Check that shares are cumulative and end at 1, or raise ValueError."""
    for position, (earlier, later) in enumerate(pairwise(shares), 2):
        if later < earlier:
            raise ValueError(
                f"figure {position}, {later:g}, is below the one before it. They are cumulative"
            )
    if shares[-1] != 1:
        raise ValueError(f"the last figure is {shares[-1]:g}. Go on until they reach 1")
    return shares


Cumulative = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1, strict=True)], ...],
    Field(min_length=1),
    AfterValidator(rising_to_one),
]
IncidentTiming: TypeAlias = Literal["any_year", "first_year"]
Money = Annotated[float, Field(ge=0, strict=True)]


class LagTable(Section):
    """A given lag from occurrence to assertion, in place of a distribution. Give one list."""

    by_year: Annotated[Cumulative, Field(max_length=LONGEST_PATTERN_YEARS)] | None = None
    """The share of an occurrence year's claims asserted by the end of each year, rising to 1."""
    by_month: Annotated[Cumulative, Field(max_length=12 * LONGEST_PATTERN_YEARS)] | None = None
    """The chance that a claim is asserted by the end of each month, rising to 1. The month of its
    occurrence is the first."""
    reason: Reason
    """Where it comes from. It is printed in the filing."""

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if (self.by_year is None) == (self.by_month is None):
            raise ValueError("give either by_year or by_month")
        return self


class AssertionLag(LagModel):
    """The lag in days from occurrence to assertion. It is fitted to the loss run unless
    `scale_days` or a `table` is given."""

    table: LagTable | None = None

    @model_validator(mode="after")
    def _is_a_table_or_a_distribution(self) -> Self:
        if self.table:
            refuse_set(self, LagModel.model_fields, "beside a `table`")
        return self


class ClaimsMadeExperience(Section):
    """The experience behind the rates."""

    basic_limit: Annotated[Positive, Limits(Range(10_000))]
    """The limit of the base rate. Each claim's indemnity is capped at it; defense is not."""
    years: Count = 5
    """How many of the latest years give the frequency, the severity and the pure premium."""
    trend_years: Points = 8
    """How many of the latest years the trends are fitted to, where the data has them."""
    trend_reason: Reason | None = None
    """Why that many. It is printed in the filing."""
    trend_exclusions: tuple[TrendExclusion, ...] = ()
    first_report_year: Year | None = None
    """The first year from which the loss run holds every report. If unset, the first whole year
    from `simulation.reported_since`, or else that of the earliest report; the next, if the run
    plainly starts partway through it."""


class GivenToUltimate(Section):
    """Factors in place of a triangle, for a loss run that has only one valuation."""

    to_ultimate: Annotated[tuple[ToUltimate, ...], Field(min_length=1)]
    """For reported losses on asserted claims, at 12, 24, ... months from the start of the year of
    assertion. Older years take the last. They must hold no provision for new claims."""
    reason: Reason
    """Where they come from. It is printed in the filing."""


class AssertedExclusion(Section):
    """Link ratios to leave out of the averages: those that match every key given."""

    valuation: Day | None = None
    """The later of the ratios' two valuations. Alone, it names a whole diagonal."""
    year: Year | None = None
    """The year of assertion."""
    age_months: Count | None = None
    """The earlier of the ratio's two ages."""
    reason: Reason
    """Why. It is printed in the filing."""

    @model_validator(mode="after")
    def _names_some_ratios(self) -> Self:
        if not (self.valuation or self.year):
            raise ValueError("give the `valuation` or the `year` of the ratios")
        return self


class AssertedYearsEstimates(YearsEstimates):
    """The estimates that give some years of assertion their ultimates, at both limits."""

    known = estimates_of("reported")


class AssertedDevelopment(Averaging):
    """The development of asserted claims' losses, from loss runs at successive year ends."""

    last_age_months: Annotated[AgeInMonths, Field(multiple_of=12, ge=24)] = 120
    """The age at which link ratios end and the tail begins, if the data goes so far."""
    given: GivenToUltimate | None = None
    exclusions: tuple[AssertedExclusion, ...] = ()
    berquist_sherman: BerquistSherman | None = None
    ultimates: UltimateMethods = UltimateMethods()
    by_year: tuple[AssertedYearsEstimates, ...] = ()
    expected_from: ExpectedTrend = ExpectedTrend()

    @property
    def every_method(self) -> set[UltimateMethod]:
        return self.ultimates.with_those_of(self.by_year)

    @model_validator(mode="after")
    def _is_a_triangle_or_given(self) -> Self:
        if self.given:
            keys = [*Averaging.model_fields, "last_age_months", "exclusions", "berquist_sherman"]
            # A new spec names the pooled method, and given factors then take its place.
            if self.ultimates != UltimateMethods(methods=(UltimateMethod.POOLED,)):
                keys.append("ultimates")
            refuse_set(self, [*keys, "by_year"], "beside `given`")
        self.ultimates.check_peers(self.by_year)
        if UltimateMethod.COUNTS_TIMES_SEVERITIES in self.every_method:
            raise ValueError("a year of assertion gains no claims, so develop no counts")
        if self.berquist_sherman and not self.berquist_sherman.restates_reserves:
            raise ValueError('reported losses are developed, so write adjust = "both"')
        return self


class FreeTail(Section):
    """The cost of tails that are given free on death, disability or retirement."""

    load: Annotated[Share, Limits(Range(0, 0.2))]
    """As a share of the pure premium: 0.05 for 5%, or 0 if no tail is free."""
    reason: Reason
    """Its support. It is printed in the filing."""


class ClaimsMadeFactors(Section):
    """The proposed step and tail factors."""

    mature_year: Annotated[Count, Field(le=LONGEST_PATTERN_YEARS)] | None = None
    """The year of claims-made cover that first pays the mature rate. If unset, as in the current
    rates, or else 5."""
    tail_interest: Annotated[Share, Limits(Range(0, 0.2))] = 0.0
    """The annual rate at which a tail's claims are discounted, from attachment to its sale."""


class CarriedRates(Section):
    """Written by `roll-forward`: the current rates are those last proposed, scaled to any other
    change that is approved. Check them against the approved pages, then remove this table."""

    effective_date: Day
    """The date that was proposed."""
    change: IndicatedChange
    """The overall change that they hold."""


class CurrentRates(Section):
    """The rates in force. Without them the filing finds a rate, and no change."""

    base_rate: Positive
    """The mature rate of the base class at the basic limit, without the expense constant."""
    expense_constant: Money = 0.0
    """The flat charge for each insured."""
    step_factors: Cumulative
    """For each year of claims-made cover, up to the mature year's 1.0."""
    tail_factors: tuple[Annotated[Money, Limits(TAIL_FACTORS)], ...] = ()
    """For the same years, as multiples of the mature rate. They are shown on the rate pages."""
    carried: CarriedRates | None = None

    @model_validator(mode="after")
    def _factors_fit(self) -> Self:
        if not self.step_factors[0]:
            raise ValueError("step_factors must be above zero")
        if self.tail_factors and len(self.tail_factors) != len(self.step_factors):
            raise ValueError("give one tail factor for each step factor")
        return self


class ClaimsMadeCredibility(Section):
    """The square root rule on asserted claims. Without it, the experience is fully credible."""

    complement: Literal["trended_present_rates", "pure_premium"]
    """What takes the rest of the weight: the present rates, trended and with any change that was
    indicated but not taken; or a larger group's pure premium, as `value`."""
    value: Positive | None = None
    """That pure premium: projected, for a mature base class insured at the basic limit, with all
    adjustment expense and without free tails."""
    standard: FullCredibility = 1082.0
    """The claims for full credibility."""
    reason: Reason
    """Where the complement and the standard come from. It is printed in the filing."""
    prior_indicated: IndicatedChange | None = None
    """The change that the last review indicated."""
    prior_taken: Change | None = None
    """The change that was made then."""
    prior_effective_date: Day | None = None
    """The effective date that the last review assumed."""

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        is_given = self.complement == "pure_premium"
        needed, idle = (("value",), _PRIOR) if is_given else (_PRIOR, ("value",))
        refuse_set(self, idle, f"with the complement {self.complement}")
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f"the complement {self.complement} needs `{'`, `'.join(missing)}`")
        return self


class ClaimsMadeSpec(LineSpec):
    """Rates for claims-made policies under which reporting an incident attaches its claim."""

    kind: str = "claims_made"
    """The kind of filing."""
    line: Name = "medical_professional_liability"
    """The line of business, as the data's `line` column names it."""
    incidents_reported: IncidentTiming = "any_year"
    """any_year, as in Pulis: each year's incident reports replace those that are asserted.
    first_year: they are made in the year of occurrence, and wait as long as other claims. It
    changes only which hybrid years hold the claims that are reported but not asserted."""
    experience: ClaimsMadeExperience
    lag: AssertionLag = AssertionLag()
    development: AssertedDevelopment = AssertedDevelopment()
    free_tail: FreeTail
    factors: ClaimsMadeFactors = ClaimsMadeFactors()
    current: CurrentRates | None = None
    credibility: ClaimsMadeCredibility | None = None
    underwriting: Underwriting = Underwriting()
    profit: Profit
    range: RangeSettings = RangeSettings()
    simulation: Simulation | None = None

    @property
    def mature_year(self) -> int:
        usual = len(self.current.step_factors) if self.current else USUAL_MATURE_YEAR
        return self.factors.mature_year or usual

    @model_validator(mode="after")
    def _is_in_whole_years(self) -> Self:
        if self.valuation.month != 12:
            raise ValueError(
                f"valuation {self.valuation} must be a 31 December, since claims are assigned to "
                "whole calendar years"
            )
        if self.policy_term_months != 12:
            raise ValueError("policy_term_months must be 12, since step factors go by the year")
        return self

    @model_validator(mode="after")
    def _has_rates_to_trend(self) -> Self:
        prior = self.credibility and self.credibility.prior_effective_date
        if prior and not self.current:
            raise ValueError("the complement trended_present_rates needs the [current] rates")
        if prior and prior > self.effective_date:
            raise ValueError(f"credibility.prior_effective_date, {prior}, is after this filing's")
        return self

    @model_validator(mode="after")
    def _has_one_lag(self) -> Self:
        if self.simulation and not self.lag.table and self.simulation.report_lag != LagModel():
            raise ValueError(
                "simulation.report_lag has no effect, since the simulation takes the filing's "
                "lag. Move its keys to [lag]"
            )
        return self


SPEC = ClaimsMadeSpec
