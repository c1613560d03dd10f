"""The loss development step: link ratios, tails and ultimates, for losses and claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.report import Block, Exhibit, Heading, Listing
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, mean
from tasks.context import LossCostContext
from tasks.development.call_triangles import CallTriangles
from tasks.development.chain_ladder import Pattern
from tasks.development.premium import DevelopedPremium
from tasks.development.projection import project
from tasks.development.tails import (
    TOPIC,
    UnlimitedTail,
    choose_tail_volume,
    close_patterns,
    prior_years_tail,
)
from tasks.experience.call import Call, Measure
from tasks.experience.step import Experience
from tasks.large_loss.latest_losses import Losses
from tasks.large_loss.step import LargeLosses

_LABELS = {"paid": "paid", "paid_plus_case": "paid plus case", "mean": "mean of the two"}


@dataclass
class Ultimates:
    """One call's losses at ultimate, by component: as chosen, and from each measure."""

    losses: dict[str, Line] = field(default_factory=dict)
    by_measure: dict[str, dict[Measure, Line]] = field(default_factory=dict)
    patterns: dict[str, dict[Measure, Pattern]] = field(default_factory=dict)
    sheets: list[Worksheet] = field(default_factory=list)


@dataclass(frozen=True)
class Development:
    """`filed` is limited where claims are, and `unlimited` is then the comparison."""

    filed: Mapping[Basis, Ultimates]
    unlimited: Mapping[Basis, Ultimates]
    claims: Line | None
    triangles: Sequence[CallTriangles]
    exhibits: Sequence[Exhibit]


def develop_losses(
    context: LossCostContext, experience: Experience, large: LargeLosses, premium: DevelopedPremium
) -> Development:
    components = experience.components
    has_rows = [call.basis for call in experience.calls.values() if _uses_prior_row(context, call)]
    volume = choose_tail_volume(context.papers) if has_rows else None
    filed, compared, exhibits, claims = {}, {}, [], None
    all_triangles = list(premium.triangles)
    for basis in experience.calls:
        is_first, unlimited = basis is experience.filed.basis, large.unlimited[basis]
        tails = {
            component: prior_years_tail(context, unlimited.call, component, volume)
            for component in components
            if volume and basis in has_rows
        }
        losses = large.limited.get(basis, unlimited)
        with_claims = is_first and _has_claims(context, losses.call)
        triangles = _triangles(context, losses, with_claims=with_claims)
        all_triangles.append(triangles)
        adjustment = large.limits.tail_adjustment.get(basis) if large.limits else None
        word = "limited " if large.limits else ""
        filed[basis] = _develop(context, components, losses, triangles, tails, adjustment, word)

        blocks: list[Block] = [*premium.sheets[basis]]
        blocks += [volume.line.sheet] if volume and basis is has_rows[0] else []
        blocks += filed[basis].sheets
        if with_claims:
            claims = _develop_claims(context, triangles, blocks)
        if large.limits:
            triangles = _triangles(context, unlimited, with_claims=False)
            compared[basis] = _develop(
                context, components, unlimited, triangles, tails, None, "unlimited ", filed[basis]
            )
            blocks += compared[basis].sheets
        blocks += _exclusions(context, basis)
        exhibits.append(Exhibit(f"{basis.label} development", blocks))
    return Development(filed, compared, claims, all_triangles, exhibits)


def _uses_prior_row(context: LossCostContext, call: Call) -> bool:
    method = context.spec.development.tail.method
    if method == "none" or (method == "prior_years" and not call.has_prior_row):
        why = 'the tail method is "none"' if method == "none" else "it has no prior-years row"
        context.papers.disclose(
            TOPIC,
            f"The {call.dataset.title.lower()} indicates no paid plus case development beyond "
            f"{call.ages[-1]} months, since {why}.",
        )
    return method == "prior_years" and call.has_prior_row


