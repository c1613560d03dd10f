"""What every part of a spec shares."""

from collections.abc import Iterator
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
    ValidationInfo,
    field_validator,
)

from schemas.wording import as_name


class Section(BaseModel):
    """A frozen table of settings that refuses keys it does not know."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    def is_default(self, key: str) -> bool:
        usual = type(self).model_fields[key].get_default(call_default_factory=True)
        return bool(getattr(self, key) == usual)

    @field_validator("*", mode="before")
    @classmethod
    def _spell_as_the_choice(cls, value: object, info: ValidationInfo) -> object:
        """In a choice such as `inverse_power`, a hyphen and an underscore are alike."""
        return _respelled(value, cls.model_fields[str(info.field_name)].annotation)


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


Day = Annotated[date, BeforeValidator(_refuse_number)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Name = Annotated[Reason, AfterValidator(as_name)]
Number = Annotated[float, Field(strict=True)]
Amount = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(ge=0, lt=1, strict=True)]
Change = Annotated[float, Field(gt=-1, lt=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]
Year = Annotated[int, Field(ge=1900, le=2200, strict=True)]


class Selection(Section):
    """The actuary's figure in place of a computed one."""

    value: Number | Day
    """The selected figure; a percentage is written as a fraction."""
    reason: Reason
    """Why. It is printed in the filing."""
    review: bool = False
    """Whether the selection was carried over from last year and is still to be reviewed."""
