"""Each series' factors to ultimate: from its triangle and tail, or as given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from schemas.datasets.patterns import BENCHMARK_PATTERNS
from schemas.errors import DataError, SpecError
from schemas.report import Block
from schemas.spec.company_losses import GivenDevelopment, LossSeries
from schemas.wording import listed
from schemas.worksheet import Cell, Input, Unit
from tasks.kinds.company.countrywide_patterns import countrywide_for, weighted_pattern
from tasks.kinds.company.coverage import Coverage, given_by_year
from tasks.kinds.company.partial_year import for_exposed_part
from tasks.kinds.company.pattern_parts import amounts_listing, close_with_tail
from tasks.kinds.company.triangles import TOPIC, CumulativeAmounts, triangle_of
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.averages import interval
from tasks.methods.development.chain_ladder import Pattern, Triangle, given_pattern
from tasks.methods.development.interpolation import METHOD, extrapolation_note, interpolate
from tasks.methods.development.peers import Peers, peers_from

_KEY = "development.given"


@dataclass(frozen=True)
class ToUltimate:
    """Factors to ultimate, by year and at every known age. `pattern` is None if they were given."""

    by_year: Mapping[str, Cell]
    by_age: Mapping[int, Cell]
    blocks: Sequence[Block]
    pattern: Pattern | None = None
    given: GivenDevelopment | None = None


def given_development(
    coverage: Coverage, component: str, series: Sequence[LossSeries | None]
) -> GivenDevelopment | None:
    """The spec's entry for any of these series, where None stands for the losses."""
    entries = [
        entry
        for entry in coverage.settings(coverage.spec.development).given
        if coverage.covers(entry, component) and entry.series in series
    ]
    if len(entries) > 1:
        raise SpecError(
            f"{coverage.title(_KEY, component)}: {len(entries)} entries are for the same series. "
            "Keep one, or tell them apart by coverage, component or series."
        )
    return entries[0] if entries else None


def from_given(
    coverage: Coverage, years: ExperienceYears, amounts: CumulativeAmounts, given: GivenDevelopment
) -> ToUltimate:
    coverage.use(given)
    coverage.disclose(TOPIC, f"Development factors are given, not derived here: {given.reason}")
    name = coverage.address("development", amounts.component, amounts.series)
    title = coverage.title(f"{amounts.label}, given development", amounts.component)
    ages = {str(year): years.calendar.age(year) for year in years.worked}
    if given.is_by_year:
        sheet = coverage.year_sheet(name, title, years.worked)
        sheet.notes.append(given.reason)
        inputs = given_by_year(given.to_ultimate, years.worked, _KEY, "factor to ultimate")
        line = sheet.line("to_ultimate", "Factor to ultimate", Unit.FACTOR, inputs)
        by_age = {age: line[year] for year, age in ages.items()}
        return _for_each_year(coverage, years, amounts, by_age, [sheet], given)

    table = given.link_ratios or given.to_ultimate
    known = sorted(table)
    # An age on the table's own cycle has been left out, and is not to be guessed.
    cycle = {age % 12 for age in known if age > 12 or age == known[-1]}
    ends_at_ultimate = table[known[-1]] == 1
    if missing := [
        age
        for age in sorted(set(ages.values()) - set(known))
        if age % 12 in cycle or (age > known[-1] and not ends_at_ultimate)
    ]:
        raise SpecError(
            f"{_KEY} has no factor from {listed(missing)} months, which is the age of an "
            "experience year. Add it; write 1.0 for no development."
        )
    keys = [f"{age}-ultimate" for age in known]
    if given.link_ratios:
        keys[:-1] = [interval(*pair) for pair in pairwise(known)]
    inputs = {key: Input.spec(table[age], _KEY) for key, age in zip(keys, known, strict=True)}
    line = given_pattern(
        coverage.papers, name, title, inputs, given.reason, are_link_ratios=bool(given.link_ratios)
    )
    by_age = dict(zip(known, line, strict=True))
    return _for_each_year(coverage, years, amounts, by_age, [line.sheet], given)


