"""A coverage's losses, allocated expense and claims at ultimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES
from schemas.errors import DataError, SpecError
from schemas.report import Block, Listing
from schemas.spec.company_losses import GivenDevelopment, LossSeries
from schemas.spec.ultimates import UltimateMethod
from schemas.wording import listed
from schemas.worksheet import Line, Unit, Worksheet, mean
from tasks.core.steps import step
from tasks.kinds.company.blends import POOLED, Estimate, blend, blends_by_year
from tasks.kinds.company.coverage import Coverage, decimals_of, given_by_year, names_in
from tasks.kinds.company.expected_losses import (
    FilingTrends,
    check_expected_from,
    expected_losses,
    on_expected_losses,
    origin_years,
)
from tasks.kinds.company.factors import NamedAdjustments, named_factors
from tasks.kinds.company.partial_year import question_given_factor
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
    loss_rows,
    rows_of_part,
)
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.levels import Projection
from tasks.methods.development.pooled.filing import pooled_estimate
from tasks.methods.development.severities import DevelopedClaims, counts_times_severities

_MEASURES = (LossSeries.REPORTED, LossSeries.PAID)


@dataclass(frozen=True)
class ComponentLosses:
    """One component's ultimate losses, and the `measures` behind them: none if they were given."""

    ultimate: Line
    factors: NamedAdjustments
    measures: Mapping[LossSeries, LossMeasure] = field(default_factory=dict)
    paid: ToUltimate | None = None
    is_by_year: bool = False
    """Whether the methods are chosen year by year."""
    claims: "Ultimate | None" = None
    """Its own claims, if they were developed for a method."""
    gross: Line | None = None
    """The ultimate before any salvage and subrogation that the filing deducts."""


@dataclass(frozen=True)
class Ultimate:
    """Ultimate allocated expense or claims. There is no `pattern` if the development was given."""

    line: Line
    pattern: Pattern | None = None


@dataclass(frozen=True, eq=False)
class CoverageDevelopment:
    """A coverage's ultimates, with `alae` and `claims` only where the filing needs them.

    `losses` are by component, whose name is empty if there is only one.
    """

    losses: Mapping[str, ComponentLosses]
    alae: Ultimate | None
    claims: Ultimate | None
    counts: CumulativeAmounts
    blocks: Sequence[Block]


@step
def develop(
    coverage: Coverage, years: ExperienceYears, volume: Volume, trends: FilingTrends | None = None
) -> CoverageDevelopment:
    """Develop a coverage's amounts. `trends` are for expected losses that take the filing's."""
    spec, rows = coverage.spec, loss_rows(coverage, years.calendar)
    is_apart = coverage.settings(spec.adjustment_expense).allocated != "with_losses"
    blocks: list[Block] = []
    losses = {
        part: _net_losses(coverage, years, volume, rows_of_part(rows, part), part, trends, blocks)
        for part in _components(coverage, rows, is_apart=is_apart)
    }
    alae = claims = None
    is_selected = coverage.papers.is_selected(coverage.address("adjustment_expense", "allocated"))
    has_alae = has_any(rows, *ALAE) or given_development(coverage, "", [LossSeries.ALAE])
    if is_apart and (has_alae or not is_selected):
        columns = ALAE[::-1] if coverage.settings(spec.development).losses == "paid" else ALAE
        column = next((name for name in columns if has_any(rows, name)), "paid_alae")
        label = f"{column.removesuffix('_alae')} allocated expenses"
        amounts = cumulative(rows, LossSeries.ALAE, "", label, [column])
        alae = _alone(coverage, years, volume, amounts, blocks)
    counts = cumulative(rows, LossSeries.CLAIMS, "", "reported claims", ["claims"])
    trend, credibility = coverage.settings(spec.loss_trend), coverage.settings(spec.credibility)
    if credibility.volume == "ultimate_claims" or (trend.source == "experience" and trend.split):
        claims = losses[""].claims if "" in losses else None
        claims = claims or _alone(coverage, years, volume, counts, blocks)
    return CoverageDevelopment(losses, alae, claims, counts, blocks)


def components_of(coverage: Coverage, years: ExperienceYears) -> list[str]:
    """The components that `develop` will find."""
    rows = loss_rows(coverage, years.calendar)
    return _components(coverage, rows, is_apart=not is_with_losses(coverage))


