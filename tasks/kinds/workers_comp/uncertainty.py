"""How far a loss cost indication may move: its sources of error, hindsight and estimate paths."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from schemas.spec.loss_cost import LossCostSpec
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, total
from tasks.core.context import PastFiling
from tasks.core.contribution import Contribution
from tasks.core.periods import Period
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.methods.development.averages import Link
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.levels import EXPECTED_YEARS
from tasks.methods.hindsight.emergence import LossHistory, MeasureHistory
from tasks.methods.hindsight.filed import by_year, earlier_filings, stored_years
from tasks.methods.hindsight.step import look_back
from tasks.methods.uncertainty.path_exhibit import PathData, Year
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource
from tasks.methods.uncertainty.step import path_of_estimates, range_on_indication

_THRESHOLDS = "large_losses.thresholds"
_PATH_VALUATIONS = 10


def indication_range(
    context: LossCostContext, workings: LossCostWorkings, indicated: Cell
) -> Contribution:
    """The range on the headline, `indicated`, which in a rate filing lies beyond the loss costs."""
    spec, sources = context.spec, sources_of_error(context, workings)
    return range_on_indication(context.papers, spec.range, indicated, sources, seed=spec.seed)


def sources_of_error(context: LossCostContext, workings: LossCostWorkings) -> Sources:
    limits, trends = workings.large_losses.limits, workings.trends
    losses = workings.development.filed[workings.experience.filed.basis].losses
    excluded = {p.number for projection in trends.projections for p in projection.study.excluded}
    observed = [
        ObservedYears(
            line.label,
            by_year(losses[component]),
            {year: cell.value for year, cell in by_year(line).items() if year not in excluded},
        )
        for component, line in trends.loss_ratios.items()
    ]
    excess = "the provision for excess losses, " if limits else ""
    provisions = f"{excess}on-level factors, benefit changes and expenses"
    return Sources(
        developed=list(_developed(context, workings)),
        observed=observed,
        trended=list(_trended(context, workings)),
        complements=trends.selected.complements,
        # The threshold follows premium, and the losses are not limited afresh in each draw.
        held=[limits.unlimited_factor] if limits else [],
        left_out=[f"any error in {provisions}", "catastrophes"],
    )


def _developed(context: LossCostContext, workings: LossCostWorkings) -> Iterator[DevelopedSeries]:
    call, development = workings.experience.filed, workings.development

    def developed(title: str, patterns: Sequence[Pattern], ultimates: Line) -> DevelopedSeries:
        return DevelopedSeries(title, patterns, {cell: call.age_of(cell.key) for cell in ultimates})

    filed, settings = development.filed[call.basis], context.spec.development
    for component, patterns in filed.patterns.items():
        chosen = [own for m, own in patterns.items() if settings.develops(m, call.basis, component)]
        yield developed(f"{component.title()} losses", chosen, filed.losses[component])
    if pattern := development.premium_patterns.get(call.basis):
        yield developed("Premium", [pattern], workings.premium.by_basis[call.basis].developed)
    if development.claims and development.claims_pattern:
        yield developed("Claims", [development.claims_pattern], development.claims)


def _trended(context: LossCostContext, workings: LossCostWorkings) -> Iterator[TrendSource]:
    """The trends as sources of error. One selected for want of a model has only its loss ratios."""
    trends = workings.trends
    for trend in trends.projections:
        if trend.annual_trend:
            yield TrendSource(trend.annual_trend, trend.study, trend.fit, _by_period(trend.series))
    for component, selected in trends.selected.projected.items():
        if context.papers.choice(f"trend.{component}").indicated is None:
            series = _by_period(line := trends.loss_ratios[component])
            values = {period: cell.value for period, cell in series.items()}
            study = replace(trends.projections[0].study, title=line.label, values=values, points={})
            yield TrendSource(selected, study, None, series)


def _by_period(series: Line) -> dict[Period, Cell]:
    return {Period(year, 1): cell for year, cell in by_year(series).items()}


def hindsight(context: LossCostContext, workings: LossCostWorkings) -> Contribution:
    """Compare earlier estimates with what emerged: on the filed basis, and limited if that is."""
    spec, call = context.spec, workings.experience.filed
    if not spec.hindsight.enabled:
        return Contribution()
    # The updated Bornhuetter-Ferguson reads earlier years' first amounts.
    losses = _emerging_losses(context, workings, spec.hindsight.valuations + EXPECTED_YEARS)
    limits = workings.large_losses.limits
    thresholds = by_year(limits.thresholds[call.basis]) if limits else {}

    def why_not(past: PastFiling[LossCostSpec]) -> str | None:
        was_limited = any(address.startswith(_THRESHOLDS) for address in past.figures)
        return None if was_limited == bool(limits) else "only one of the two filings limits claims"

    filings, notes = earlier_filings(context, losses, why_not)
    used = [past for past in context.history if past.run_id in {f.run_id for f in filings}]
    notes += _changed_thresholds(used, {y: c for y, c in thresholds.items() if y in call.years})
    word = "limited " if limits else ""
    notes.append(f"The figures are {word}losses by {call.basis.label.lower()}, less catastrophes.")
    return look_back(
        context.papers,
        spec.hindsight,
        losses,
        filings,
        valuation=spec.valuation,
        experience_years=len(call.experience_years),
        notes=notes,
    )


def _emerging_losses(
    context: LossCostContext, workings: LossCostWorkings, years_back: int
) -> list[LossHistory]:
    """Each component's history, with links enough to apply the filing's averages `years_back`."""
    call, development = workings.experience.filed, workings.development
    filed, premium = development.filed[call.basis], workings.premium.by_basis[call.basis].available
    latest = (workings.large_losses.limited or workings.large_losses.unlimited)[call.basis]
    [triangles] = [found for found in development.triangles if found.call is latest.call]

    def measured(component: str, measure: Measure) -> MeasureHistory:
        pattern, series = filed.patterns[component][measure], measure.of(component)
        links = triangles.triangle(
            series, series, series, pattern.averaging, spare=years_back
        ).links
        is_used = context.spec.development.develops(measure, call.basis, component)
        sheet = filed.losses[component].sheet.name
        stored_as = f"{sheet}.{measure}", f"{sheet}.chain_ladder.{measure}"
        to_date = by_year(latest.latest[series])
        return MeasureHistory(measure.label, pattern, links, to_date, is_used, stored_as)

    def exposure(component: str, year: int) -> float:
        benefits = workings.benefits.on_level[call.basis].get(component)
        return premium[year].value / (benefits[year].value if benefits else 1)

    return [
        LossHistory(
            name=component,
            title=component.title(),
            ages={year: call.age_of(year) for year in call.years},
            measures={measure: measured(component, measure) for measure in Measure},
            ultimates=by_year(filed.losses[component]),
            exposure={year: exposure(component, year) for year in call.years},
        )
        for component in workings.experience.components
    ]


def _changed_thresholds(
    filings: Sequence[PastFiling[LossCostSpec]], thresholds: Mapping[int, Cell]
) -> Iterator[str]:
    for past in filings:
        then = stored_years(past, thresholds)
        if changed := [year for year in then if abs(then[year] - thresholds[year].value) >= 1]:
            yield (
                f"Run {past.run_id} limited {spans(changed)} at other thresholds. Its amounts are "
                "restated to today's, and its factors are not."
            )


def estimate_path(context: LossCostContext, workings: LossCostWorkings) -> Contribution:
    """How far ultimates may move, on total paid losses, whose link ratios are more independent."""
    spec, call = context.spec, workings.experience.filed
    if not (spec.range.enabled and spec.range.estimate_path):
        return Contribution()
    losses = _emerging_losses(context, workings, _PATH_VALUATIONS)
    paid = [history.measures[Measure.PAID] for history in losses]
    premium, youngest = workings.premium.by_basis[call.basis].available, call.age_of(call.years[-1])
    ages = [age for age in paid[0].pattern.triangle.ages if age >= youngest] or [youngest]
    years = {
        str(year): Year(
            min(call.age_of(year), ages[-1]), total(m.latest[year] for m in paid) / premium[year]
        )
        for year in call.years
    }
    weights = [history.ultimates[call.years[-1]] for history in losses]
    tail = total(weights) / total(w / m.pattern.tail for w, m in zip(weights, paid, strict=True))
    data = PathData(
        ages, _added_links(losses), years, Unit.PERCENT, _first_ratios(workings, losses)
    )
    word = "limited " if workings.large_losses.limits else ""
    introduction = [
        f"The figures are {word}paid losses by {call.basis.label.lower()}, as ratios to premium "
        "available for benefits. The estimates are the lognormal model's own, from unweighted "
        "link ratios and the selected tails. They do not enter the indication.",
        "The year not yet written is the proposed period. Its first ratio is that of the past "
        "years, at current benefits and the selected trends, which are taken as known.",
    ]
    data = replace(data, tail=tail) if all(w.value > 0 for w in weights) else data
    found = path_of_estimates(
        context.papers, spec.range, data, seed=spec.seed, introduction=introduction
    )
    for exhibit in found.exhibits:
        _reconcile(next(exhibit.worksheets()), losses, premium)
    return found


def _reconcile(sheet: Worksheet, losses: Sequence[LossHistory], premium: Line) -> None:
    """Set the filed ultimates beside the model's estimates, and explain any outside an interval."""
    ratios = {y: total(h.ultimates[y] for h in losses) / premium[y] for y in losses[0].ultimates}
    filed = sheet.line("filed", "Filed ultimate", Unit.PERCENT, ratios)
    low, high = sheet.lines["ultimate_low"], sheet.lines["ultimate_high"]
    years = [cell.key for cell in filed if cell.key in low]
    if outside := [int(y) for y in years if not low[y].value <= filed[y].value <= high[y].value]:
        sheet.notes.append(
            f"The filed ultimate of {spans(outside)} is outside its interval. That allows for "
            "chance in paid link ratios alone, and not for the filing's other averages and "
            "methods, or for any weight that it gives to case reserves."
        )


