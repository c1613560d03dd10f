"""What is uncertain in a company filing, as the range and hindsight steps take it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.names import caption
from schemas.spec.company import CompanySpec
from schemas.spec.company_losses import LossSeries
from schemas.wording import listed
from schemas.worksheet import Cell, Line, Unit
from tasks.core.contribution import Contribution
from tasks.kinds.company.component_losses import ComponentLosses, is_yearly
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.indication import CoverageIndication
from tasks.kinds.company.projection import CoverageWorkings
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.hindsight.emergence import LossHistory, MeasureHistory
from tasks.methods.hindsight.filed import by_year, earlier_filings
from tasks.methods.hindsight.step import look_back, no_hindsight
from tasks.methods.uncertainty.path_exhibit import PathData, Year
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource
from tasks.methods.uncertainty.step import path_of_estimates


def sources_of_error(indications: Sequence[CoverageIndication]) -> Sources:
    workings = [indication.costs.workings for indication in indications]
    unmeasured = [phrase for work in workings for phrase in _unmeasured(work)]
    loads = "on-level and named factors, the first of two trend steps, any loads"
    is_partial = any(work.years.exposed for work in workings)
    return Sources(
        developed=[found for work in workings for found in _developed(work)],
        observed=[found for work in workings for found in _observed(work)],
        trended=[found for work in workings for found in _trended(work)],
        complements=dict(filter(None, map(_complement, indications))),
        left_out=[
            f"any error in {loads}, expenses and profit",
            *([f"any error in {listed(unmeasured)}, for want of data"] if unmeasured else []),
            *(["the greater chance in a partial year than in a whole one"] if is_partial else []),
        ],
    )


def _patterns(losses: ComponentLosses) -> list[Pattern]:
    """The measures' patterns, or none unless every measure in use has a triangle."""
    patterns = [measure.pattern for measure in losses.measures.values() if measure.pattern]
    return patterns if len(patterns) == len(losses.measures) else []


def _ultimates(workings: CoverageWorkings) -> Iterator[tuple[str, Line, list[Pattern]]]:
    development = workings.development
    for part, losses in development.losses.items():
        yield _subject(workings, part, "losses"), losses.ultimate, _patterns(losses)
    for noun, ultimate in (("allocated expense", development.alae), ("claims", development.claims)):
        if ultimate:
            patterns = [ultimate.pattern] if ultimate.pattern else []
            yield _subject(workings, "", noun), ultimate.line, patterns


def _developed(workings: CoverageWorkings) -> Iterator[DevelopedSeries]:
    age = workings.years.calendar.age
    for title, line, patterns in _ultimates(workings):
        if patterns and all(pattern.triangle.unit is not Unit.FACTOR for pattern in patterns):
            # A year between two of the triangle's ages has that whole interval's error ahead.
            known = patterns[0].triangle.ages
            own = {cell: age(int(cell.key)) for cell in line}
            if min(own.values()) >= max(pattern.triangle.ages[0] for pattern in patterns):
                ages = {cell: _age_on_cycle(months, known) for cell, months in own.items()}
                yield DevelopedSeries(title, patterns, ages)


def _age_on_cycle(age: int, known: Sequence[int]) -> int:
    return age if age > known[-1] else max(earlier for earlier in known if earlier <= age)


def _unmeasured(workings: CoverageWorkings) -> Iterator[str]:
    measured = {series.title for series in _developed(workings)}
    for title, _, _ in _ultimates(workings):
        if title not in measured:
            yield f"the development of {title.lower()}"
    trends = {_subject(workings, part, "losses"): t for part, t in workings.loss_trends.items()}
    for title, trend in {
        **trends,
        _subject(workings, "", "premium"): workings.premium_trend,
    }.items():
        if trend.factors and not trend.fitted:
            yield f"the trend in {title.lower()}"


def _subject(workings: CoverageWorkings, part: str, noun: str) -> str:
    return caption(" ".join(filter(None, [workings.coverage.name, part, noun])))


def _exposure(workings: CoverageWorkings, losses: ComponentLosses) -> dict[int, float]:
    """Premium at current rates, or else exposure, at each year's own level of benefits."""
    base, factors = workings.volume.base, losses.factors.combined
    return {
        year: base[year].value / (factors[year].value if factors else 1)
        for year in workings.years.worked
    }


def _observed(workings: CoverageWorkings) -> Iterator[ObservedYears]:
    for part, losses in workings.development.losses.items():
        ultimates, exposure = by_year(losses.ultimate), _exposure(workings, losses)
        fitted = workings.loss_trends[part].fitted.values()
        shocks = {p.number for model in fitted for p in model.study.excluded if p.per_year == 1}
        usual = [year for year in workings.years.whole if year not in shocks]
        ratios = {year: ultimates[year].value / exposure[year] for year in usual}
        yield ObservedYears(_subject(workings, part, "losses"), ultimates, ratios)


def _trended(workings: CoverageWorkings) -> Iterator[TrendSource]:
    """Only a series from the experience rests on the ultimates."""
    coverage = workings.coverage
    is_own = coverage.settings(coverage.spec.loss_trend).source == "experience"
    for trend in (workings.premium_trend, *workings.loss_trends.values()):
        for selected, model in trend.fitted.items():
            series = model.series.cells if is_own and trend is not workings.premium_trend else {}
            yield TrendSource(selected, model.study, model.fit, series)


