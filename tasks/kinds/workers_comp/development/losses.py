"""One call's losses brought to ultimate, component by component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from schemas.spec.development import Averaging, CallYearsEstimates
from schemas.spec.ultimates import UltimateMethod
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, mean
from tasks.core.places import SpecList
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.benchmark import benchmark_peers
from tasks.kinds.workers_comp.development.call_triangles import CallTriangles
from tasks.kinds.workers_comp.development.comparison import ComparedPattern
from tasks.kinds.workers_comp.development.diagnostics import MEASURES, histories_of
from tasks.kinds.workers_comp.development.peer_calls import (
    POOLED_MEASURES,
    pooled_data,
    with_levels,
)
from tasks.kinds.workers_comp.development.projection import project
from tasks.kinds.workers_comp.development.tails import TOPIC, UnlimitedTail, close_patterns
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.large_losses.latest_losses import LatestLosses
from tasks.methods.development.berquist_sherman import Restatement, restate, restated_links
from tasks.methods.development.by_year import UltimatesByYear, blends_by_year
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.estimates import Estimates, LossMeasure, estimate_ultimates
from tasks.methods.development.levels import OriginYears
from tasks.methods.development.pooled.filing import pooled_estimate
from tasks.methods.development.severities import DevelopedClaims, counts_times_severities

_LABELS = {"paid": "paid", "paid_plus_case": "paid plus case", "mean": "mean of the two"}


@dataclass
class CallUltimates:
    """One call's losses at ultimate, by component: as chosen, and from each measure.

    `estimates` also holds each method's result.
    """

    losses: dict[str, Line] = field(default_factory=dict)
    by_measure: dict[str, dict[Measure, Line]] = field(default_factory=dict)
    estimates: dict[str, Estimates] = field(default_factory=dict)
    patterns: dict[str, dict[Measure, Pattern]] = field(default_factory=dict)
    severities: dict[str, dict[Measure, Pattern]] = field(default_factory=dict)
    offers: list[UltimatesByYear] = field(default_factory=list)
    sheets: list[Worksheet] = field(default_factory=list)


@dataclass(frozen=True)
class _Ultimates:
    offer: UltimatesByYear
    by_measure: dict[Measure, Line]
    estimates: Estimates
    severities: dict[Measure, Pattern]
    sheets: Sequence[Worksheet]


@dataclass(frozen=True)
class CallDevelopment:
    """Develops one call's losses, given on-level `premium` and each component's benefit factors."""

    context: LossCostContext
    components: Sequence[str]
    tails: Mapping[str, UnlimitedTail]
    premium: Line
    benefit_factors: Mapping[str, Line]
    thresholds: Line | None
    """Those of the filed losses, at which any peers' claims are limited too."""
    trends: Mapping[str, float]
    """The filing's annual trends by component, if expected losses take them."""
    claims: DevelopedClaims | None = None
    """The claims at ultimate, if they are to be multiplied by severities."""

    def develop(
        self,
        losses: LatestLosses,
        triangles: CallTriangles,
        adjustment: Cell | None,
        word: str,
        follows: CallUltimates | None = None,
    ) -> CallUltimates:
        """Bring each component to ultimate. With `follows`, this is a comparison.

        `word` goes in the titles, and is "limited ", "unlimited " or nothing.
        """
        call, result = losses.call, CallUltimates()
        settings = self.context.spec.development
        is_ladder = settings.every_method == {UltimateMethod.CHAIN_LADDER}
        is_plain = is_ladder and settings.peers.benchmark is None
        prefix = f"unlimited.{call.basis}" if follows else call.basis
        for component in self.components:
            title = f"{call.basis.label} {word}{component}"
            tail = self.tails.get(component)
            theirs = follows.patterns[component] if follows and not is_plain else None
            restated = _restated(self.context, call, self.components, component, prefix, title)
            patterns, tail_sheet = _closed_patterns(
                self.context,
                triangles,
                prefix,
                title,
                component,
                tail,
                adjustment,
                theirs,
                restated,
            )
            result.sheets += restated.sheets if restated else []
            result.patterns[component] = patterns
            result.sheets += [sheet for pattern in patterns.values() for sheet in pattern.sheets]
            result.sheets += [*(tail.sheets if tail and not follows else ()), tail_sheet]
            ultimates = _ultimates(
                self.context,
                call,
                f"{prefix}.{component}",
                title,
                {m: (losses.latest[m.of(component)], patterns[m]) for m in Measure},
                self.premium,
                self.benefit_factors.get(component),
                follows.estimates[component] if follows else None,
                self.claims,
                follows.severities[component] if follows else {},
                None if follows else self.thresholds,
                self.trends.get(component),
            )
            result.severities[component] = ultimates.severities
            result.losses[component] = ultimates.offer.ultimate
            result.offers.append(ultimates.offer)
            result.by_measure[component] = ultimates.by_measure
            result.estimates[component] = ultimates.estimates
            result.sheets += ultimates.sheets
        return result


