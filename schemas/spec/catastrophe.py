"""The `[catastrophe]` table of a filing spec: for workers' compensation, and for property."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.section import (
    Amount,
    Change,
    Count,
    Factor,
    Limits,
    Name,
    Positive,
    Reason,
    Section,
    Share,
    Year,
)

Perils = Annotated[tuple[Name, ...], Field(min_length=1)]
TableName = Literal["event_losses", "year_losses", "exceedance_curves", "scenario_events"]


class ModelUse(Section):
    """What ASOP No. 38 asks the actuary to say of a catastrophe model. Each text is printed."""

    name: Reason | None = None
    """The model's maker, name and version."""
    inputs: Reason | None = None
    """The exposure data and the options that it was run with."""
    validation: Reason | None = None
    """What was done to judge that the model and its output suit this filing."""
    reliance: Reason | None = None
    """The experts relied on, and for what."""


class Terrorism(Section):
    """The separate terrorism charge, and the federal backstop's terms. None is built in."""

    perils: Perils = ("terrorism",)
    """The perils that the backstop covers."""
    federal_share: Annotated[float, Field(ge=0, le=1, strict=True)]
    """The share of loss above the deductible that the government pays; 0 for no backstop."""
    deductible: Amount | None = None
    """What the insurers in the table keep first, in dollars."""
    deductible_share: Share | None = None
    """Or the deductible as a share of `subject_premium`."""
    subject_premium: Positive | None = None
    """Those insurers' direct earned premium of the year before."""
    trigger: Amount = 0
    """The government pays nothing for an event that costs no more than this, over all states."""
    cap: Positive | None = None
    """Nobody pays the part of an event above this, over all states. No cap if unset."""

    @model_validator(mode="after")
    def _has_one_deductible(self) -> Self:
        parts = (self.deductible_share, self.subject_premium)
        in_dollars = self.deductible is not None and parts == (None, None)
        as_share = self.deductible is None and None not in parts
        is_moot = not self.federal_share and (self.deductible, *parts) == (None,) * 3
        if not (in_dollars or as_share or is_moot):
            raise ValueError("give `deductible`, or else `deductible_share` and `subject_premium`")
        if self.cap is not None and self.cap <= self.trigger:
            raise ValueError("the cap must be above the trigger")
        return self


class Catastrophe(Section):
    """Charges per $100 of payroll for events above `large_losses.catastrophe_threshold`."""

    payroll: Positive | None = None
    """The annual payroll of the workers that the tables cover, at the tables' cost level."""
    workers: Positive | None = None
    """Or their number, in full-time equivalents, with `annual_wage`."""
    annual_wage: Annotated[Positive, Limits(Range(5_000, 500_000))] | None = None
    """Their average annual wage, limited as payroll is."""
    perils: tuple[Name, ...] | None = None
    """The perils in the catastrophe charge; if unset, all loaded but those under `terrorism`."""
    tables: dict[Name, TableName] = Field(default_factory=dict)
    """Peril to the data set to use, for a peril that is loaded in more than one."""
    decimals: Annotated[int, Field(ge=0, le=6, strict=True)] = 2
    """The decimals of a filed charge; 2 is the nearest cent. It holds with line rounding off."""
    terrorism: Terrorism | None = None
    model: ModelUse = ModelUse()

    @model_validator(mode="after")
    def _has_one_payroll(self) -> Self:
        parts = (self.workers, self.annual_wage)
        if not (parts == (None, None) if self.payroll else None not in parts):
            raise ValueError("give `payroll`, or else `workers` and `annual_wage`")
        if self.perils == () and not self.terrorism:
            raise ValueError("`perils` is empty and there is no `terrorism`: name a peril")
        return self


class NonModelled(Section):
    """The long-term load for catastrophes that no model covers, from `catastrophe_history`."""

    base: Literal["amount_of_insurance", "non_catastrophe_losses"] = "amount_of_insurance"
    """What each year's catastrophe losses are divided by."""
    years: Count | None = None
    """How many of the latest years are averaged; all that are loaded if unset."""
    average: Literal["simple", "volume"] = "simple"
    """The mean of the years' ratios, or the ratio of their totals."""
    trend_years: Annotated[int, Field(ge=2, strict=True)] = 5
    """How many of the latest years the amount of insurance per exposure is fitted to."""

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        if self.base != "amount_of_insurance" and self.trend_years != 5:
            raise ValueError("`trend_years` applies only to the base amount_of_insurance")
        return self


class Modelled(Section):
    """The load for modelled perils: given, or the average annual loss of the loaded tables."""

    pure_premium: Positive | None = None
    """The load per exposure, if it is given."""
    loss_ratio: Annotated[Positive, Limits(Range(0, 1.5))] | None = None
    """Or the load as a ratio to premium at current rates, if it is given."""
    exposures: Positive | None = None
    """Or, to use the tables, the exposures that the model was run on."""
    premium: Positive | None = None
    """Or, to use the tables, the premium at current rates of the policies that it was run on."""
    perils: Perils | None = None
    """The perils to take from the tables; all that are loaded for the line if unset."""
    tables: dict[Name, TableName] = Field(default_factory=dict)
    """Peril to the data set to use, for a peril that is loaded in more than one."""
    trend_factor: Factor = 1.0
    """Brings the load from the model's exposure and cost level to that of the new rates."""
    lae_factor: Annotated[float, Field(ge=1, strict=True), Limits(Range(1, 2))] | None = None
    """Adds adjustment expense. If unset, a given load has it and tables get the unallocated."""
    model: ModelUse = ModelUse()

    @property
    def is_given(self) -> bool:
        return self.pure_premium is not None or self.loss_ratio is not None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.pure_premium, self.loss_ratio, self.exposures, self.premium).count(None) != 3:
            raise ValueError(
                "give one of `pure_premium` and `loss_ratio`, or, to use the loaded tables, one of "
                "`exposures` and `premium`"
            )
        if self.is_given and (self.perils or self.tables):
            raise ValueError("`perils` and `tables` do not apply to a load that is given")
        return self


class Reinsurance(Section):
    """The net cost of catastrophe reinsurance: a year's ceded premium less expected recoveries."""

    ceded_premium: Positive
    """The treaty's premium for this state and line, net of ceding commission."""
    expected_recoveries: Amount
    """The losses that it is expected to pay."""
    exposures: Positive | None = None
    """The exposures in the treaty's year; projected from the latest year's if unset."""
    premium: Positive | None = None
    """Or the premium at current rates in the treaty's year."""
    exposure_growth: Annotated[Change, Limits(Range(-0.5, 0.5))] = 0.0
    """The yearly growth in exposures, for that projection."""
    year: Year | None = None
    """The treaty's year, for that projection; the year of the effective date if unset."""

    @model_validator(mode="after")
    def _has_one_base(self) -> Self:
        is_projected = bool(self.exposure_growth or self.year)
        if sum([self.exposures is not None, self.premium is not None, is_projected]) > 1:
            raise ValueError("give only one of `exposures`, `premium` and a projection")
        return self


class PropertyCatastrophe(Section):
    """Loads that stand in for the catastrophes left out of a property line's experience."""

    definition: Reason | None = None
    """Which losses count as catastrophes, and so were left out. It is printed (ASOP No. 39)."""
    non_modelled: NonModelled | None = None
    modelled: Modelled | None = None
    reinsurance: Reinsurance | None = None
