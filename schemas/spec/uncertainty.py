"""The `[range]` and `[hindsight]` tables of a filing spec."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.spec.section import Count, Section

Confidence = Annotated[float, Field(ge=0.5, le=0.99, strict=True)]
Trials = Annotated[int, Field(ge=1_000, le=1_000_000, strict=True)]


class _Optional(Section):
    enabled: bool = True
    """Whether the filing has this exhibit."""

    @model_validator(mode="after")
    def _nothing_is_idle(self) -> Self:
        fields = type(self).model_fields
        changed = [key for key in fields if key != "enabled" and not self.is_default(key)]
        if changed and not self.enabled:
            raise ValueError(
                f"{changed[0]} does nothing while enabled is false; remove one of them"
            )
        return self


class RangeSettings(_Optional):
    """The range on the indication. It never changes the indication itself."""

    confidence: Confidence = 0.9
    """The share of the simulated indications that the range holds."""
    trials: Trials = 10_000
    """How many indications are simulated."""
    development_multiple: Annotated[float, Field(ge=1, le=5, strict=True)] = 1.3
    """Multiplies the error that past link ratios show. Schedule P outcomes needed 1.3."""
    tail_error: Annotated[float, Field(ge=0, le=5, strict=True)] = 0.5
    """A tail's standard error, as a share of the development that the tail provides for."""
    estimate_path: bool = True
    """Whether a workpaper shows how far each year's ultimate may move, a year on and in the end."""


class Hindsight(_Optional):
    """Earlier estimates of ultimate losses, scored against what has emerged since."""

    valuations: Annotated[Count, Field(le=10)] = 5
    """How many earlier valuations are scored, where the data has them."""
