"""One component's losses brought to ultimate, by the methods that the spec chooses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from schemas.errors import SpecError
from schemas.report import Block, Listing
from schemas.spec.company_losses import LossSeries
from schemas.spec.ultimates import POOLED, LossEstimate, UltimateMethod
from schemas.worksheet import Line, Unit, mean
from tasks.kinds.company.blends import blend, chosen_blends, offer_blends
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.expected_losses import (
    FilingTrends,
    check_expected_from,
    expected_losses,
    on_expected_losses,
    origin_years,
)
from tasks.kinds.company.factors import NamedAdjustments, named_factors
from tasks.kinds.company.patterns import ToUltimate, from_given, from_triangle, given_development
from tasks.kinds.company.pooled import can_pool_paid, pooled_data
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.recoveries import net_of_recoveries
from tasks.kinds.company.restatement import restated_amounts, selection_name
from tasks.kinds.company.triangles import (
    ALAE,
    TOPIC,
    CumulativeAmounts,
    cumulative,
    has_any,
    is_with_losses,
    latest_amounts,
    loss_amounts,
)
from tasks.kinds.company.ultimate import Ultimate, develop_alone, developed_measure, given_ultimates
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.levels import Projection
from tasks.methods.development.pooled.filing import pooled_estimate
from tasks.methods.development.severities import DevelopedClaims, counts_times_severities

MEASURES = (LossSeries.REPORTED, LossSeries.PAID)


@dataclass(frozen=True)
class ComponentLosses:
    """One component's ultimate losses, and the `measures` behind them: none if they were given."""

    ultimate: Line
    factors: NamedAdjustments
    measures: Mapping[LossSeries, LossMeasure] = field(default_factory=dict)
    paid: ToUltimate | None = None
    is_by_year: bool = False
    """Whether the methods are chosen year by year."""
    claims: Ultimate | None = None
    """Its own claims, if they were developed for a method."""
    gross: Line | None = None
    """The ultimate before any salvage and subrogation that the filing deducts."""


def net_losses(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    rows: pd.DataFrame,
    part: str,
    trends: FilingTrends | None,
    blocks: list[Block],
) -> ComponentLosses:
    """The ultimate losses, less any salvage and subrogation. Their sheets join `blocks`."""
    losses = _losses(coverage, years, volume, rows, part, trends, blocks)
    net = net_of_recoveries(coverage, years, rows, part, losses.ultimate, blocks)
    return replace(losses, ultimate=net, gross=losses.ultimate) if net else losses


