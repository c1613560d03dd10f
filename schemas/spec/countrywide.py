"""The `[countrywide]` table of a company filing."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.errors import suggestion
from schemas.spec.by_coverage import ByCoverage, refuse_set
from schemas.spec.company_losses import CurveTail, LinkExclusion
from schemas.spec.company_trend import LossTrend, PeriodExclusion, TrendWindow
from schemas.spec.development import Averaging
from schemas.spec.section import (
    AgeInMonths,
    Count,
    FullCredibility,
    Name,
    Positive,
    Section,
)
from schemas.spec.trend import ModelName, ModelOptions, Points
from schemas.states import COUNTRYWIDE, STATES

MARK = "countrywide"
"""The second part of the name of every countrywide sheet and selection."""
Weight = Annotated[float, Field(ge=0, le=1, strict=True)]
_OF_WEIGHTING = ("coverages", "state_weight", "standard", "half_credibility")


class CountrywideStep(ByCoverage):
    """One step's countrywide settings."""

    state_weight: Weight | None = None
    """The weight of each state's own figure, in place of its credibility. 0 takes countrywide
    alone, and 1 the state alone."""

    @property
    def working_keys(self) -> dict[str, object]:
        """The keys that stand in for the state's own, when countrywide data is worked."""
        return {key: value for key, value in self if key not in _OF_WEIGHTING}


class CountrywideDevelopment(Averaging, CountrywideStep):
    """Countrywide link ratios, with which a state's own are weighted, and the tail."""

    half_credibility: Positive | None = None
    """The losses behind a state's average that give it half the weight; estimated if unset."""
    last_age_months: AgeInMonths | None = None
    """The age at which link ratios end and the tail begins; as late as the data allows if unset."""
    tail: CurveTail = CurveTail()
    exclusions: tuple[LinkExclusion, ...] = ()

    def check(self) -> None:
        if self.state_weight is not None:
            refuse_set(self, ["half_credibility"], "beside `state_weight`")


class CountrywideTrend(CountrywideStep):
    """A countrywide trend, with which a state's own is weighted."""

    standard: FullCredibility | None = None
    """The claims in a state's experience years that give its own trend all the weight."""
    quarters: Literal["single", "year_ending"] | None = None
    """What a countrywide row for a part of a year holds; as the state's own rows if unset."""
    model: ModelName = ModelName.EXPONENTIAL
    """The model that gives the projected trend."""
    index: str | None = None
    """The name of a loaded economic index, for the models that take one."""
    points: Points | None = None
    """How many of the latest points the model sees; if unset, five years' for `exponential`."""
    window: TrendWindow | None = None
    historical_points: Points | None = None
    """How many of the latest points the first of two trends is fitted to; all if unset."""
    options: ModelOptions = ModelOptions()
    exclusions: tuple[PeriodExclusion, ...] = ()

    def check(self) -> None:
        if self.standard is None and self.state_weight is None:
            raise ValueError(
                "give `standard`, the claims for full credibility, or a `state_weight`"
            )
        keys = {**self.working_keys, "method": "two_step"}
        LossTrend().model_copy(update=keys).check()


class CountrywideLossTrend(CountrywideTrend):
    """The countrywide loss trend, with which a state's own is weighted."""

    split: bool = False
    """Whether frequency and severity are fitted apart, as they must then be in each state."""
    frequency_window: TrendWindow | None = None
    severity_window: TrendWindow | None = None


class CountrywideUnallocated(CountrywideStep):
    """Countrywide unallocated adjustment expense. It is taken alone, unless a weight is set."""

    years: Count = 3
    """How many of the latest years are averaged, if there are that many."""


class CountrywideUnderwriting(Section):
    """Countrywide underwriting expense."""

    years: Count = 3
    """How many of the latest years are averaged, if there are that many."""
    average: Literal["volume", "simple"] = "volume"
    """Whether the years are weighted by their premium or exposure, or equally."""
    state_weights: dict[Name, Weight] = Field(default_factory=dict)
    """Category to the weight of each state's own ratio. If unset, 0 for `general` and
    `other_acquisition`, and 1 for the rest."""


class CountrywideSettings(Section):
    """Countrywide development, trend and expense. Each is used only if it has a table here."""

    name: Annotated[str, Field(pattern=r"^[\w-]+$")] | None = None
    """The file that holds the rest of this table for every state: `auto` is
    `countrywide/auto.toml`, beside the spec."""
    source: Literal["states", "US"] = "states"
    """Whether the states' own rows are added together, or the rows loaded as `US` are read."""
    states: tuple[str, ...] = ()
    """The postal codes of the states to add together; all that are loaded if unset."""
    development: CountrywideDevelopment | None = None
    premium_trend: CountrywideTrend | None = None
    loss_trend: CountrywideLossTrend | None = None
    adjustment_expense: CountrywideUnallocated | None = None
    underwriting: CountrywideUnderwriting | None = None

    @property
    def file(self) -> str:
        return f"{MARK}/{self.name}.toml"

    @property
    def steps(self) -> dict[str, Section]:
        return {key: table for key, table in self if isinstance(table, Section)}

    @field_validator("states")
    @classmethod
    def _are_states(cls, states: tuple[str, ...]) -> tuple[str, ...]:
        if COUNTRYWIDE in states:
            raise ValueError('US rows hold the states already. Remove US, or set source = "US"')
        for state in (state for state in states if state not in STATES):
            raise ValueError(f"'{state}' is not a postal code. {suggestion(state.upper(), STATES)}")
        return tuple(sorted(set(states)))

    @model_validator(mode="after")
    def _is_used(self) -> Self:
        if self.source == COUNTRYWIDE:
            refuse_set(self, ["states"], 'with the source "US"')
        if not (self.steps or self.name):
            raise ValueError("add a table for each step that is countrywide, such as `development`")
        return self


def is_countrywide(name: str) -> bool:
    """Whether a selection is of a countrywide figure, as `development.countrywide.paid.tail`."""
    return name.split(".")[1:2] == [MARK]