def _components(coverage: Coverage, rows: pd.DataFrame, *, is_apart: bool) -> list[str]:
    loaded = set(names_in(rows, "part"))
    parts = {part for part in loaded if has_any(rows_of_part(rows, part), *_MEASURES)}
    if not parts:
        given = coverage.settings(coverage.spec.development).given
        own = [entry for entry in given if coverage.covers(entry, entry.component or "")]
        parts = {entry.component or "" for entry in own if entry.series is None} or {""}
    if "" in parts and len(parts) > 1:
        raise DataError(
            f"{coverage.title('some losses')} name a component ({listed(sorted(parts - {''}))}) "
            "and some do not. Name it on every row of losses, so that none is counted twice."
        )
    if not is_apart and any(has_any(rows_of_part(rows, part), *ALAE) for part in loaded - parts):
        raise DataError(
            f"{coverage.title('allocated expense')} is on rows without losses, so it cannot be "
            "developed with them. Move it, or set adjustment_expense.allocated to a ratio."
        )
    return sorted(parts)


def _net_losses(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    rows: pd.DataFrame,
    part: str,
    trends: FilingTrends | None,
    blocks: list[Block],
) -> ComponentLosses:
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
    loaded = [series for series in _MEASURES if has_any(rows, series)]
    usual = _named(settings.losses or (loaded or _MEASURES)[0])
    is_given = any(given_development(coverage, part, [series]) for series in (None, *usual))
    if is_given and settings.ultimates.is_pooled:
        coverage.disclose(TOPIC, "Development that is given takes the place of the pooled method.")
        ladder = settings.ultimates.model_copy(update={"methods": (UltimateMethod.CHAIN_LADDER,)})
        settings = settings.model_copy(update={"ultimates": ladder})
    blends = blends_by_year(coverage, years, part, usual)
    chosen = {estimate for weights in blends.values() for estimate in weights}
    methods = {method for _, method in chosen} or set(settings.ultimates.methods)
    amounts = {series: loss_amounts(coverage, rows, series, part) for series in _MEASURES}
    pooled_from = []
    if UltimateMethod.POOLED in methods:
        has_both = (
            not settings.losses and len(loaded) > 1 and can_pool_paid(coverage, years, amounts)
        )
        pooled_from = list(_MEASURES) if has_both else usual
    blended = {series for series, _ in chosen if series} or set(usual)
    wanted = {*blended, *pooled_from, *_named(settings.expected_from.losses)}
    used = [series for series in _MEASURES if series in wanted]
    given = given_development(coverage, part, [None])
    if given and given.ultimates:
        if settings.losses or blends or not settings.ultimates.is_chain_ladder:
            raise SpecError(
                "development.losses and development.ultimates have no effect on ultimates that are "
                "given, nor has development.by_year. Remove them, or set them for the other "
                "coverages alone."
            )
        check_expected_from(coverage, part, (), is_given=True)
        blocks.append(sheet)
        return ComponentLosses(
            _given_ultimates(coverage, years, sheet, given, Unit.DOLLARS), factors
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
        measures[series] = _developed(coverage, years, volume, amount, patterns[series], label)
        if UltimateMethod.UPDATED_BORNHUETTER_FERGUSON in methods:
            _check_has_a_year_ago(years, patterns[series].pattern)
    for series, factors_of in patterns.items():  # a restated triangle has its own sheet already
        blocks += [
            b for b in factors_of.blocks if not (series in restated and isinstance(b, Listing))
        ]
    claims = None
    if UltimateMethod.COUNTS_TIMES_SEVERITIES in methods:
        counts = cumulative(rows, LossSeries.CLAIMS, part, "reported claims", ["claims"])
        claims = _alone(coverage, years, volume, counts, blocks)
        for series in (series for series in used if series in blended):
            measures[series] = _by_counts(coverage, years, part, measures[series], claims, blocks)
    name, title = selection_name(coverage, part), coverage.title("losses", part)
    projection = Projection(trends.losses[part], trends.premium) if trends else None
    origins = origin_years(coverage, years, volume, factors, projection)
    found: dict[Estimate, Line] = {}
    if pooled_from:
        read = {str(series): measures[series] for series in pooled_from}
        data = pooled_data(coverage, years, amounts, volume, origins)
        found[POOLED], sheets = pooled_estimate(coverage.papers, name, title, origins, read, data)
        measures = {series: replace(m, pooled=found[POOLED]) for series, m in measures.items()}
        blocks += sheets
    by_name = {str(series): measures[series] for series in used if series in blended}
    expected = expected_losses(coverage, part, methods if blends else ())
    check_expected_from(coverage, part, methods, is_given=bool(expected))
    found |= {
        (series, UltimateMethod.CHAIN_LADDER): own.developed for series, own in measures.items()
    }
    for series, own in measures.items():
        if own.by_counts:
            found[series, UltimateMethod.COUNTS_TIMES_SEVERITIES] = own.by_counts
    if expected:
        lines = on_expected_losses(coverage, expected, volume, sheet, by_name)
        for key, line in zip(by_name, lines, strict=True):
            found[LossSeries(key), UltimateMethod.BORNHUETTER_FERGUSON] = line
    else:
        estimates = estimate_ultimates(
            coverage.papers,
            settings.ultimates,
            name,
            title,
            origins,
            by_name,
            unblended=methods if blends else (),
            basis=[measures[series] for series in _named(settings.expected_from.losses)],
        )
        lines = list(dict.fromkeys(estimates.blended.values()))
        blocks += estimates.sheets
        for key, by_method in estimates.by_method.items():
            found |= {(LossSeries(key), method): line for method, line in by_method.items()}
    if blends:
        lines = [blend(coverage, part, blends, found)]
        blocks.append(lines[0].sheet)
    means = {year: mean(line[year] for line in lines) for year in sheet.keys}
    ultimate = sheet.line("ultimate", "Ultimate losses", Unit.DOLLARS, means, key_result=True)
    blocks.append(sheet)
    if not has_any(rows, *ALAE) and is_with_losses(coverage):
        text = "No allocated expense is loaded apart, so the losses are taken to include it."
        coverage.disclose(TOPIC, text)
    measures = {series: measures[series] for series in used if series in {*blended, *pooled_from}}
    paid = patterns.get(LossSeries.PAID)
    return ComponentLosses(ultimate, factors, measures, paid, bool(blends), claims)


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
    return [series for series in _MEASURES if choice in (series, "mean")]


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
        for m in _MEASURES
    }
    reported = amounts[LossSeries.REPORTED]
    has_history = len(reported.amounts) > len({year for year, _ in reported.amounts})
    if LossSeries.PAID in needed and not any(given.values()) and has_history:
        needed = {*needed, LossSeries.REPORTED}
    patterns: dict[LossSeries, ToUltimate] = {}
    for measure in (series for series in _MEASURES if series in needed):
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