def _losses(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    rows: pd.DataFrame,
    part: str,
    trends: FilingTrends | None,
    blocks: list[Block],
) -> ComponentLosses:
    settings = coverage.settings(coverage.spec.development)
    factors = named_factors(coverage, years.worked, "losses", part)
    sheet = coverage.year_sheet(
        coverage.address("ultimate", part), coverage.title("ultimate losses", part), years.worked
    )
    sheet.notes += years.notes
    loaded = [series for series in MEASURES if has_any(rows, series)]
    usual = _named(settings.losses or (loaded or MEASURES)[0])
    is_given = any(given_development(coverage, part, [series]) for series in (None, *usual))
    if is_given and settings.ultimates.is_pooled:
        coverage.disclose(TOPIC, "Development that is given takes the place of the pooled method.")
        ladder = settings.ultimates.model_copy(update={"methods": (UltimateMethod.CHAIN_LADDER,)})
        settings = settings.model_copy(update={"ultimates": ladder})
    blends = chosen_blends(coverage, years, part, settings.ultimates, usual)
    chosen = blends.estimates if blends.named else []
    methods = {method for _, method in chosen} or set(settings.ultimates.methods)
    amounts = {series: loss_amounts(coverage, rows, series, part) for series in MEASURES}
    pooled_from = []
    if UltimateMethod.POOLED in methods:
        has_both = (
            not settings.losses and len(loaded) > 1 and can_pool_paid(coverage, years, amounts)
        )
        pooled_from = list(MEASURES) if has_both else usual
    blended = {series for series, _ in chosen if series} or set(usual)
    wanted = {*blended, *pooled_from, *_named(settings.expected_from.losses)}
    used = [series for series in MEASURES if series in wanted]
    given = given_development(coverage, part, [None])
    if given and given.ultimates:
        if settings.losses or chosen or not settings.ultimates.is_chain_ladder:
            raise SpecError(
                "development.losses and development.ultimates have no effect on ultimates that are "
                "given, nor has development.by_year. Remove them, or set them for the other "
                "coverages alone."
            )
        check_expected_from(coverage, part, (), is_given=True)
        blocks.append(sheet)
        return ComponentLosses(
            given_ultimates(coverage, years, sheet, given, Unit.DOLLARS), factors
        )
    if given and len(used) > 1:
        raise SpecError(
            "development.given: paid and reported losses are both developed, so say which the "
            'factors are for. Add series = "paid" or "reported".'
        )

    latest = {m: latest_amounts(coverage, years.calendar, amounts[m], years.worked) for m in used}
    has_payout = LossSeries.PAID in loaded or given_development(coverage, part, [LossSeries.PAID])
    needed = {*used, *([LossSeries.PAID] if coverage.spec.profit.model and has_payout else [])}
    restated = restated_amounts(coverage, rows, amounts, used, blocks)
    patterns = _patterns(coverage, years, {**amounts, **restated}, used, needed)
    measures = {}
    for series in used:
        label = amounts[series].label
        amount = sheet.line(series, label.capitalize(), Unit.DOLLARS, latest[series])
        measures[series] = developed_measure(
            coverage, years, volume, amount, patterns[series], label
        )
        if UltimateMethod.UPDATED_BORNHUETTER_FERGUSON in methods:
            _check_has_a_year_ago(years, patterns[series].pattern)
    for series, factors_of in patterns.items():  # a restated triangle has its own sheet already
        blocks += [
            b for b in factors_of.blocks if not (series in restated and isinstance(b, Listing))
        ]
    claims = None
    if UltimateMethod.COUNTS_TIMES_SEVERITIES in methods:
        counts = cumulative(rows, LossSeries.CLAIMS, part, "reported claims", ["claims"])
        claims = develop_alone(coverage, years, volume, counts, blocks)
        for series in (series for series in used if series in blended):
            measures[series] = _by_counts(coverage, years, part, measures[series], claims, blocks)
    name, title = selection_name(coverage, part), coverage.title("losses", part)
    projection = Projection(trends.losses[part], trends.premium) if trends else None
    origins = origin_years(coverage, years, volume, factors, projection)
    found: dict[LossEstimate, Line] = {}
    if pooled_from:
        read = {str(series): measures[series] for series in pooled_from}
        data = pooled_data(coverage, years, amounts, volume, origins)
        found[POOLED], sheets = pooled_estimate(coverage.papers, name, title, origins, read, data)
        measures = {series: replace(m, pooled=found[POOLED]) for series, m in measures.items()}
        blocks += sheets
    by_name = {str(series): measures[series] for series in used if series in blended}
    expected = expected_losses(coverage, part, methods if chosen else ())
    check_expected_from(coverage, part, methods, is_given=bool(expected))
    for series, own in measures.items():
        found[LossEstimate(series, UltimateMethod.CHAIN_LADDER)] = own.developed
    if expected:
        lines = on_expected_losses(coverage, expected, volume, sheet, by_name)
        for key, line in zip(by_name, lines, strict=True):
            found[LossEstimate(key, UltimateMethod.BORNHUETTER_FERGUSON)] = line
    else:
        estimates = estimate_ultimates(
            coverage.papers,
            settings.ultimates,
            name,
            title,
            origins,
            by_name,
            unblended=methods if chosen else (),
            basis=[measures[series] for series in _named(settings.expected_from.losses)],
        )
        lines = list(dict.fromkeys(estimates.blended.values()))
        blocks += estimates.sheets
        found |= estimates.found
    if chosen:
        lines = [blend(coverage, part, blends, found)]
        blocks.append(lines[0].sheet)
    means = {year: mean(line[year] for line in lines) for year in sheet.keys}
    ultimate = sheet.line("ultimate", "Ultimate losses", Unit.DOLLARS, means, key_result=True)
    blocks.append(sheet)
    offer_blends(coverage, part, blends, ultimate, loaded)
    if not has_any(rows, *ALAE) and is_with_losses(coverage):
        text = "The data gives no allocated expense apart, so the losses are taken to include it."
        coverage.disclose(TOPIC, text)
    measures = {series: measures[series] for series in used if series in {*blended, *pooled_from}}
    paid = patterns.get(LossSeries.PAID)
    return ComponentLosses(ultimate, factors, measures, paid, bool(chosen), claims)


