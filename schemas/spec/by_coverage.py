"""Tables of a company filing whose keys can differ by coverage."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Self

from pydantic import Field, ValidationError, model_validator

from schemas.errors import SpecError, suggestion
from schemas.spec.section import Factor, Name, Reason, Section
from schemas.spec.typing_slips import in_plain_words

YearKey = Annotated[int, Field(ge=1900, le=2200)]
"""A year as the key of a table, which TOML reads as text."""


class ByCoverage(Section):
    """A table that each coverage can override.

    Its keys are checked together only as a coverage sees them, since alone it may be incomplete.
    """

    coverages: dict[Name, dict[str, object]] = Field(default_factory=dict)
    """Coverage to any of this table's other keys, which then replace them for that coverage."""

    def of(self, coverage: str) -> Self:
        """The settings of one coverage."""
        if not self.coverages:
            return self
        try:
            return self._under(self.coverages.get(coverage, {}))
        except ValueError as error:
            raise SpecError(
                f"The settings of coverage {coverage} are incomplete: {error}"
            ) from None

    def changed(self, coverage: str | None, **keys: object) -> Self:
        """A copy with these keys set for one coverage, or for all if that is None."""
        if coverage is None:
            return self.model_copy(update=keys)
        own = {**self.coverages.get(coverage, {}), **keys}
        return self.model_copy(update={"coverages": {**self.coverages, coverage: own}})

    def check(self) -> None:
        """Raise ValueError if the keys do not fit together."""

    @model_validator(mode="after")
    def _suits_each_coverage(self) -> Self:
        if not self.coverages:
            self.check()
        for name, own in self.coverages.items():
            try:
                self._under(own)
            except ValueError as error:
                raise ValueError(f"coverages.{name}: {error}") from None
        return self

    def _under(self, own: Mapping[str, object]) -> Self:
        shared = self.model_dump(exclude={"coverages"})
        if unknown := [key for key in own if key not in shared]:
            raise ValueError(f"{unknown[0]}: unknown key. {suggestion(unknown[0], shared)}")
        try:
            return type(self).model_validate({**shared, **own})
        except ValidationError as error:
            fault = error.errors()[0]
            raise ValueError(": ".join([*map(str, fault["loc"]), in_plain_words(fault)])) from None


def refuse_set(section: Section, keys: Iterable[str], why: str) -> None:
    """Refuse any of the keys that is not at its default, since it would be ignored."""
    for key in keys:
        if not section.is_default(key):
            raise ValueError(f"`{key}` has no effect {why}. Remove it")


class GivenFactors(Section):
    """Factors that are given, in place of those that the step would work out."""

    by_year: Annotated[dict[YearKey, Factor], Field(min_length=1)]
    """Year to factor, such as `{ 2024 = 1.104, 2025 = 1.052 }`."""
    reason: Reason
    """Where they come from. It is printed in the filing."""