def _complement(indication: CoverageIndication) -> tuple[Cell, Cell] | None:
    costs = indication.costs
    if (weighting := costs.weighting) is None:
        return None
    own = costs.sheet.lines["own_change"][""] if weighting.of_indication else costs.experience
    return costs.sheet.lines["complement"][""], own


def hindsight(coverages: Sequence[CoverageWorkings]) -> list[Contribution]:
    """Each coverage's hindsight. Of several, summary.json has each by name under `hindsight`."""
    found = [_look_back(workings) for workings in coverages]
    if len(found) == 1:
        return found
    nested = {
        workings.coverage.name: own.summary[workings.coverage.address("hindsight")]
        for workings, own in zip(coverages, found, strict=True)
        if own.summary
    }
    together = Contribution(summary={"hindsight": nested} if nested else {})
    return [*(replace(own, summary={}) for own in found), together]


def _look_back(workings: CoverageWorkings) -> Contribution:
    coverage, years = workings.coverage, workings.years
    spec, components = coverage.spec, workings.development.losses
    patterns = [_patterns(component) for component in components.values()]
    has_triangles = all(
        own and all(pattern.triangle.unit is Unit.DOLLARS for pattern in own) for own in patterns
    )
    is_regular = len({tuple(component.measures) for component in components.values()}) == 1 and (
        len(years.worked) == years.worked[-1] - years.worked[0] + 1
    )
    if not spec.hindsight.enabled:
        return Contribution()
    if not (has_triangles and is_regular):
        why = "it needs loss triangles of the same measures, for consecutive years"
        return no_hindsight(coverage.papers, why, coverage.title("hindsight"))
    if not (years.whole and all(is_yearly(years, pattern) for own in patterns for pattern in own)):
        why = "it needs whole years, and link ratios between anniversaries of the valuation"
        return no_hindsight(coverage.papers, why, coverage.title("hindsight"))
    losses = [_loss_history(workings, part, component) for part, component in components.items()]
    filings, notes = earlier_filings(
        coverage.context, losses, lambda past: _on_other_years(coverage, past.spec)
    )
    if years.exposed:
        notes.append(f"The partial year, {years.worked[-1]}, is left out.")
    found = look_back(
        coverage.papers,
        spec.hindsight,
        losses,
        filings,
        valuation=spec.valuation,
        experience_years=max(len(set(years.experience) & set(years.whole)), 1),
        notes=notes,
        name=coverage.address("hindsight"),
        title=coverage.title("hindsight"),
    )
    subject = "" if coverage.is_alone else f"{coverage.label}: "
    return replace(found, sentences=[subject + sentence for sentence in found.sentences])


def _on_other_years(coverage: Coverage, past: CompanySpec) -> str | None:
    """Why an earlier filing's years are not this one's, though they have the same numbers."""
    then, now = past.experience.of(coverage.name), coverage.calendar
    if (then.basis, then.year_end_month) == (now.basis, now.year_end_month):
        return None
    return "its years are on another basis, or end in another month"


def _loss_history(workings: CoverageWorkings, part: str, losses: ComponentLosses) -> LossHistory:
    years = workings.years
    return LossHistory(
        name=part or "losses",
        title=_subject(workings, part, "losses"),
        ages={year: years.calendar.age(year) for year in years.whole},
        measures={
            str(series): MeasureHistory(
                str(series),
                measure.pattern,
                measure.pattern.triangle.links,
                by_year(measure.latest),
            )
            for series, measure in losses.measures.items()
            if measure.pattern
        },
        ultimates={year: (losses.gross or losses.ultimate)[year] for year in years.whole},
        exposure=_exposure(workings, losses),
    )


def estimate_paths(workings: CoverageWorkings) -> Iterator[Contribution]:
    """The paths of the estimates, on any paid losses, whose ratios are more nearly independent."""
    coverage, spec = workings.coverage, workings.coverage.spec
    if not (spec.range.enabled and spec.range.estimate_path):
        return
    for part, losses in workings.development.losses.items():
        measure = losses.measures.get(LossSeries.PAID) or losses.measures.get(LossSeries.REPORTED)
        title = coverage.title("path of the estimates", part)
        if measure is None or measure.pattern is None:
            coverage.papers.disclose("Range", f"'{title}' is left out: there is no triangle.")
            continue
        if workings.years.exposed or not is_yearly(workings.years, measure.pattern):
            why = "it needs whole years, and link ratios between anniversaries of the valuation"
            coverage.papers.disclose("Range", f"'{title}' is left out: {why}.")
            continue
        triangle, age = measure.pattern.triangle, workings.years.calendar.age
        years = {c.key: Year(min(age(int(c.key)), triangle.ages[-1]), c) for c in measure.latest}
        data = PathData(triangle.ages, triangle.links, years, Unit.DOLLARS)
        yield path_of_estimates(
            coverage.papers,
            spec.range,
            replace(data, tail=measure.pattern.tail),
            seed=spec.seed,
            introduction=[
                f"The figures are {measure.label}. The estimates are the lognormal model's own, "
                "from unweighted link ratios and the selected tail. They do not enter the "
                "indication."
            ],
            name=coverage.address("estimate_path", part),
            title=title,
        )
