"""A filing spec: the actuary's judgment for one state and one effective date."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.errors import suggestion
from schemas.spec.development import Development
from schemas.spec.edits import Edits
from schemas.spec.experience import Experience
from schemas.spec.large_losses import LargeLosses
from schemas.spec.levels import Benefits, Expenses, Premium
from schemas.spec.section import Count, Day, Reason, Section, Selection
from schemas.spec.trend import Trend
from schemas.states import STATES


class Rounding(Section):
    """Each line is rounded half up, and the rounded figure feeds the next."""

    enabled: bool = True
    """Whether lines are rounded. If not, only their display is."""
    decimals: dict[str, Annotated[int, Field(ge=0, le=12)]] = Field(default_factory=dict)
    """Line address to decimals, where `*` stands for any text: `"*.on_level.*" = 4`."""


class FilingSpec(Section):
    """A workers' compensation loss cost filing."""

    kind: Literal["loss_cost"] = "loss_cost"
    """The kind of filing."""
    state: str
    """The postal code; taken from the file's name."""
    effective_date: Day
    """The day the proposed loss costs take effect."""
    valuation: Day
    """The valuation of the latest calls. Nothing valued later is read."""
    filer: str = ""
    """The bureau or company, for the cover."""
    synthetic: bool = False
    """Whether the data is synthetic. Every page then says so."""
    page_mark: Reason | None = None
    """Words to print on every page, such as "Confidential"."""
    policy_term_months: Annotated[int, Field(ge=1, le=120, strict=True)] = 12
    """The term of a policy."""
    rate_period_months: Count = 12
    """How long the proposed loss costs will be in effect."""
    previous_run: str | None = None
    """The id of the last filing's run. The filing then explains its change from that one."""
    notes: tuple[Reason, ...] = ()
    """Further disclosures, printed in the summary."""
    experience: Experience = Experience()
    edits: Edits = Edits()
    large_losses: LargeLosses = LargeLosses()
    development: Development = Development()
    premium: Premium = Premium()
    benefits: Benefits = Benefits()
    trend: Trend = Trend()
    expenses: Expenses
    rounding: Rounding = Rounding()
    select: dict[str, Selection] = Field(default_factory=dict)
    """Selections by name, each with a `value` and a `reason`: `[select.trend.medical]`."""

    @field_validator("state")
    @classmethod
    def _is_a_state(cls, state: str) -> str:
        if state not in STATES:
            raise ValueError(f"'{state}' is not a postal code. {suggestion(state.upper(), STATES)}")
        return state

    @field_validator("valuation")
    @classmethod
    def _ends_a_month(cls, valuation: date) -> date:
        if (valuation + timedelta(days=1)).day != 1:
            raise ValueError(f"{valuation} is not the last day of a month")
        return valuation

    @model_validator(mode="after")
    def _looks_forward(self) -> Self:
        if self.effective_date <= self.valuation:
            raise ValueError(
                f"effective_date {self.effective_date} must come after valuation {self.valuation}"
            )
        return self
