"""The experience with its large claims capped and their excess spread back."""

from dataclasses import replace

import numpy as np

from schemas.spec.class_plan_table import LargeClaims
from schemas.worksheet import Input, Unit, Worksheet
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.methods.glm.columns import numbers_of
from tasks.methods.relativities.large_claims import cap_large_claims, threshold_for_share


@step
def with_claims_capped(
    papers: Workpapers, section: LargeClaims, inputs: RelativityInputs
) -> tuple[PolicyExperience, Worksheet]:
    """Cap each claim, and spread the excess so that total losses stay as they were."""
    experience = inputs.experience
    claims = experience.claims
    amounts = claims["amount"].to_numpy(float)
    sheet = papers.sheet(*inputs.of_coverage("class_plan.large_claims", "Large claims"))
    if section.share:
        text = f"Exceeded by no more than {100 * section.share:g}% of the claims"
        source = Input.method(threshold_for_share(amounts, section.share), text)
    else:
        source = Input.spec(section.cap or 0, "class_plan.large_claims.cap")
    cap = sheet.figure("cap", "Cap on a claim", Unit.DOLLARS, source)
    above = amounts[amounts > cap.value] - cap.value
    for name, label, unit, value in (
        ("claims", "Claims above the cap", Unit.COUNT, len(above)),
        ("excess", "Their excess", Unit.DOLLARS, above.sum()),
    ):
        sheet.figure(name, label, unit, Input.method(value, "Each claim, capped", cells=[cap]))

    if section.spread_by:
        sheet.notes.append(f"The excess is spread on exposure times '{section.spread_by}'.")
        basis = experience.exposure * numbers_of(experience.policies, section.spread_by)
        owners = claims["position"].to_numpy()
        spread = cap_large_claims(
            amounts, cap.value, owners=owners, policies=len(basis), basis=basis
        ).spread
        capped = claims.assign(amount=np.minimum(amounts, cap.value))
        return replace(experience, claims=capped, excess=spread, is_capped=True), sheet
    sheet.notes.append("Each peril's excess is spread in proportion to its capped claims.")
    loaded = claims.groupby("peril", dropna=False)["amount"].transform(
        lambda own: cap_large_claims(own, cap.value).loaded
    )
    return replace(experience, claims=claims.assign(amount=loaded), is_capped=True), sheet