def _has_claims(context: LossCostContext, call: Call) -> bool:
    rows = call.rows[~call.rows["excluded"]]
    if not (uncounted := rows["claims"].isna()).any():
        return True
    carriers = listed(sorted(set(rows.loc[uncounted, "carrier"])))
    whose = "the calls have" if uncounted.all() else f"some calls of carrier {carriers} have"
    context.papers.disclose(
        TOPIC, f"Claims, frequency and severity are left out: {whose} no claim counts."
    )
    return False


def _triangles(context: LossCostContext, losses: Losses, *, with_claims: bool) -> CallTriangles:
    call = losses.call
    series = [*losses.latest, *(["claims"] if with_claims else [])]
    source = call.dataset.title + (" less removals" if any(call.rows["adjusted_by"]) else "")
    return CallTriangles(call, series, context.spec.development.exclusions, source)


def _develop(
    context: LossCostContext,
    components: Sequence[str],
    losses: Losses,
    triangles: CallTriangles,
    tails: Mapping[str, UnlimitedTail],
    adjustment: Cell | None,
    word: str,
    follows: Ultimates | None = None,
) -> Ultimates:
    """`word` is "limited ", "unlimited " or nothing. With `follows`, this is a comparison."""
    papers, settings, call = context.papers, context.spec.development, losses.call
    prefix = f"unlimited.{call.basis}" if follows else call.basis
    averaging = {Measure.PAID: settings.paid, Measure.PAID_PLUS_CASE: settings.paid_plus_case}
    result = Ultimates()
    for component in components:
        title = f"{call.basis.label} {word}{component}"
        patterns = result.patterns[component] = {}
        for measure in Measure:
            series = measure.of(component)
            triangle = triangles.triangle(
                series, f"{prefix}.{series}", f"{title}, {measure.label}", averaging[measure]
            )
            leader = follows.patterns[component][measure] if follows else None
            patterns[measure] = Pattern(papers, triangle, averaging[measure], follows=leader)
            result.sheets += patterns[measure].sheets

        tail, printed = tails.get(component), follows is None
        tail_sheet = papers.sheet(
            f"development.{prefix}.{component}_tail", f"{title}: tails", printed=printed
        )
        close_patterns(context, tail_sheet, call, component, patterns, tail, adjustment)
        sheet = papers.sheet(
            f"ultimate.{prefix}.{component}",
            f"{title}: ultimate losses",
            call.years,
            key_label=call.basis.label,
            lines_across=True,
            printed=printed,
        )
        developed = result.by_measure[component] = {
            m: project(
                sheet, m, m.label, Unit.DOLLARS, losses.latest[m.of(component)].cells, call, p
            )
            for m, p in patterns.items()
        }
        used = [line for measure, line in developed.items() if settings.losses in (measure, "mean")]
        result.losses[component] = sheet.line(
            "ultimate",
            f"Ultimate, {_LABELS[settings.losses]}",
            Unit.DOLLARS,
            {year: mean(line[year] for line in used) for year in call.years},
            key_result=True,
        )
        result.sheets += [*(tail.sheets if tail and printed else ()), tail_sheet, sheet]
    return result


def _develop_claims(
    context: LossCostContext, triangles: CallTriangles, blocks: list[Block]
) -> Line:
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
    blocks += [*pattern.sheets, sheet]
    return project(
        sheet, "claims", "claims", Unit.COUNT, call.latest_totals("claims"), call, pattern
    )


def _exclusions(context: LossCostContext, basis: Basis) -> list[Listing]:
    rows = [
        [str(part or "Any") for part in (each.series, each.year, each.valuation, each.age_months)]
        + [each.reason]
        for each in context.spec.development.exclusions
        if each.basis in (None, basis)
    ]
    labels = ("Series", basis.label, "Later valuation", "From age", "Reason")
    return [Listing("Link ratios excluded", [*map(Heading, labels)], rows)] if rows else []
