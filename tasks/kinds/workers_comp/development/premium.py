"""Developing premium. Audits move a policy year's premium; a calendar year's is final."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.call_triangles import CallTriangles
from tasks.kinds.workers_comp.development.projection import project
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.methods.development.chain_ladder import Pattern


@dataclass(frozen=True)
class DevelopedPremium:
    ultimate: Mapping[Basis, Line]
    sheets: Mapping[Basis, Sequence[Worksheet]]
    triangles: Sequence[CallTriangles]
    patterns: Mapping[Basis, Pattern]


def develop_premium(context: LossCostContext, experience: CallExperience) -> DevelopedPremium:
    papers, settings = context.papers, context.spec.development
    ultimate, sheets, built, patterns = {}, {}, [], {}
    for basis, losses in experience.calls.items():
        # With loss runs, premium comes from another file than the losses beside it.
        call = replace(losses, rows=losses.rows.assign(row_id=losses.rows["premium_row_id"]))
        by_policy = basis is Basis.POLICY_YEAR
        year = "Policy year" if by_policy else "Calendar year"
        sheet = papers.sheet(
            f"ultimate.{basis}.premium",
            f"{year} premium",
            call.years,
            key_label=year,
            lines_across=True,
        )
        latest = _latest_premium(call)
        sheets[basis] = [sheet]
        if not by_policy:
            ultimate[basis] = sheet.line("premium", "Earned premium", Unit.DOLLARS, latest)
            continue
        triangles = CallTriangles(call, ["premium"], settings.exclusions, call.dataset.title)
        averaging = settings.premium
        triangle = triangles.triangle(
            "premium",
            f"{basis}.premium",
            f"{year} premium link ratios",
            averaging,
            averaging.last_age_months,
        )
        pattern = patterns[basis] = Pattern(papers, triangle, averaging)
        pattern.close(Input.assumed(1, f"Premium is final at {triangle.ages[-1]} months"))
        ultimate[basis] = project(sheet, "premium", "premium", Unit.DOLLARS, latest, call, pattern)
        sheets[basis] = [*pattern.sheets, sheet]
        built.append(triangles)
    return DevelopedPremium(ultimate, sheets, built, patterns)


def _latest_premium(call: Call) -> dict[str, Input]:
    latest = call.latest_totals("premium")
    if empty := [year for year, premium in latest.items() if premium.value <= 0]:
        raise DataError(
            f"The {call.dataset.title.lower()} at {call.valuation} has no premium, or less than "
            f"none, for {listed(empty)}. Correct or exclude the carriers at fault; if the year "
            "has no business, leave it out of the calls."
        )
    return latest