def _by_counts(
    coverage: Coverage,
    years: ExperienceYears,
    part: str,
    measure: LossMeasure,
    claims: Ultimate,
    blocks: list[Block],
) -> LossMeasure:
    title = coverage.title(measure.label, part)
    if not (measure.pattern and claims.pattern and claims.pattern.triangle.unit is Unit.COUNT):
        raise SpecError(
            f"{title}: counts_times_severities needs triangles of both losses and claims, and not "
            "given factors or link ratios. Load them, or use another method."
        )
    ages = {str(year): years.calendar.age(year) for year in years.worked}
    counts = DevelopedClaims(
        claims.line.sheet.lines[LossSeries.CLAIMS], claims.line, claims.pattern
    )
    line, severities = counts_times_severities(title, ages, measure.latest, measure.pattern, counts)
    blocks += [*severities.sheets, line.sheet]
    return replace(measure, by_counts=line)


def _named(choice: str | None) -> list[LossSeries]:
    """The measures that "paid", "reported" or "mean" stands for."""
    return [series for series in MEASURES if choice in (series, "mean")]


def _patterns(
    coverage: Coverage,
    years: ExperienceYears,
    amounts: Mapping[LossSeries, CumulativeAmounts],
    used: Sequence[LossSeries],
    needed: set[LossSeries],
) -> dict[LossSeries, ToUltimate]:
    """Each measure's factors. A reported triangle is also worked for the sake of a paid tail."""
    given = {
        m: given_development(coverage, amounts[m].component, [m, None] if m in used else [m])
        for m in MEASURES
    }
    reported = amounts[LossSeries.REPORTED]
    has_history = len(reported.amounts) > len({year for year, _ in reported.amounts})
    if LossSeries.PAID in needed and not any(given.values()) and has_history:
        needed = {*needed, LossSeries.REPORTED}
    patterns: dict[LossSeries, ToUltimate] = {}
    for measure in (series for series in MEASURES if series in needed):
        if entry := given[measure]:
            patterns[measure] = from_given(coverage, years, amounts[measure], entry)
            continue
        leader = patterns[LossSeries.REPORTED].pattern if patterns else None
        tied = (reported, leader) if leader else None
        patterns[measure] = from_triangle(coverage, years, amounts[measure], tied)
    return patterns


def is_yearly(years: ExperienceYears, pattern: Pattern) -> bool:
    """Whether the link ratios run between anniversaries of the valuation."""
    own = years.calendar.age(years.worked[-1])
    return all((age - own) % 12 == 0 for age in pattern.triangle.ages)


def _check_has_a_year_ago(years: ExperienceYears, pattern: Pattern | None) -> None:
    if years.exposed or (pattern and not is_yearly(years, pattern)):
        raise SpecError(
            "The updated Bornhuetter-Ferguson method needs whole years, and link ratios between "
            "anniversaries of the valuation. Use another method."
        )
