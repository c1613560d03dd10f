"""What is uncertain in a loss cost filing, as the range step takes it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.worksheet import Cell, Line
from tasks.core.contribution import Contribution
from tasks.core.periods import Period
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.hindsight.filed import by_year
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource
from tasks.methods.uncertainty.step import range_on_indication


def indication_range(
    context: LossCostContext, workings: LossCostWorkings, indicated: Cell
) -> Contribution:
    """`indicated` is the headline, which for a full-rate filing lies beyond the loss costs."""
    spec, sources = context.spec, sources_of_error(context, workings)
    return range_on_indication(context.papers, spec.range, indicated, sources, seed=spec.seed)


def sources_of_error(context: LossCostContext, workings: LossCostWorkings) -> Sources:
    limits, trends = workings.large_losses.limits, workings.trends
    losses = workings.development.filed[workings.experience.filed.basis].losses
    excluded = {p.number for each in trends.projections for p in each.study.excluded}
    observed = [
        ObservedYears(
            line.label,
            by_year(losses[component]),
            {year: cell.value for year, cell in by_year(line).items() if year not in excluded},
        )
        for component, line in trends.loss_ratios.items()
    ]
    provisions = "on-level factors, benefit changes and expenses"
    left_out = [f"any error in {'the provision for excess losses, ' * bool(limits)}{provisions}"]
    return Sources(
        developed=list(_developed(context, workings)),
        observed=observed,
        trended=list(_trended(context, workings)),
        complements=trends.selected.complements,
        # The threshold follows premium, and the losses are not limited afresh in each draw.
        held=[limits.unlimited_factor] if limits else [],
        left_out=[*left_out, "catastrophes"],
    )


def _developed(context: LossCostContext, workings: LossCostWorkings) -> Iterator[DevelopedSeries]:
    call, development = workings.experience.filed, workings.development

    def developed(title: str, patterns: Sequence[Pattern], ultimates: Line) -> DevelopedSeries:
        return DevelopedSeries(title, patterns, {cell: call.age_of(cell.key) for cell in ultimates})

    filed, used = development.filed[call.basis], context.spec.development.losses
    for component, patterns in filed.patterns.items():
        chosen = [pattern for measure, pattern in patterns.items() if used in (measure, "mean")]
        yield developed(f"{component.title()} losses", chosen, filed.losses[component])
    if pattern := development.premium_patterns.get(call.basis):
        yield developed("Premium", [pattern], workings.premium.by_basis[call.basis].developed)
    if development.claims and development.claims_pattern:
        yield developed("Claims", [development.claims_pattern], development.claims)


def _trended(context: LossCostContext, workings: LossCostWorkings) -> Iterator[TrendSource]:
    """A trend that is selected since no model applies has only its loss ratios to go by."""
    trends = workings.trends
    for each in trends.projections:
        if each.annual_trend:
            yield TrendSource(each.annual_trend, each.study, each.fit, _by_period(each.series))
    for component, selected in trends.selected.projected.items():
        if context.papers.choices[f"trend.{component}"].indicated is None:
            series = _by_period(line := trends.loss_ratios[component])
            values = {period: cell.value for period, cell in series.items()}
            study = replace(trends.projections[0].study, title=line.label, values=values, points={})
            yield TrendSource(selected, study, None, series)


def _by_period(series: Line) -> dict[Period, Cell]:
    return {Period(year, 1): cell for year, cell in by_year(series).items()}
