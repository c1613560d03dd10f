"""The `[serff]` table of a filing spec."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.selections.model import Range
from schemas.spec.section import Amount, Change, Day, Limits, Positive, Reason, Section

ALL_COMPANIES = "All companies"

_PolicyChange = Annotated[float, Field(ge=-1, strict=True), Limits(Range(-1, 3))]
_Code = Annotated[Reason, Field(coerce_numbers_to_str=True)]


class CompanyFigures(Section):
    """One of the companies of a filing for several, under its name."""

    rate_impact: Change | None = None
    """The change that its policyholders see, in place of the filing's."""
    written_premium: Amount | None = None
    """The written premium of the program, at current rates."""
    policyholders_affected: Annotated[int, Field(ge=0, strict=True)] | None = None
    """How many policyholders' premiums change."""
    maximum_change: _PolicyChange | None = None
    """The largest change for a policyholder, as a fraction."""
    minimum_change: _PolicyChange | None = None
    """The smallest change for a policyholder, as a fraction."""


class Serff(CompanyFigures):
    """SERFF's rate information. A field that neither you nor the run gives stays blank."""

    indicated_change: Change | None = None
    """The indication, where the filing finds none, as in a class plan at a given change."""
    type_of_insurance: Reason | None = None
    """As SERFF lists it; "16.0 Workers Compensation" for that line if unset."""
    sub_type: Reason | None = None
    """As SERFF lists it; "16.0004 Standard WC" for workers' compensation if unset."""
    filing_type: Reason | None = None
    """As the state lists it, such as "Rate" or "Rate/Rule"."""
    company_tracking_number: _Code | None = None
    """The filer's own number for the filing."""
    serff_tracking_number: _Code | None = None
    """SERFF's number, if it has given one yet."""
    renewal_effective_date: Day | None = None
    """The effective date for renewals, if it is not `effective_date`."""
    last_revision_change: Change | None = None
    """The overall change of the last rate revision."""
    last_revision_date: Day | None = None
    """The day it took effect."""
    pdf_limit_mb: Positive = 3
    """`ratefiling package` warns of a PDF above this many millions of bytes."""
    companies: dict[Reason, CompanyFigures] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _figures_have_one_place(self) -> Self:
        own = [name for name in CompanyFigures.model_fields if getattr(self, name) is not None]
        if own and self.companies:
            raise ValueError(f"with companies listed, give {own[0]} under each company")
        if ALL_COMPANIES in self.companies:
            raise ValueError(f"'{ALL_COMPANIES}' is worked out from the others. Remove it")
        return self

    def a_year_on(self) -> Self:
        """Next year's table, with the codes and company names, but no figure, date or number."""
        kept = {"type_of_insurance", "sub_type", "filing_type", "pdf_limit_mb"}
        cleared: dict[str, object] = dict.fromkeys(type(self).model_fields.keys() - kept)
        cleared["companies"] = dict.fromkeys(self.companies, CompanyFigures())
        return self.model_copy(update=cleared)
