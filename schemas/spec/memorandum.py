"""The `[memorandum]` table of a filing spec."""

from typing import Self

from schemas.spec.section import Day, Reason, Section


class OwnSection(Section):
    """A section of the memorandum in your own words."""

    heading: Reason
    """The section's heading."""
    text: Reason
    """Its paragraphs, with a blank line between them."""


class Memorandum(Section):
    """What only the actuary can say. Each statement is printed as a blank until it is given."""

    actuary: Reason | None = None
    """The responsible actuary's name and credentials."""
    qualification: Reason | None = None
    """The actuary's statement of qualification."""
    opinion: Reason | None = None
    """The actuary's opinion on the proposed rates. It is never drafted."""
    conflicts: Reason | None = None
    """Any conflict of interest, or a statement that there is none."""
    reliance: Reason | None = None
    """Whose data, models or work the actuary relied on."""
    limitations: Reason | None = None
    """Known weaknesses of the data and models, and any limits on the filing's use."""
    prescribed: Reason | None = None
    """Any assumption or method that is set by law or by another party."""
    later_events: Reason | None = None
    """Any event since the valuation that bears on the filing."""
    deviations: Reason | None = None
    """Any deviation from a standard of practice."""
    signature: Reason | None = None
    """The signature as it is to be printed, such as "/s/" and the name."""
    signed_date: Day | None = None
    """The day it was signed."""
    template: Reason | None = None
    """Your own template, as a path from the project folder. `ratefiling memorandum-template`
    writes one to start from."""
    template_text: Reason | None = None
    """The template itself, in place of a file. A run keeps the file's text here."""
    sections: tuple[OwnSection, ...] = ()

    def a_year_on(self) -> Self:
        """Next year's table, which keeps who the actuary is, and not what they said this year."""
        kept = {"actuary", "qualification", "sections"}
        kept.add("template" if self.template else "template_text")
        return self.model_copy(update=dict.fromkeys(type(self).model_fields.keys() - kept))
