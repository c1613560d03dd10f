"""A loss cost filing's losses and earlier filings, as the hindsight step takes them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from schemas.spec.loss_cost import LossCostSpec
from schemas.wording import spans
from schemas.worksheet import Cell, Line
from tasks.context import LossCostContext, PastFiling
from tasks.contribution import Contribution
from tasks.development.chain_ladder import TAIL
from tasks.experience.call import Call, Measure
from tasks.hindsight.emergence import Earlier, Emerging, Estimated, Measured
from tasks.hindsight.step import look_back
from tasks.indication.step import Workings

_THRESHOLDS = "large_losses.thresholds"


def hindsight(context: LossCostContext, workings: Workings) -> Contribution:
    """On the filed basis, and limited if the filing is."""
    spec, call = context.spec, workings.experience.filed
    if not spec.hindsight.enabled:
        return Contribution()
    losses = emerging_losses(context, workings, spec.hindsight.valuations)
    filings: dict[int, Earlier] = {}
    word = "limited " if workings.large_losses.limits else ""
    notes = [f"The figures are {word}losses by {call.basis.label.lower()}, without catastrophes."]
    for past in context.history:
        years_ago = spec.valuation.year - past.spec.valuation.year
        if years_ago < 1 or years_ago in filings:  # an amendment has nothing to look back on
            continue
        if filings and years_ago > spec.hindsight.valuations:
            break
        past = replace(past, figures={a: x for a, x in past.figures.items() if _is_read(a)})
        if why := _not_comparable(past, workings, losses):
            notes.append(f"Run {past.run_id} is left out: {why}.")
            continue
        estimated = {each.name: _as_filed(past, call, each) for each in losses}
        filings[years_ago] = Earlier(f"run {past.run_id}", years_ago, estimated)
        notes += _changed_thresholds(past, workings)
    return look_back(
        context.papers,
        spec.hindsight,
        losses,
        [filings[years_ago] for years_ago in sorted(filings)],
        valuation=spec.valuation,
        experience_years=len(call.experience_years),
        notes=notes,
    )


def emerging_losses(
    context: LossCostContext, workings: Workings, years_back: int
) -> list[Emerging]:
    """With links enough to apply the filing's averages that many valuations ago."""
    call, development = workings.experience.filed, workings.development
    filed, premium = development.filed[call.basis], workings.premium.by_basis[call.basis].available
    latest = (workings.large_losses.limited or workings.large_losses.unlimited)[call.basis]
    [triangles] = [each for each in development.triangles if each.call is latest.call]

    def measured(component: str, measure: Measure) -> Measured:
        pattern, series = filed.patterns[component][measure], measure.of(component)
        links = triangles.triangle(
            series, series, series, pattern.averaging, spare=years_back
        ).links
        is_used = context.spec.development.losses in (measure, "mean")
        return Measured(measure.label, pattern, links, by_year(latest.latest[series]), is_used)

    def exposure(component: str, year: int) -> float:
        benefits = workings.benefits.on_level[call.basis].get(component)
        return premium[year].value / (benefits[year].value if benefits else 1)

    return [
        Emerging(
            name=component,
            title=component.title(),
            ages={year: call.age_of(year) for year in call.years},
            measures={measure: measured(component, measure) for measure in Measure},
            ultimates=by_year(filed.losses[component]),
            exposure={year: exposure(component, year) for year in call.years},
        )
        for component in workings.experience.components
    ]


def by_year(line: Line) -> dict[int, Cell]:
    return {int(cell.key): cell for cell in line}


def _is_read(address: str) -> bool:
    """A filing has many thousand figures, which are so searched only once."""
    return address.startswith(("ultimate.", _THRESHOLDS)) or ".to_ultimate[" in address


def _line(past: PastFiling[LossCostSpec], address: str) -> dict[str, float]:
    start = f"{address}["
    return {a[len(start) : -1]: value for a, value in past.figures.items() if a.startswith(start)}


def _years(past: PastFiling[LossCostSpec], address: str) -> dict[int, float]:
    return {int(year): value for year, value in _line(past, address).items()}


def _not_comparable(
    past: PastFiling[LossCostSpec], workings: Workings, losses: Sequence[Emerging]
) -> str | None:
    call = workings.experience.filed
    if past.spec.valuation.month != call.valuation.month:
        return "its valuation is not a whole number of years before this one"
    if not all(_line(past, f"ultimate.{call.basis}.{each.name}.ultimate") for each in losses):
        return f"it has no {call.basis.label.lower()} ultimates for the same kinds of loss"
    if bool(_line(past, f"{_THRESHOLDS}.{call.basis}")) != bool(workings.large_losses.limits):
        return "only one of the two filings limits large claims"
    return None


def _as_filed(past: PastFiling[LossCostSpec], call: Call, losses: Emerging) -> Estimated:
    sheet = f"ultimate.{call.basis}.{losses.name}"
    return Estimated(
        ultimates=_years(past, f"{sheet}.ultimate"),
        latest={measure: _years(past, f"{sheet}.{measure}") for measure in losses.measures},
        to_ultimate={
            measure: _by_age(_line(past, f"{each.pattern.sheet.name}.to_ultimate"), call.ages[0])
            for measure, each in losses.measures.items()
        },
    )


def _by_age(factors: Mapping[str, float], first_age: int) -> dict[int, float]:
    """From factors by interval, such as "24-36", and the tail's."""
    ages = {key: [int(age) for age in key.split("-")] for key in factors if key != TAIL}
    last = max((later for _, later in ages.values()), default=first_age)
    return {earlier: factors[key] for key, (earlier, _) in ages.items()} | {last: factors[TAIL]}


def _changed_thresholds(past: PastFiling[LossCostSpec], workings: Workings) -> Iterator[str]:
    call, limits = workings.experience.filed, workings.large_losses.limits
    then = _years(past, f"{_THRESHOLDS}.{call.basis}")
    now = by_year(limits.thresholds[call.basis]) if limits else {}
    both = [year for year in call.years if year in then and year in now]
    if changed := [year for year in both if round(then[year]) != round(now[year].value)]:
        yield (
            f"Run {past.run_id} limited {spans(changed)} at other thresholds. Its amounts are "
            "restated to today's, and its factors are not."
        )