def _developed(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    amount: Line,
    factors: ToUltimate,
    label: str,
) -> LossMeasure:
    sheet, name = amount.sheet, amount.name
    cells, decimals = factors.by_year, decimals_of(factors.by_year.values())
    factor = sheet.line(
        f"{name}_factor", "Factor to ultimate", Unit.FACTOR, cells, decimals=decimals
    )
    developed = sheet.line(
        f"developed_{name}", "Developed", amount.unit, lambda year: amount[year] * factor[year]
    )
    if years.exposed and factors.given:
        question_given_factor(coverage, years, factors.given, developed, volume.base)
    return LossMeasure(label, amount, factor, developed, factors.pattern)


def _given_ultimates(
    coverage: Coverage,
    years: ExperienceYears,
    sheet: Worksheet,
    given: GivenDevelopment,
    unit: Unit,
) -> Line:
    coverage.use(given)
    coverage.disclose(TOPIC, f"Ultimates are given, not derived here: {given.reason}")
    sheet.notes.append(f"The ultimates are given: {given.reason}")
    inputs = given_by_year(given.ultimates, years.worked, "development.given", "ultimate")
    return sheet.line("ultimate", "Ultimate", unit, inputs, key_result=True)


def _alone(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    amounts: CumulativeAmounts,
    blocks: list[Block],
) -> Ultimate:
    """Develop allocated expense or claims, of one component or of all together."""
    noun, part = amounts.label.partition(" ")[2], amounts.component
    name, title = (
        coverage.address("ultimate", part, amounts.series),
        coverage.title(f"ultimate {noun}", part),
    )
    sheet = coverage.year_sheet(name, title, years.worked)
    given = given_development(coverage, part, [amounts.series])
    if given and given.ultimates:
        blocks.append(sheet)
        return Ultimate(_given_ultimates(coverage, years, sheet, given, amounts.unit))
    if not amounts.amounts:
        raise DataError(
            f"{coverage.title(COMPANY_LOSSES.name)} has no {noun}, which this filing's settings "
            "need. Ingest them, or give their ultimates under [[development.given]]."
        )
    latest = latest_amounts(coverage, years.calendar, amounts, years.worked)
    factors = (
        from_given(coverage, years, amounts, given)
        if given
        else from_triangle(coverage, years, amounts)
    )
    blocks += [*factors.blocks, sheet]
    amount = sheet.line(amounts.series, amounts.label.capitalize(), amounts.unit, latest)
    measure = _developed(coverage, years, volume, amount, factors, amounts.label)
    return Ultimate(measure.developed, factors.pattern)