def _added_links(losses: Sequence[LossHistory]) -> list[Link]:
    """The components' paid links, summed. One excluded for any is excluded for their sum."""
    parts = [history.measures[Measure.PAID].by_origin for history in losses]

    def added(links: Sequence[Link]) -> Link:
        earlier, later = (
            Input.method(math.fsum(getattr(link, end).value for link in links), "Sum")
            for end in ("earlier", "later")
        )
        reason = next((link.excluded for link in links if link.excluded), None)
        return replace(links[0], earlier=earlier, later=later, excluded=reason)

    return [added([p[key] for p in parts]) for key in parts[0] if all(key in p for p in parts)]


def _first_ratios(workings: LossCostWorkings, losses: Sequence[LossHistory]) -> list[float]:
    """Each year's paid ratio when it was as old as today's latest, at the proposed level."""
    call, trends = workings.experience.filed, workings.trends.selected

    def ratio(history: LossHistory, year: int) -> float:
        amount = history.restated(Measure.PAID, year, call.years[-1] - year)
        annual, historical = trends.projected[history.name], trends.historical.get(history.name)
        trend = workings.trends.lengths[call.basis].factor(year, annual, historical)
        return math.nan if amount is None else amount / history.exposure[year] * trend.value

    ratios = (math.fsum(ratio(history, year) for history in losses) for year in call.years)
    return [value for value in ratios if not math.isnan(value)]