@step
def _restated(
    context: LossCostContext,
    call: Call,
    components: Sequence[str],
    component: str,
    prefix: str,
    title: str,
) -> Restatement | None:
    if (settings := context.spec.development.berquist_sherman) is None:
        return None
    history, name = histories_of(call, components)[component], f"{prefix}.{component}"
    filed = None if prefix == call.basis else f"{call.basis}.{component}"
    found = restate(context.papers, settings, name, f"{title} losses", history, filed)
    if not filed:
        context.papers.disclose(TOPIC, found.disclosure)
        text = (
            "Restated triangles hold the carriers that report a year at all its ages, and count "
            "lost-time claims. The tails and any hindsight rest on the calls as they were reported."
        )
        context.papers.disclose(TOPIC, text)
    return found


@step
def _closed_patterns(
    context: LossCostContext,
    triangles: CallTriangles,
    prefix: str,
    title: str,
    component: str,
    tail: UnlimitedTail | None,
    adjustment: Cell | None,
    follows: dict[Measure, Pattern] | None,
    restated: Restatement | None,
) -> tuple[dict[Measure, Pattern], Worksheet]:
    """A component's patterns, and the sheet of their tails.

    A comparison needs the patterns that it `follows` only for peers, or for other methods than
    the chain ladder.
    """
    settings, call = context.spec.development, triangles.call
    patterns: dict[Measure, Pattern] = {}
    is_comparison = prefix != call.basis
    for key, measure in MEASURES.items():
        series = measure.of(component)
        averaging = settings.paid if measure is Measure.PAID else settings.paid_plus_case
        triangle = _triangle(
            context, triangles, series, prefix, f"{title}, {measure.label}", averaging
        )
        if restated and key in restated.amounts:
            triangle = replace(
                triangle, links=restated_links(triangle.links, restated.amounts[key])
            )
        if is_comparison and not follows:
            filed = f"{call.basis}.{series}"
            patterns[measure] = ComparedPattern(context.papers, triangle, averaging, filed)
            continue
        patterns[measure] = Pattern(
            context.papers,
            triangle,
            averaging,
            follows=follows[measure] if follows else None,
            peers=benchmark_peers(context, call.basis, series, triangle),
        )
    name = f"development.{prefix}.{component}_tail"
    sheet = context.papers.sheet(name, f"{title}: tails", printed=not is_comparison)
    close_patterns(context, sheet, call, component, patterns, tail, adjustment)
    return patterns, sheet


@step
def _triangle(
    context: LossCostContext,
    triangles: CallTriangles,
    series: str,
    prefix: str,
    title: str,
    averaging: Averaging,
) -> Triangle:
    methods = context.spec.development.every_method
    spare = int(UltimateMethod.UPDATED_BORNHUETTER_FERGUSON in methods)
    if UltimateMethod.POOLED in methods:  # which weighs every diagonal
        spare = len(triangles.call.cells.valuations)
    return triangles.triangle(series, f"{prefix}.{series}", title, averaging, spare=spare)


