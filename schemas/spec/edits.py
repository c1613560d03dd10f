"""The `[edits]` table of a filing spec."""

from schemas.spec.section import Section


class Edits(Section):
    """Tolerances of the data edits, and the answers to their questions."""
