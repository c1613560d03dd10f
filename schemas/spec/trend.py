"""The `[trend]` table of a filing spec."""

from typing import Annotated

from pydantic import Field

from schemas.spec.section import Section

Points = Annotated[int, Field(ge=3, strict=True)]


class Trend(Section):
    """Fitting trends to on-level ultimate loss ratios, frequency and severity."""

    points: Points | None = None
    """The years in the fit that gives the indicated trend; if unset, 8, or all if fewer."""
    windows: tuple[Points, ...] = (5, 8, 12)
    """Other numbers of years whose fits are shown, where the data has that many."""
