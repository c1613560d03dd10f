"""The `[class_plan]` table of a filing spec."""

from schemas.spec.section import Section


class ClassPlan(Section):
    """Rating variables and their relativities, from policy and claim files to rate pages."""
