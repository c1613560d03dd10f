"""A loss cost filing's paid losses, as the model of the estimates' paths takes them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from schemas.worksheet import Input, Unit, total
from tasks.core.contribution import Contribution
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.kinds.workers_comp.uncertainty.hindsight import emerging_losses
from tasks.methods.development.averages import Link
from tasks.methods.hindsight.emergence import LossHistory
from tasks.methods.uncertainty.path_exhibit import PathData, Year
from tasks.methods.uncertainty.step import path_of_estimates

_PATH_VALUATIONS = 10


def estimate_path(context: LossCostContext, workings: LossCostWorkings) -> Contribution:
    """On paid losses, whose link ratios are the more nearly independent, of all kinds together."""
    spec, call = context.spec, workings.experience.filed
    if not (spec.range.enabled and spec.range.estimate_path):
        return Contribution()
    losses = emerging_losses(context, workings, _PATH_VALUATIONS)
    paid = [each.measures[Measure.PAID] for each in losses]
    premium, youngest = workings.premium.by_basis[call.basis].available, call.age_of(call.years[-1])
    ages = [age for age in paid[0].pattern.triangle.ages if age >= youngest] or [youngest]
    years = {
        str(year): Year(
            min(call.age_of(year), ages[-1]), total(m.latest[year] for m in paid) / premium[year]
        )
        for year in call.years
    }
    weights = [each.ultimates[call.years[-1]] for each in losses]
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
    return path_of_estimates(
        context.papers, spec.range, data, seed=spec.seed, introduction=introduction
    )


def _added_links(losses: Sequence[LossHistory]) -> list[Link]:
    """One that is excluded for any kind of loss is excluded for their sum."""
    parts = [each.measures[Measure.PAID].by_origin for each in losses]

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

    def ratio(each: LossHistory, year: int) -> float:
        amount = each.restated(Measure.PAID, year, call.years[-1] - year)
        annual, historical = trends.projected[each.name], trends.historical.get(each.name)
        trend = workings.trends.lengths[call.basis].factor(year, annual, historical)
        return math.nan if amount is None else amount / each.exposure[year] * trend.value

    ratios = (math.fsum(ratio(each, year) for each in losses) for year in call.years)
    return [each for each in ratios if not math.isnan(each)]
