"""The `[simulation]` table: what a claim simulation is told, in place of fitting it."""

import math
from enum import StrEnum
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from schemas.selections.model import Range
from schemas.spec.filing import Rounding
from schemas.spec.section import (
    AnnualTrend,
    Count,
    Day,
    Limits,
    Positive,
    Reason,
    Section,
    Selection,
    Year,
)
from schemas.wording import listed

_WEIGHT_TOLERANCE = 0.0005

Amount = Annotated[float, Field(gt=0, le=1e12, strict=True)]
LogAmount = Annotated[float, Field(ge=-25, le=25, strict=True)]
Sigma = Annotated[float, Field(gt=0, le=5, strict=True)]
Uncertainty = Annotated[float, Field(ge=0, le=1, strict=True)]
DatePrecision: TypeAlias = Literal["exact", "day", "month"]
PaidToDate: TypeAlias = Literal["offset", "censor", "truncate", "ignore"]
TrendDate: TypeAlias = Literal["accident", "report", "closing"]


def _check_reason(reason: str | None, is_given: bool, key: str) -> None:
    if is_given and not reason:
        raise ValueError(f'giving {key} needs a reason, which is printed. Add reason = "..."')
    if reason and not is_given:
        raise ValueError(f"reason does nothing without {key}; remove it")


class LagFamily(StrEnum):
    EXPONENTIAL = "exponential"
    RAYLEIGH = "rayleigh"
    WEIBULL = "weibull"
    LOGNORMAL = "lognormal"

    @property
    def has_shape(self) -> bool:
        return self in (LagFamily.WEIBULL, LagFamily.LOGNORMAL)


class LagModel(Section):
    """The distribution of a lag in days. It is fitted unless `scale_days` is given."""

    family: LagFamily = LagFamily.WEIBULL
    """exponential, rayleigh, weibull or lognormal."""
    scale_days: Annotated[Positive, Field(le=36_500), Limits(Range(5, 7500))] | None = None
    """The exponential's mean, the Rayleigh's b, the Weibull's scale or the lognormal's median."""
    shape: Annotated[float, Field(ge=0.1, le=20, strict=True)] | None = None
    """The Weibull's shape or the lognormal's sigma, with `scale_days`."""
    reason: Reason | None = None
    """Why the lag is given."""
    dates_known_to: DatePrecision | None = None
    """day or month; by default, as the dates look. exact takes whole days as the true lags."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        is_given = self.scale_days is not None
        if self.shape is not None and not (is_given and self.family.has_shape):
            raise ValueError("shape is only for a weibull or lognormal with scale_days; remove it")
        if is_given and self.family.has_shape and self.shape is None:
            raise ValueError(f"a {self.family} needs a shape as well as scale_days")
        if is_given and self.dates_known_to:
            raise ValueError("dates_known_to does nothing for a lag that is given; remove it")
        _check_reason(self.reason, is_given, "scale_days")
        return self


class ClosingLagModel(LagModel):
    """The lag from report to closing."""

    use_open_claims: bool = False
    """Whether the fit counts open claims as censored. If not, it is truncated to closed claims."""

    @model_validator(mode="after")
    def _is_fitted(self) -> Self:
        if self.use_open_claims and (self.scale_days or self.dates_known_to == "exact"):
            raise ValueError("use_open_claims needs a fit to dates known to the day or month")
        return self


class Frequency(Section):
    """The count of claims that are not yet reported."""

    years: tuple[Year, Year] | None = None
    """The first and last accident year behind the a priori; by default, those half reported."""
    share_reported: Literal["average", "midpoint"] = "average"
    """average: over the days through the valuation. midpoint: at the middle of the whole year."""
    uncertainty: Uncertainty | None = None
    """The expected count's coefficient of variation; by default, the fit's. 0 gives a Poisson."""


class SeverityComponent(Section):
    """One type of claim in a mixed severity."""

    distribution: Literal["lognormal", "exponential", "uniform", "point"]
    """lognormal (mu, sigma), exponential (mean), uniform (minimum, maximum) or point (amount)."""
    weight: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0
    """Its share of the claims."""
    mu: LogAmount | None = None
    """The mean of the logarithm."""
    sigma: Sigma | None = None
    """The standard deviation of the logarithm."""
    mean: Amount | None = None
    """The exponential's mean."""
    minimum: Annotated[float, Field(ge=0, strict=True)] | None = None
    """The uniform's least amount."""
    maximum: Amount | None = None
    """The uniform's greatest amount. A lognormal with one is conditional on not exceeding it."""
    amount: Amount | None = None
    """The amount of a point mass."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needed = {
            "lognormal": {"mu", "sigma"},
            "exponential": {"mean"},
            "uniform": {"minimum", "maximum"},
            "point": {"amount"},
        }[self.distribution]
        given = {key for key, value in self if value is not None} - {"distribution", "weight"}
        if given - ({"maximum"} if self.distribution == "lognormal" else set()) != needed:
            raise ValueError(f"a {self.distribution} takes {listed(sorted(needed))}")
        if self.maximum is not None:
            if self.maximum <= (self.minimum or 0):
                raise ValueError("maximum must be above minimum")
            if self.mu is not None and math.log(self.maximum) < self.mu:
                raise ValueError("maximum is below the lognormal's median, exp(mu); correct one")
        return self


class ClaimSize(Section):
    """The size of a claim at the cost level date. It is fitted unless `components` are given."""

    lognormals: Annotated[Count, Field(le=3)] | None = None
    """How many lognormals are fitted; by default, the number with the least BIC."""
    components: dict[str, SeverityComponent] = Field(default_factory=dict)
    """A given mixture, by name: `[simulation.indemnity.components.shock]`."""
    reason: Reason | None = None
    """Why the mixture is given."""

    @model_validator(mode="after")
    def _is_fitted_or_given(self) -> Self:
        if self.components and self.lognormals:
            raise ValueError("lognormals does nothing when components are given; remove one")
        weight = sum(component.weight for component in self.components.values())
        if self.components and abs(weight - 1) > _WEIGHT_TOLERANCE:
            raise ValueError(f"the components' weights add up to {weight:g}; make it 1")
        _check_reason(self.reason, bool(self.components), "components")
        return self


class Defense(Section):
    """Given costs of a claim with indemnity: ln defense = intercept + slope ln indemnity."""

    intercept: LogAmount
    """The intercept, at the cost level date."""
    slope: Annotated[float, Field(ge=0, le=2, strict=True)]
    """The slope. At 1, defense is in proportion to indemnity."""
    sigma: Annotated[float, Field(ge=0, le=5, strict=True)]
    """The standard deviation of ln defense about the line."""
    share_without: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.0
    """The share of claims with indemnity that have no defense cost."""
    reason: Reason
    """Why they are given."""


class CoverTerms(Section):
    """The cover from a report year on, until the next one listed."""

    retention: Annotated[float, Field(ge=0, strict=True)] = 0.0
    """What the insured keeps of each claim."""
    claim_limit: Amount | None = None
    """The most paid on a claim, above the retention."""
    aggregate_limit: Amount | None = None
    """The most paid on all the loss run's claims of a report year together."""
    defense: Literal["inside", "outside", "excluded"] = "outside"
    """inside: it counts toward retention and limits. outside: covered in full, in addition."""