@step
def _ultimates(
    context: LossCostContext,
    call: Call,
    name: str,
    title: str,
    latest: dict[Measure, tuple[Line, Pattern]],
    premium: Line,
    level: Line | None,
    follows: Estimates | None,
    claims: DevelopedClaims | None,
    their_severities: dict[Measure, Pattern],
    thresholds: Line | None,
    trend: float | None,
) -> _Ultimates:
    papers, settings = context.papers, context.spec.development

    def new_sheet(address: str, subject: str) -> Worksheet:
        return papers.sheet(
            address,
            f"{title}: {subject}",
            call.years,
            key_label=call.basis.label,
            lines_across=True,
            printed=not follows,
        )

    sheet = ladder = new_sheet(f"ultimate.{name}", "ultimate losses")
    measures: dict[str, LossMeasure] = {}
    ages = {str(year): call.age_of(year) for year in call.years}
    sheets, severities = [], {}
    component = name.rpartition(".")[2]
    entries = [entry for entry in settings.by_year if entry.covers(call.basis, component)]
    usual = [m for m in Measure if settings.losses in (m, "mean")]
    blends = blends_by_year(title, entries, settings.ultimates, ages, usual)
    methods = blends.methods if blends.named else set(settings.ultimates.methods)
    if not (blends.named or settings.ultimates.is_chain_ladder or settings.ultimates.is_pooled):
        ladder = new_sheet(f"ultimate.{name}.chain_ladder", "chain ladder")
        sheets.append(ladder)
    for m, (amounts, pattern) in latest.items():
        developed = project(ladder, m, m.label, Unit.DOLLARS, amounts.cells, call, pattern)
        lines = ladder.lines[m], ladder.lines[f"{m}_factor"], developed
        measures[m] = LossMeasure(m.label, *lines, pattern)
        if claims and UltimateMethod.COUNTS_TIMES_SEVERITIES in methods:
            by_counts, severities[m] = counts_times_severities(
                f"{title}, {m.label}", ages, lines[0], pattern, claims, their_severities.get(m)
            )
            measures[m] = replace(measures[m], by_counts=by_counts)
            sheets += [*severities[m].sheets, by_counts.sheet]

    years = OriginYears(call.basis.label, ages, premium.cells, level.cells if level else None)
    if trend is not None:
        years = replace(years, filing_trend=Input.method(trend, "The loss ratio trend"))
    if UltimateMethod.POOLED in methods:
        data = pooled_data(context, call, component, thresholds)
        data = with_levels(data, premium.sheet.lines.get("index_factor"), level)
        own = {key: measures[m] for key, m in POOLED_MEASURES.items() if m in usual}
        filed = name.removeprefix("unlimited.") if follows else None
        pooled, own_sheets = pooled_estimate(papers, name, title, years, own, data, filed)
        measures = {key: replace(measure, pooled=pooled) for key, measure in measures.items()}
        sheets += own_sheets
    unblended = methods if blends.named else ()
    estimates = estimate_ultimates(
        papers,
        settings.ultimates,
        name,
        title,
        years,
        measures,
        follows=follows,
        unblended=unblended,
    )
    sheets += estimates.sheets
    by_measure = ladders = {m: measures[m].developed for m in Measure}
    if sheet is not ladder:
        by_measure = {
            m: sheet.line(f"developed_{m}", f"From {m.label}", Unit.DOLLARS, line.cells)
            for m, line in zip(Measure, estimates.blended.values(), strict=True)
        }
    used, label = [by_measure[m] for m in usual], _LABELS[settings.losses]
    if blends.named:
        sheets.append(new_sheet(f"blend.{name}", "ultimates by year"))
        used, label = [blends.blend(sheets[-1], estimates.found)], "as chosen by year"
        if not follows:
            papers.disclose(TOPIC, blends.disclosure(sheets[-1].title))
    elif settings.ultimates.is_pooled:
        used, label = [estimates.blended[usual[0]]], "pooled"
    means = {year: mean(line[year] for line in used) for year in call.years}
    chosen = sheet.line("ultimate", f"Ultimate, {label}", Unit.DOLLARS, means, key_result=True)
    place = SpecList(("development", "by_year"), {"basis": str(call.basis), "component": component})
    offer = blends.offer(chosen, CallYearsEstimates.known.values(), place)
    compared = ladders if settings.by_year else by_measure
    return _Ultimates(offer, compared, estimates, severities, [*sheets, sheet])
