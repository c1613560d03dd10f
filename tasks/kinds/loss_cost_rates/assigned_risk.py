"""What an assigned risk filing takes over from the loss costs, and what it leaves unbalanced."""

from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.worksheet import Cell
from tasks.core.context import Context

_TOPIC = "Assigned risk"


def disclose_assigned_risk(
    context: Context[AssignedRiskSpec], lae: Cell, assessments: Cell
) -> None:
    """`lae` and `assessments` are the provisions in the proposed loss costs."""
    spec, papers = context.spec, context.papers
    papers.disclose(
        _TOPIC,
        f"The loss costs are those of the filing {spec.based_on}, recalculated here. They rest on "
        "all the state's business; the assigned risk market's own experience enters only through "
        "the differential, which is given.",
    )
    papers.disclose(
        _TOPIC,
        f"The loss costs hold {lae.text} of losses for adjustment expense and {assessments.text} "
        "for assessments. The underwriting expense and any loadings are taken to hold neither.",
    )
    proposed, on_level = spec.multiplier.modification, spec.premium.assigned_risk_differential
    text = (
        "Voluntary loss costs are not offset for a change in the differential, so the two markets "
        "together are not rebalanced to the statewide indication."
    )
    if on_level is not None and on_level != proposed:
        text += (
            f" Premium is on-levelled with a differential of {on_level:g}, and the multiplier has "
            f"{proposed:g}."
        )
    papers.disclose(
        _TOPIC,
        f"{text} No credit is taken for assigned risk surcharges, unless a loading shows one.",
    )
