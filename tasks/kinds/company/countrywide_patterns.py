"""Countrywide link ratios and tails, and a state's own link ratios weighted with them."""

from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.report import Block
from schemas.spec.company_losses import LossSeries
from schemas.spec.countrywide import MARK, CountrywideDevelopment
from schemas.worksheet import Cell, Input, Unit
from tasks.core.steps import step
from tasks.kinds.company.countrywide import (
    CountrywideCoverage,
    naming_the_file,
    set_weight,
    shared_settings,
    whose,
)
from tasks.kinds.company.countrywide_triangles import (
    CountrywideTriangle,
    at_ages,
    countrywide_triangle,
)
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.pattern_parts import amounts_listing, close_with_tail
from tasks.kinds.company.triangles import TOPIC, CumulativeAmounts
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.peers import Peers

_SETTLED_COUNTRYWIDE = ("last_age_months", "tail", "peers")


@dataclass(frozen=True, eq=False)
class CountrywidePattern:
    settings: CountrywideDevelopment
    sums: CountrywideTriangle
    pattern: Pattern
    blocks: list[Block]


@dataclass(frozen=True, kw_only=True)
class _CountrywidePeers(Peers):
    countrywide: CountrywidePattern


def countrywide_for(
    coverage: Coverage,
    years: ExperienceYears,
    amounts: CumulativeAmounts,
    reported: Pattern | None,
    blocks: list[Block],
) -> CountrywidePattern | None:
    """The countrywide pattern of a state's series, if it takes one. Its exhibits join `blocks`.

    A paid tail rests on the countrywide reported pattern, which the state's `reported` may have.
    """
    spec, series, component = coverage.spec, amounts.series, amounts.component
    settings = shared_settings(coverage, spec.countrywide.development if spec.countrywide else None)
    if settings is None:
        return None
    leader = None
    with naming_the_file(spec):
        if reported and isinstance(reported.peers, _CountrywidePeers):
            leader = reported.peers.countrywide
        elif series is LossSeries.PAID:
            leader = _pattern(coverage, years, settings, LossSeries.REPORTED, component, None)
            blocks += leader.blocks if leader else []
        found = _pattern(coverage, years, settings, series, component, leader)
    if found is None:
        text = f"There is no countrywide triangle of {amounts.label}, so the state's stands alone."
        coverage.disclose(TOPIC, text)
        return None
    blocks += found.blocks
    return found


@step
def _pattern(
    coverage: Coverage,
    years: ExperienceYears,
    settings: CountrywideDevelopment,
    series: LossSeries,
    component: str,
    reported: CountrywidePattern | None,
) -> CountrywidePattern | None:
    if (sums := countrywide_triangle(coverage, years, settings, series, component)) is None:
        return None
    view = CountrywideCoverage.of(coverage)
    pattern = Pattern(coverage.papers, sums.triangle, settings, round_once=True)
    pattern.sheet.notes.append(f"Data: {whose(sums.by_state)}.")
    listing = []
    if amounts := sums.amounts:
        listing = amounts_listing(view, years, amounts, pattern)
    else:
        pattern.amounts.printed = True
        pattern.amounts.notes.append("Each ratio has only the states that have both of its ages.")
    tied = (reported.sums.beside(sums), reported.pattern) if reported else None
    sheets = close_with_tail(view, pattern, sums.beside(reported.sums if reported else sums), tied)
    return CountrywidePattern(settings, sums, pattern, [*listing, *sheets])


def weighted_pattern(
    coverage: Coverage, own: Triangle, countrywide: CountrywidePattern, blocks: list[Block]
) -> Pattern:
    """The state's link ratios weighted with countrywide's, at its ages and with its tail."""
    settings, theirs = coverage.settings(coverage.spec.development), countrywide.pattern
    for key in (key for key in _SETTLED_COUNTRYWIDE if not settings.is_default(key)):
        raise SpecError(
            f"development.{key} has no effect beside {MARK}.development, which gives the ages, the "
            "tail and the link ratios to weight with. Remove it."
        )
    if any(entry.coverage in (None, coverage.name) for entry in settings.berquist_sherman):
        raise SpecError(
            "development.berquist_sherman restates the state's triangle and not the countrywide "
            "one, so their link ratios cannot be weighted. Remove it, or set "
            f"{MARK}.development.state_weight = 1 for this coverage."
        )
    ages = theirs.triangle.ages
    if own.links and (own.ages[0] - ages[0]) % settings.step_months:
        raise DataError(
            f"{own.title} start at {own.ages[0]} months, and the countrywide ones at {ages[0]}. "
            "Load both at the same valuations, or set development.cycle_month."
        )
    own, half = at_ages(own, ages), countrywide.settings.half_credibility
    is_count = own.unit is Unit.COUNT
    selection = f"development.{own.name}.state_weight"
    peers = _CountrywidePeers(
        "Countrywide",
        theirs.selected.cells,
        None if is_count or not half else Input.spec(half, f"{MARK}.development.half_credibility"),
        _fixed_weight(coverage, own, selection, countrywide.settings, blocks),
        own.unit,
        f"Give {MARK}.development.{'state_weight' if is_count else 'half_credibility'}, or add "
        f"[select.{selection}].",
        countrywide=countrywide,
    )
    if own.links and own.unit is Unit.FACTOR and peers.weight is None:
        raise SpecError(f"{own.title} have no amounts, so add [select.{selection}].")
    pattern = Pattern(coverage.papers, own, settings, peers=peers, round_once=True)
    pattern.close(theirs.tail)
    text = "The tail, and any ratio of which the state has no average, are countrywide's alone."
    pattern.sheet.notes.append(text)
    text = f"The state's link ratios are weighted with countrywide's, as the exhibit shows. {text}"
    if peers.weight and peers.weight.value == 0:
        text = "The link ratios and the tail are countrywide's, and the state's own have no weight."
    coverage.disclose(TOPIC, text)
    return pattern


def _fixed_weight(
    coverage: Coverage,
    own: Triangle,
    selection: str,
    settings: CountrywideDevelopment,
    blocks: list[Block],
) -> Cell | Input | None:
    """One weight for every age, if it is selected or set."""
    papers, given = coverage.papers, settings.state_weight
    weight = None if given is None else set_weight(given, "development")
    if not papers.is_selected(selection):
        papers.offer(selection, None)
        return weight
    sheet = papers.sheet(f"development.{own.name}.weight", f"{own.title}: weight of the state")
    blocks.append(sheet)
    line = sheet.line("selected_weight", "Selected weight of the state's own", Unit.FACTOR)
    return papers.choose(selection, line, "", None)
