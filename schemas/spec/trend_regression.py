"""Settings of the trend curves and of the regressions on an economic index."""

from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, Field, StrictBool

from schemas.spec.section import Count, Section


def _distinct(quarters: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(quarters)) < len(quarters):
        raise ValueError("name each quarter once")
    return tuple(sorted(quarters))


Quarters = Annotated[
    tuple[Annotated[int, Field(ge=1, le=4, strict=True)], ...],
    Field(max_length=3),
    AfterValidator(_distinct),
]
Spread: TypeAlias = Literal["linear", "square", "root", "reciprocal", "proportional-to-square"]


class FourQuarterOptions(Section):
    """Exponential trend on four-quarter averages."""

    quarters: Annotated[int, Field(ge=5, strict=True)] = 12
    """How many of the latest averages are fitted; an annual series has one in four of them."""


class RegressionOptions(Section):
    """A regression on an economic index."""

    constant: StrictBool = True
    """Whether the equation has a constant term."""
    seasons: Quarters = (1, 2, 3)
    """The quarters that have a dummy variable, three at most. An annual series has none."""
    index_years: Count = 3
    """Where the index has no forecast, it grows as it did over this many of its latest years."""


class AutoregressionOptions(RegressionOptions):
    """A regression on an economic index whose errors carry over from one period to the next."""

    logarithms: StrictBool = False
    """Whether the logarithm of the series is fitted to the logarithm of the index."""


class GlejserOptions(AutoregressionOptions):
    """An autoregression whose errors also vary in size with the index."""

    spread: Spread | None = None
    """How the errors' size varies with the index; if unset, the form that fits them best."""


class GlejserTwoOptions(GlejserOptions):
    """Glejser's second method, which sizes the errors from a plain regression."""

    spread_seasons: Quarters | None = None
    """The quarters that have a dummy variable in that regression; if unset, `seasons`."""
