"""What a class plan filing settles for the next one."""

from schemas.spec.class_plan import ClassPlanSpec

NO_CHANGE = "The relativities change, and the overall level does not."
"""The reason that a new or rolled-forward spec gives for its overall level."""


def next_spec(spec: ClassPlanSpec) -> ClassPlanSpec:
    """The spec with no overall change, since a given one is in next year's current rates."""
    overall = spec.overall.model_copy(update={"review": True})
    if overall.change:
        overall = overall.model_copy(update={"change": 0.0, "reason": NO_CHANGE})
    return spec.model_copy(update={"overall": overall, "class_plan": spec.class_plan.a_year_on()})
