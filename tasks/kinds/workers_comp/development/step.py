"""The loss development step: link ratios, tails and ultimates, for losses and claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.report import Block, Exhibit, Heading, Listing
from schemas.spec.experience import Basis
from schemas.spec.ultimates import UltimateMethod
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit
from tasks.core.steps import step
from tasks.kinds.workers_comp.benefits import BenefitFactors
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.benchmark import check_benchmark
from tasks.kinds.workers_comp.development.call_triangles import CallTriangles
from tasks.kinds.workers_comp.development.diagnostics import examine_calls
from tasks.kinds.workers_comp.development.losses import CallDevelopment, CallUltimates
from tasks.kinds.workers_comp.development.premium import DevelopedPremium
from tasks.kinds.workers_comp.development.projection import project
from tasks.kinds.workers_comp.development.tails import TOPIC, choose_tail_volume, prior_years_tail
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.large_losses.step import LimitedLosses
from tasks.kinds.workers_comp.onlevel.step import RestatedPremium
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.severities import DevelopedClaims


@dataclass(frozen=True, eq=False)
class DevelopedCalls:
    """The calls' ultimates: as `filed`, and `unlimited` for comparison if claims are limited."""

    filed: Mapping[Basis, CallUltimates]
    unlimited: Mapping[Basis, CallUltimates]
    claims: Line | None
    triangles: Sequence[CallTriangles]
    exhibits: Sequence[Exhibit]
    premium_patterns: Mapping[Basis, Pattern]
    claims_pattern: Pattern | None


@step
def develop_losses(
    context: LossCostContext,
    experience: CallExperience,
    large: LimitedLosses,
    premium: DevelopedPremium,
    on_level: RestatedPremium,
    benefits: BenefitFactors,
    trends: Mapping[str, float],
) -> DevelopedCalls:
    """Develop each call. `trends` are the filing's own, if expected losses take them."""
    components = experience.components
    check_benchmark(context, experience)
    has_rows = [call.basis for call in experience.calls.values() if _uses_prior_row(context, call)]
    volume = choose_tail_volume(context.papers) if has_rows else None
    filed, compared, exhibits = {}, {}, []
    claims, claims_pattern = None, None
    by_counts = UltimateMethod.COUNTS_TIMES_SEVERITIES in context.spec.development.every_method
    all_triangles = list(premium.triangles)
    for basis in experience.calls:
        is_first, unlimited = basis is experience.filed.basis, large.unlimited[basis]
        tails = {
            component: prior_years_tail(context, unlimited.call, component, volume)
            for component in components
            if volume and basis in has_rows
        }
        losses = large.limited.get(basis, unlimited)
        with_claims = (is_first or by_counts) and _has_claims(context, experience.calls[basis])
        triangles = _triangles(
            context, losses.call, [*losses.latest, *(["claims"] if with_claims else [])]
        )
        all_triangles.append(triangles)
        adjustment = large.limits.tail_adjustment.get(basis) if large.limits else None
        word = "limited " if large.limits else ""
        counts = _develop_claims(context, triangles) if with_claims else None
        work = CallDevelopment(
            context,
            components,
            tails,
            on_level.by_basis[basis].available,
            benefits.on_level[basis],
            large.limits.thresholds[basis] if large.limits else None,
            trends,
            counts if by_counts else None,
        )
        filed[basis] = work.develop(losses, triangles, adjustment, word)
        if is_first:
            context.papers.enter(*filed[basis].offers)

        blocks: list[Block] = [*premium.sheets[basis]]
        blocks += [volume.line.sheet] if volume and basis is has_rows[0] else []
        blocks += filed[basis].sheets
        blocks += [*counts.pattern.sheets, counts.ultimate.sheet] if counts else []
        if counts and is_first:
            claims, claims_pattern = counts.ultimate, counts.pattern
        if large.limits:
            triangles = _triangles(context, unlimited.call, list(unlimited.latest))
            compared[basis] = work.develop(unlimited, triangles, None, "unlimited ", filed[basis])
            blocks += compared[basis].sheets
        blocks += _exclusions(context, basis)
        exhibits.append(Exhibit(f"{basis.label} development", blocks, name="development"))
    calls = [large.unlimited[basis].call for basis in experience.calls]
    exhibits += examine_calls(context, calls, components)
    return DevelopedCalls(
        filed, compared, claims, all_triangles, exhibits, premium.patterns, claims_pattern
    )


def _uses_prior_row(context: LossCostContext, call: Call) -> bool:
    method = context.spec.development.tail.method
    if method == "none" or (method == "prior_years" and not call.has_prior_row):
        why = "no tail is applied" if method == "none" else "it has no prior-years row"
        context.papers.disclose(
            TOPIC,
            f"The {call.dataset.title.lower()} indicates no paid plus case development beyond "
            f"{call.ages[-1]} months, since {why}.",
        )
    return method == "prior_years" and call.has_prior_row


def _has_claims(context: LossCostContext, call: Call) -> bool:
    included = ~call.cells.excluded
    if not (uncounted := included & np.isnan(call.amounts["claims"])).any():
        return True
    some = f"some calls of carrier {listed(call.cells.names(uncounted))} have"
    whose = "the calls have" if uncounted[included].all() else some
    context.papers.disclose(
        TOPIC, f"Claims, frequency and severity are left out: {whose} no claim counts."
    )
    return False


@step
def _triangles(context: LossCostContext, call: Call, series: Sequence[str]) -> CallTriangles:
    source = call.dataset.title + ("" if call.adjusted_by is None else " less removals")
    return CallTriangles(call, series, context.spec.development.exclusions, source)


@step
def _develop_claims(context: LossCostContext, triangles: CallTriangles) -> DevelopedClaims:
    call, averaging = triangles.call, context.spec.development.claims
    title = f"{call.basis.label} lost-time claims"
    triangle = triangles.triangle("claims", f"{call.basis}.claims", title, averaging)
    pattern = Pattern(context.papers, triangle, averaging)
    pattern.close(Input.assumed(1, f"All claims are reported by {call.ages[-1]} months"))
    sheet = context.papers.sheet(
        f"ultimate.{call.basis}.claims",
        f"{title}: ultimate number, without catastrophes",
        call.years,
        key_label=call.basis.label,
        lines_across=True,
    )
    latest = call.latest_totals("claims")
    ultimate = project(sheet, "claims", "claims", Unit.COUNT, latest, call, pattern)
    trend, methods = context.spec.trend, context.spec.development.every_method
    if not (trend.split or trend.countrywide or UltimateMethod.COUNTS_TIMES_SEVERITIES in methods):
        sheet.printed = pattern.sheet.printed = False  # no part of the rate rests on them
    return DevelopedClaims(sheet.lines["claims"], ultimate, pattern)


def _exclusions(context: LossCostContext, basis: Basis) -> list[Listing]:
    rows = [
        [str(part or "Any") for part in (rule.series, rule.year, rule.valuation, rule.age_months)]
        + [rule.reason]
        for rule in context.spec.development.exclusions
        if rule.basis in (None, basis)
    ]
    labels = ("Series", basis.label, "Later valuation", "From age", "Reason")
    return [Listing("Link ratios excluded", [*map(Heading, labels)], rows)] if rows else []