class Simulation(Section):
    """Open, unreported and coming claims, simulated one by one."""

    trials: Annotated[int, Field(ge=100, le=1_000_000, strict=True)] = 10_000
    """How many times the claims are simulated."""
    percentiles: tuple[Annotated[float, Field(gt=0, lt=1, strict=True)], ...] = (
        0.5,
        0.75,
        0.9,
        0.95,
    )
    """The percentiles shown, as fractions."""
    interest: AnnualTrend | None = None
    """The annual rate at which payments are discounted to the valuation. None by default."""
    trend: AnnualTrend | None = None
    """The annual trend in indemnity and defense per claim."""
    trend_by: TrendDate = "accident"
    """The date that sets a claim's cost level: accident, report or closing."""
    cost_level_date: Day | None = None
    """The date at whose level the severities are stated; the valuation by default."""
    severity_uncertainty: Uncertainty | None = None
    """The mean severity's coefficient of variation; by default the fit's, or 0 if it is given."""
    reported_since: Day | None = None
    """The day from which the loss run holds every claim, if it lacks those reported earlier. If
    unset, that of the first report, where the earlier accidents show that some are lacking."""
    closing_years: Count | None = None
    """How many of the latest closing years give the outcomes; all closed claims by default."""
    paid_to_date: PaidToDate = "offset"
    """An open claim's cost is raised to what it has paid (censor), drawn above that (truncate) or
    left as drawn (ignore). offset censors, and takes the defense so added from the other claims."""
    report_lag: LagModel = LagModel()
    closing_lag: ClosingLagModel = ClosingLagModel()
    frequency: Frequency = Frequency()
    indemnity: ClaimSize = ClaimSize()
    expense_only: ClaimSize = ClaimSize()
    defense: Defense | None = None
    terms: dict[Annotated[int, Field(ge=1900, le=2200)], CoverTerms] = Field(default_factory=dict)
    """The cover, by the first report year to which it applies: `[simulation.terms.2024]`."""

    @field_validator("percentiles")
    @classmethod
    def _in_order(cls, percentiles: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(percentiles)))


class SimulationFile(Section):
    """The assumptions of `calc simulate`. Each key is as in a filing's spec."""

    valuation: Day | None = None
    """The valuation, if the loss run has no such column."""
    seed: Annotated[int, Field(ge=0, strict=True), Limits(None)] = 0
    """The seed of the simulation."""
    simulation: Simulation = Simulation()
    rounding: Rounding = Rounding(enabled=False)
    select: dict[str, Selection] = Field(default_factory=dict)
    """Selections by name, each with a `value` and a `reason`."""
