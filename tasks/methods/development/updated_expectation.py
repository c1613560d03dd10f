"""Expected losses for Wacek's (2007) form of Bornhuetter-Ferguson, on worksheet cells.

A year's expected losses are its chain ladder ultimate as it stood a year ago. The newest year had
none, and takes the earlier years' average loss ratio at its age, developed by last year's pattern.
Both are then moved as the pattern has moved since.
"""

from collections.abc import Mapping
from dataclasses import replace

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Cell, Formula, Line, Unit, Worksheet, mean
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import interval
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.expected_losses import updated_expectation
from tasks.methods.development.levels import EXPECTED_YEARS, TOPIC, OriginYears


def updated_expected_losses(
    papers: Workpapers,
    sheet: Worksheet,
    years: OriginYears,
    latest: Line,
    base: Line,
    pattern: Pattern,
) -> tuple[Line, list[Worksheet]]:
    """Add the updated expected losses to a sheet. Also returns last year's pattern's sheets."""
    then = _pattern_a_year_ago(papers, pattern, years)
    history = {year: _history(pattern, year, age, latest[year]) for year, age in years.ages.items()}
    *older, newest = years.ages
    known = [year for year in older if years.ages[year] - 12 in history[year]]
    if unknown := [year for year in older if year not in known]:
        papers.disclose(
            TOPIC,
            f"{pattern.triangle.title}: the triangle has no link into the present age of "
            f"{listed(unknown)}, so the updated Bornhuetter-Ferguson there is the chain ladder.",
        )

    first_age = years.ages[newest]
    starts = {year: history[year][first_age] for year in older if first_age in history[year]}
    if not starts:
        raise DataError(
            f"{pattern.triangle.title}: the updated Bornhuetter-Ferguson needs an earlier year's "
            f"losses at {first_age} months. Ingest earlier valuations, or use another method."
        )
    label = f"{years.ratio.capitalize()} at {first_age} months"
    ratios = {year: starts[year] / base[year] for year in list(starts)[-EXPECTED_YEARS:]}
    first_ratio = sheet.line("first_ratio", label, Unit.FACTOR, ratios, decimals=4)
    amounts = {year: history[year][years.ages[year] - 12] for year in known}
    amounts[newest] = mean(first_ratio) * base[newest]
    amount = sheet.line("amount", "Losses a year ago, or expected now", Unit.DOLLARS, amounts)
    ages = {**{year: years.ages[year] - 12 for year in known}, newest: first_age}

    def factors(name: str, label: str, source: Pattern, at: Mapping[str, int]) -> Line:
        return sheet.line(name, label, Unit.FACTOR, {y: source.to_ultimate(at[y]) for y in ages})

    factor = factors("factor", "Their factor a year ago", then, ages)
    expected = sheet.line(
        "expected", "Expected a year ago", Unit.DOLLARS, {y: amount[y] * factor[y] for y in ages}
    )
    prior = factors("prior_factor", "Factor from today's age, a year ago", then, years.ages)
    current = factors("current_factor", "The same factor now", pattern, years.ages)
    updated: dict[str, Formula] = {
        **{year: latest[year] * pattern.to_ultimate(years.ages[year]) for year in unknown},
        **{year: updated_expectation(expected[year], current[year], prior[year]) for year in ages},
    }
    return sheet.line("updated", "Updated expected losses", Unit.DOLLARS, updated), then.sheets


def _pattern_a_year_ago(papers: Workpapers, pattern: Pattern, years: OriginYears) -> Pattern:
    """The same averages, selections and tail, without the links of the latest valuation."""
    triangle = pattern.triangle
    newest = {(year, interval(age - 12, age)) for year, age in years.ages.items()}
    earlier = replace(
        triangle,
        name=f"{triangle.name}.year_ago",
        title=f"{triangle.title}, a year ago",
        links=[link for link in triangle.links if (link.origin, link.interval) not in newest],
    )
    then = Pattern(
        papers,
        earlier,
        pattern.averaging,
        follows=pattern.follows or pattern,
        peers=pattern.peers,
    )
    then.close(pattern.tail)
    return then


def _history(pattern: Pattern, year: str, age: int, latest: Cell) -> dict[int, Formula]:
    """A year's amounts by age, back along its own links for as long as they are unbroken."""
    links = {link.interval: link for link in pattern.triangle.links if link.origin == year}
    amounts: dict[int, Formula] = {age: latest}
    while link := links.get(interval(age - 12, age)):
        earlier, later = pattern.cell("earlier", link), pattern.cell("later", link)
        # A link holds only the carriers present at both its ends, so it may need scaling.
        is_whole = later.value in (0, amounts[age].value)
        amounts[age - 12] = earlier if is_whole else amounts[age] * earlier / later
        age -= 12
    return amounts
