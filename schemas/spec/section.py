"""What every part of a spec shares."""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date
from enum import StrEnum
from typing import Annotated, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from schemas.selections.methods import CHANGES, EXPENSE_RATIOS, LINK_RATIOS, TRENDS
from schemas.selections.model import Range
from schemas.wording import as_name

_ANY_AMOUNT = Range(-1e13, 1e13)
_ANY_NUMBER = Range(-1e100, 1e100)
"""So wide because a huge number is a usual way to say that there is no limit."""


class Section(BaseModel):
    """A frozen table of settings that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def is_default(self, key: str) -> bool:
        usual = type(self).model_fields[key].get_default(call_default_factory=True)
        return bool(getattr(self, key) == usual)

    def is_same_in_order(self, other: "Section") -> bool:
        """Whether they are equal, even in the order of a table's keys, which `==` passes over."""
        return self == other and self.model_dump_json() == other.model_dump_json()

    def limits_beside_others(self, key: str) -> "Limits | None":
        """A key's limits, where its meaning depends on another key. None if its type has them."""
        return None

    @model_validator(mode="before")
    @classmethod
    def _spell_as_the_choices(cls, table: object) -> object:
        """In a choice such as `inverse_power`, a hyphen and an underscore are alike."""
        if not isinstance(table, Mapping):
            return table
        known = cls.model_fields
        return {
            key: _respelled(value, known[key].annotation) if key in known else value
            for key, value in table.items()
        }


class PublicSection(Section):
    """One that the Python API takes. It is built at once, so that `help` lists its arguments."""

    model_config = ConfigDict(defer_build=False)


def _respelled(value: object, annotation: object) -> object:
    if isinstance(value, list):
        return [_respelled(item, annotation) for item in value]
    if not isinstance(value, str):
        return value
    spellings = {choice.replace("-", "_"): choice for choice in choices_of(annotation)}
    return spellings.get(value.replace("-", "_"), value)


def choices_of(annotation: object) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from (choice for choice in get_args(annotation) if isinstance(choice, str))
    elif isinstance(annotation, type) and issubclass(annotation, StrEnum):
        yield from annotation
    else:
        for part in get_args(annotation):
            yield from choices_of(part)


def _refuse_number(value: object) -> object:
    if isinstance(value, int | float):  # pydantic would take it for seconds since 1970
        raise ValueError("write a date, such as 2027-01-01")
    return value


@dataclass(frozen=True)
class Limits:
    """Beside a key's type: what is seen in practice, and what a filing could have at all.

    A value that is not `plausible` is questioned. One that is not `possible` is refused when a
    spec file is read, and not by the model, so that every stored spec can still be opened. The last
    marker on a type stands, and a number with none has these defaults.
    """

    plausible: Range | None = _ANY_AMOUNT
    possible: Range = _ANY_NUMBER
    _: KW_ONLY
    from_valuation: bool = False
    """Whether the ranges are in years from the valuation, as they are for dates and years."""

    def in_words(self, allowed: Range) -> str:
        if not self.from_valuation:
            return str(allowed)
        after = f"{allowed.high:g} years after"
        if allowed.low == 0:
            return f"up to {after} the valuation"
        return f"from {-allowed.low:g} years before the valuation to {after} it"


Day = Annotated[
    date,
    BeforeValidator(_refuse_number),
    Limits(Range(-60, 5), Range(-200, 200), from_valuation=True),
]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Name = Annotated[Reason, AfterValidator(as_name)]
Number = Annotated[float, Field(strict=True)]
Amount = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(ge=0, lt=1, strict=True), Limits(Range(0, 0.6))]
ExpenseRatio = Annotated[Share, Limits(EXPENSE_RATIOS)]
Change = Annotated[float, Field(gt=-1, lt=1, strict=True), Limits(CHANGES)]
AnnualTrend = Annotated[Change, Limits(TRENDS)]
IndicatedChange = Annotated[float, Field(gt=-1, strict=True), Limits(Range(-0.7, 2))]
Positive = Annotated[float, Field(gt=0, strict=True)]
_FACTORS = Range(1e-6, 1e6)
Factor = Annotated[Positive, Limits(Range(0.2, 5), _FACTORS)]
LinkRatio = Annotated[Positive, Limits(LINK_RATIOS, _FACTORS)]
ToUltimate = Annotated[Positive, Limits(Range(0.5, 500), _FACTORS)]
FullCredibility = Annotated[Positive, Limits(Range(10))]
ClaimCap = Annotated[Positive, Limits(Range(100))]
Count = Annotated[int, Field(ge=1, strict=True), Limits(possible=Range(1, 1e15))]
AgeInMonths = Annotated[Count, Limits(Range(3, 1200), Range(1, 12_000))]
Year = Annotated[
    int, Field(ge=1900, le=2200, strict=True), Limits(Range(-100, 5), from_valuation=True)
]


class Selection(Section):
    """The actuary's figure in place of a computed one."""

    value: Number | Day
    """The selected figure; a percentage is written as a fraction."""
    reason: Reason
    """Why. It is printed in the filing."""
    review: bool = False
    """Whether the selection was carried over from last year and is still to be reviewed."""