def _for_each_year(
    coverage: Coverage,
    years: ExperienceYears,
    amounts: CumulativeAmounts,
    by_age: Mapping[int, Cell],
    blocks: list[Block],
    given: GivenDevelopment | None = None,
) -> ToUltimate:
    """Each year's factor: interpolated if its age is not known, and scaled if it is partial.

    A year that is older than the last known age takes that age's factor.
    """
    of_whole_year = given is None or given.partial_year == "whole_year"
    ages = {str(year): min(years.calendar.age(year), max(by_age)) for year in years.worked}
    factors = dict(by_age)
    if between := sorted(set(ages.values()) - set(by_age)):
        sheet = coverage.papers.sheet(
            coverage.address("interpolated", amounts.component, amounts.series),
            coverage.title(f"{amounts.label}, interpolated factors", amounts.component),
            between,
            key_label="Age in months",
            lines_across=True,
        )
        line = interpolate(sheet, by_age, years.calendar.maturity, of_whole_period=of_whole_year)
        factors |= {age: line[age] for age in between}
        blocks.append(sheet)
        text = f"Factors to ultimate at {listed(between)} months are interpolated: {METHOD}."
        for sentence in filter(None, [text, extrapolation_note(between, min(by_age))]):
            coverage.disclose(TOPIC, sentence)
    by_year = {year: factors[age] for year, age in ages.items()}
    if years.exposed:
        year = str(years.worked[-1])
        if of_whole_year:
            by_year[year] = for_exposed_part(coverage, years, amounts, by_year[year])
            blocks.append(by_year[year].line.sheet)
        else:
            text = f"The given factor for {year} is taken to be for the part that has happened."
            coverage.disclose(TOPIC, text)
        # A payout is read from whole years' factors, and these may be of either kind.
        by_age = {age: factor for age, factor in by_age.items() if age >= 12} or by_age
    return ToUltimate(by_year, by_age, blocks, given=given)


def from_triangle(
    coverage: Coverage,
    years: ExperienceYears,
    amounts: CumulativeAmounts,
    reported: tuple[CumulativeAmounts, Pattern] | None = None,
) -> ToUltimate:
    """Factors from a triangle. A paid tail is that which reaches the `reported` ultimate."""
    settings, calendar = coverage.settings(coverage.spec.development), years.calendar
    triangle = triangle_of(coverage, calendar, amounts, calendar.age(years.worked[-1]))
    blocks: list[Block] = []
    leader = reported[1] if reported else None
    if countrywide := countrywide_for(coverage, years, amounts, leader, blocks):
        pattern = weighted_pattern(coverage, triangle, countrywide, blocks)
        triangle, sheets = pattern.triangle, pattern.sheets
    else:
        peers = _benchmark(coverage, years, amounts, triangle)
        pattern = Pattern(coverage.papers, triangle, settings, peers=peers, round_once=True)
        sheets = close_with_tail(coverage, pattern, amounts, reported)
    blocks += [*amounts_listing(coverage, years, amounts, pattern), *sheets]
    by_age = {age: pattern.to_ultimate(age) for age in triangle.ages}
    return replace(_for_each_year(coverage, years, amounts, by_age, blocks), pattern=pattern)


def _benchmark(
    coverage: Coverage, years: ExperienceYears, amounts: CumulativeAmounts, triangle: Triangle
) -> Peers | None:
    settings = coverage.settings(coverage.spec.development).peers
    if settings.benchmark is None or amounts.series not in (LossSeries.PAID, LossSeries.REPORTED):
        return None
    rows, basis = coverage.context.data.require(BENCHMARK_PATTERNS), years.calendar.basis
    name, series = settings.benchmark, triangle.name.replace(".", "_")
    peers = peers_from(rows, settings, basis, series)
    lacking = [key for key in triangle.intervals if key not in peers.link_ratios]
    if lacking == triangle.intervals:
        raise DataError(
            f"The benchmark '{name}' has no {basis} link ratio for the series {series} at this "
            "triangle's ages. Correct its name, basis, series or ages."
        )
    gaps = f" It has none at {listed(lacking)} months." if lacking else ""
    text = f"Link ratios of {amounts.label} are weighted toward the benchmark '{name}'.{gaps}"
    coverage.disclose(TOPIC, text)
    return peers
