"""What every kind of filing spec has. A spec is the judgment for one state and effective date."""

import re
from calendar import monthrange
from datetime import date
from typing import Annotated, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from schemas.errors import suggestion
from schemas.report import Document
from schemas.selections.model import Range
from schemas.spec.edits import Answers
from schemas.spec.letters import Amendment, CoverLetter
from schemas.spec.memorandum import Memorandum
from schemas.spec.section import Count, Day, Limits, Name, Reason, Section, Selection
from schemas.spec.serff import Serff
from schemas.spec.whose_data import WhoseData
from schemas.states import STATES

LABEL = "[a-z][a-z0-9_-]*"
QUARTER_SUFFIX = "-q[2-4]"


class Rounding(Section):
    """Each line is rounded half up, and the rounded figure feeds the next."""

    enabled: bool = True
    """Whether lines are rounded. If not, only their display is."""
    decimals: dict[str, Annotated[int, Field(ge=0, le=12)]] = Field(default_factory=dict)
    """Line address to decimals, where `*` stands for any text: `"*.on_level.*" = 4`."""


class FilingSpec(Section):
    """The keys that every kind of filing has."""

    kind: str
    """The kind of filing."""
    state: str
    """The postal code; taken from the file's name."""
    label: Annotated[str, Field(pattern=f"^({LABEL})?$")] = ""
    """What tells a state's filings apart; taken from a file name such as `IA-auto.toml`."""
    effective_date: Annotated[Day, Limits(Range(0, 5), Range(0, 200), from_valuation=True)]
    """The day the proposed rates or loss costs take effect."""
    valuation: Day
    """The valuation of the latest data. Nothing valued later is read."""
    filer: str = ""
    """The bureau or company, for the cover."""
    synthetic: bool = False
    """Whether the data is synthetic. Every page then says so."""
    page_mark: Reason | None = None
    """Words to print on every page, such as "Confidential"."""
    policy_term_months: Annotated[int, Field(ge=1, le=120, strict=True), Limits(Range(1, 36))] = 12
    """The term of a policy."""
    rate_period_months: Annotated[Count, Limits(Range(3, 36), Range(1, 1200))] = 12
    """How long the proposed rates or loss costs will be in effect."""
    previous_run: str | None = None
    """The id of the last filing's run. The filing then explains its change from that one."""
    notes: tuple[Reason, ...] = ()
    """Further disclosures, printed in the memorandum."""
    whose_data: WhoseData = Field(default_factory=dict)
    """Data set to its source or description, such as "The industry in Iowa". It is printed."""
    seed: Annotated[int, Field(ge=0, strict=True), Limits(None)] = 0
    """The seed of every simulation and random split, so that a run can be replayed."""
    documents: dict[str, Document] = Field(default_factory=dict)
    """Exhibits to move, by name, to `filing`, `workpapers` or `confidential`."""
    workpapers_workbook: bool = False
    """Whether a run also writes the workpapers as a workbook, which takes longer."""
    rounding: Rounding = Rounding()
    memorandum: Memorandum = Memorandum()
    cover_letter: CoverLetter = CoverLetter()
    amendment: Amendment | None = None
    serff: Serff = Serff()
    select: dict[str, Selection] = Field(default_factory=dict)
    """Selections by name, each with a `value` and a `reason`: `[select.trend.medical]`."""

    @property
    def name(self) -> str:
        """The filing's name in its project, such as `IA` or `IA-auto`."""
        return f"{self.state}-{self.label}" if self.label else self.state

    @property
    def series(self) -> str:
        """The name without any quarter, such as `-q3`, that marks a later filing in one year."""
        return re.sub(f"{QUARTER_SUFFIX}$", "", self.name)

    def selection(self, name: str) -> Selection | None:
        """What is selected under a name, for a report. A calculation asks its workpapers."""
        return self.select.get(name)

    @field_validator("state")
    @classmethod
    def _is_a_state(cls, state: str) -> str:
        if state not in STATES:
            raise ValueError(f"'{state}' is not a postal code. {suggestion(state.upper(), STATES)}")
        return state

    @field_validator("valuation")
    @classmethod
    def _ends_a_month(cls, valuation: date) -> date:
        if valuation.day != monthrange(valuation.year, valuation.month)[1]:
            raise ValueError(f"{valuation} is not the last day of a month")
        return valuation

    @model_validator(mode="after")
    def _looks_forward(self) -> Self:
        if self.effective_date <= self.valuation:
            raise ValueError(
                f"effective_date {self.effective_date} must come after valuation {self.valuation}"
            )
        return self


class LineSpec(FilingSpec):
    """The keys of every filing that reads the data of one line of business."""

    line: Name
    """The line of business, as the data's `line` column names it."""
    edits: Answers = Answers()


Spec = TypeVar("Spec", bound=FilingSpec)
