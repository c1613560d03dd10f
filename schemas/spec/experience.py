"""The `[experience]` table of a filing spec."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from schemas.spec.section import Count, Day, Reason, Section, Year


class Basis(StrEnum):
    POLICY_YEAR = "policy_year"
    ACCIDENT_YEAR = "accident_year"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


class CarrierExclusion(Section):
    """A carrier's data to leave out: all of it, or the cells that match every key given."""

    carrier: Annotated[str, Field(coerce_numbers_to_str=True)]
    """The carrier, as its calls name it."""
    reason: Reason
    """Why. It is printed in the filing."""
    basis: Basis | None = None
    """The call."""
    year: Year | None = None
    """The policy or accident year."""
    valuation: Day | None = None
    """The valuation."""


class Experience(Section):
    """Which data the filing rests on."""

    basis: Basis | None = None
    """The indication that is filed; if unset, policy year where that call is loaded."""
    compare_bases: bool = True
    """Whether the other basis is worked out and shown beside it."""
    first_valuation: Day | None = None
    """The earliest valuation to use; all of them if unset."""
    years: Count = 2
    """How many of the latest complete years are averaged."""
    policy_years: tuple[Year, ...] = ()
    """The policy years to average, in place of the latest."""
    accident_years: tuple[Year, ...] = ()
    """The accident years to average, in place of the latest."""
    combine_components: bool = False
    """Treat indemnity and medical as one component, even where the calls split them."""
    exclusions: tuple[CarrierExclusion, ...] = ()
