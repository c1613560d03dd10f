"""A loss cost filing's losses and earlier filings, as the hindsight step takes them."""

from collections.abc import Iterator, Mapping, Sequence

from schemas.spec.loss_cost import LossCostSpec
from schemas.wording import spans
from schemas.worksheet import Cell
from tasks.core.context import PastFiling
from tasks.core.contribution import Contribution
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.methods.development.levels import EXPECTED_YEARS
from tasks.methods.hindsight.emergence import LossHistory, MeasureHistory
from tasks.methods.hindsight.filed import by_year, earlier_filings, stored_years
from tasks.methods.hindsight.step import look_back

_THRESHOLDS = "large_losses.thresholds"


def hindsight(context: LossCostContext, workings: LossCostWorkings) -> Contribution:
    """On the filed basis, and limited if the filing is."""
    spec, call = context.spec, workings.experience.filed
    if not spec.hindsight.enabled:
        return Contribution()
    # The updated Bornhuetter-Ferguson reads earlier years' first amounts.
    losses = emerging_losses(context, workings, spec.hindsight.valuations + EXPECTED_YEARS)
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


def emerging_losses(
    context: LossCostContext, workings: LossCostWorkings, years_back: int
) -> list[LossHistory]:
    """With links enough to apply the filing's averages that many valuations ago."""
    call, development = workings.experience.filed, workings.development
    filed, premium = development.filed[call.basis], workings.premium.by_basis[call.basis].available
    latest = (workings.large_losses.limited or workings.large_losses.unlimited)[call.basis]
    [triangles] = [each for each in development.triangles if each.call is latest.call]

    def measured(component: str, measure: Measure) -> MeasureHistory:
        pattern, series = filed.patterns[component][measure], measure.of(component)
        links = triangles.triangle(
            series, series, series, pattern.averaging, spare=years_back
        ).links
        is_used = context.spec.development.losses in (measure, "mean")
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
