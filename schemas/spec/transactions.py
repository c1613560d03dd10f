"""The `[transactions]` table: how extracts of premium and claims become a filing's data."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from schemas.selections.model import Range
from schemas.spec.section import Day, Limits, Name, Reason, Section, Year
from schemas.states import STATES

DataSource: TypeAlias = Literal["transactions", "summaries"]
EventCode = Annotated[Reason, Field(coerce_numbers_to_str=True)]


class DatedEvent(Section):
    """A catastrophe that is known by the dates of its accidents."""

    name: Reason
    """What it is called in the filing."""
    first_day: Day
    """The first day of its accidents."""
    last_day: Day
    """The last."""
    states: tuple[Reason, ...] = ()
    """The postal codes of the states that it struck; every one if unset."""
    coverages: tuple[Name, ...] = ()
    """The coverages whose claims are its own; every one if unset."""

    @field_validator("states")
    @classmethod
    def _are_postal_codes(cls, states: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in states if name.upper() not in STATES]:
            raise ValueError(f"'{unknown[0]}' is not a state's postal code, such as IA")
        return states

    def struck(self, state: str, coverage: str | None = None) -> bool:
        """Whether it can hold claims of a state's coverage, or with None of any."""
        in_state = not self.states or state in map(str.upper, self.states)
        return in_state and (not coverage or not self.coverages or coverage in self.coverages)

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("`last_day` is before `first_day`")
        return self


class PolicyTransactions(Section):
    """How `premium_transactions` and `claim_transactions` are read."""

    policies: DataSource | None = None
    """Where a class plan's policies and claims come from; if unset, `policies` where loaded."""
    first_year: Year | None = None
    """The first year that the state's extracts hold in full; if unset, the first that they have."""
    earning: Literal["daily", "monthly"] = "daily"
    """Whether premium is earned by days, or by months of equal length."""
    recoveries: Literal["net", "gross"] = "net"
    """Whether salvage and subrogation are taken off the losses."""
    catastrophe_codes: bool | tuple[EventCode, ...] | None = None
    """Whether claims with a catastrophe code are taken out, or the codes that are. If unset, they
    are wherever `[catastrophe]` has a load in their place."""
    events: tuple[DatedEvent, ...] = ()


class CompanyTransactions(PolicyTransactions):
    """How `premium_transactions` and `claim_transactions` become the filing's data."""

    premium: DataSource | None = None
    """Which is used where `company_premium` is loaded too. It must then be set."""
    losses: DataSource | None = None
    """Which is used where `company_losses` is loaded too. It must then be set."""
    trend_data: DataSource | None = None
    """Where trend data comes from; if unset, from any that is loaded, and else the transactions."""
    trend_from: Day | None = None
    """The day from which quarters of trend data are taken; if unset, from when they are whole."""
    late: Literal["exposure", "effective", "booked"] = "exposure"
    """Which calendar year takes a late endorsement or audit: that of the exposure, that in which
    it takes effect, or that in which it is booked."""
    modelled_events: tuple[EventCode, ...] = ()
    """The codes or names of catastrophes that the modelled load provides for. They stay out of the
    catastrophe history."""
    tolerance: Annotated[float, Field(ge=0, lt=1, strict=True), Limits(Range(0, 0.1))] = 0.01
    """The share by which the transactions may differ from `control_totals` with no question."""
