"""Developing premium. Audits move a policy year's premium; a calendar year's is final."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.call_triangles import CallTriangles
from tasks.kinds.workers_comp.development.projection import project
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.methods.development.chain_ladder import Pattern


@dataclass(frozen=True, eq=False)
class DevelopedPremium:
    ultimate: Mapping[Basis, Line]
    sheets: Mapping[Basis, Sequence[Worksheet]]
    triangles: Sequence[CallTriangles]
    patterns: Mapping[Basis, Pattern]


@step
def develop_premium(context: LossCostContext, experience: CallExperience) -> DevelopedPremium:
    ultimate, sheets, built, patterns = {}, {}, [], {}
    for basis, losses in experience.calls.items():
        triangles = _triangles(context, losses)
        ultimate[basis], pattern = _develop(context, triangles)
        sheets[basis] = [*(pattern.sheets if pattern else ()), ultimate[basis].sheet]
        if pattern:
            patterns[basis] = pattern
            built.append(triangles)
    return DevelopedPremium(ultimate, sheets, built, patterns)


@step
def _triangles(context: LossCostContext, losses: Call) -> CallTriangles:
    # With loss runs, premium comes from another file than the losses beside it.
    call, exclusions = (
        replace(losses, row_id=losses.premium_row_id),
        context.spec.development.exclusions,
    )
    return CallTriangles(call, ["premium"], exclusions, call.dataset.title)


@step
def _develop(context: LossCostContext, triangles: CallTriangles) -> tuple[Line, Pattern | None]:
    papers, call, averaging = context.papers, triangles.call, context.spec.development.premium
    by_policy = call.basis is Basis.POLICY_YEAR
    year = "Policy year" if by_policy else "Calendar year"
    name = f"{call.basis}.premium"
    sheet = papers.sheet(
        f"ultimate.{name}", f"{year} premium", call.years, key_label=year, lines_across=True
    )
    latest = _latest_premium(call)
    if not by_policy:
        return sheet.line("premium", "Earned premium", Unit.DOLLARS, latest), None
    title = f"{year} premium link ratios"
    triangle = triangles.triangle("premium", name, title, averaging, averaging.last_age_months)
    pattern = Pattern(papers, triangle, averaging)
    pattern.close(Input.assumed(1, f"Premium is final at {triangle.ages[-1]} months"))
    return project(sheet, "premium", "premium", Unit.DOLLARS, latest, call, pattern), pattern


def _latest_premium(call: Call) -> dict[str, Input]:
    latest = call.latest_totals("premium")
    if empty := [year for year, premium in latest.items() if premium.value <= 0]:
        raise DataError(
            f"The {call.dataset.title.lower()} at {call.valuation} has no premium, or less than "
            f"none, for {listed(empty)}. Correct or exclude the carriers at fault; if the year "
            "has no business, leave it out of the calls."
        )
    return latest
