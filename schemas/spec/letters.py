"""The `[cover_letter]` and `[amendment]` tables of a filing spec."""

from typing import Self

from schemas.spec.section import Day, Reason, Section


class CoverLetter(Section):
    """What the run cannot know of the cover letter. The rest of it is drafted."""

    addressee: Reason | None = None
    """The regulator's name and address, a line each."""
    date: Day | None = None
    """The day it is sent."""
    text: Reason | None = None
    """Further paragraphs of your own, with a blank line between them."""
    contact: Reason | None = None
    """Whom to ask about the filing, and how to reach them."""
    signer: Reason | None = None
    """The name and title under the signature, a line each."""
    signature: Reason | None = None
    """The signature as it is to be printed, such as "/s/" and the name."""

    def a_year_on(self) -> Self:
        """Next year's table, which keeps the names, and not what was written or signed."""
        return self.model_copy(update=dict.fromkeys(("date", "text", "signature")))


class Amendment(Section):
    """What a filing amends, and why. The cover, the cover letter and the memorandum say so."""

    run: Reason
    """The id of the filed run that this one replaces."""
    reason: Reason
    """Why it is amended. It is printed in the filing."""
