"""What every part of a spec shares."""

from datetime import date
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from schemas.wording import as_name


class Section(BaseModel):
    """A frozen table of settings that refuses keys it does not know."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def _refuse_number(value: object) -> object:
    if isinstance(value, int | float):  # pydantic would take it for seconds since 1970
        raise ValueError("write a date, such as 2027-01-01")
    return value


Day = Annotated[date, BeforeValidator(_refuse_number)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Name = Annotated[Reason, AfterValidator(as_name)]
Share = Annotated[float, Field(ge=0, lt=1, strict=True)]
Change = Annotated[float, Field(gt=-1, lt=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]
Year = Annotated[int, Field(ge=1900, le=2200, strict=True)]


class Selection(Section):
    """The actuary's figure in place of a computed one."""

    value: Annotated[float, Field(strict=True)] | Day
    """The selected figure; a percentage is written as a fraction."""
    reason: Reason
    """Why. It is printed in the filing."""
    review: bool = False
    """Whether the selection was carried over from last year and is still to be reviewed."""
