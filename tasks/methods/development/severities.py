"""Ultimate losses as ultimate claims times ultimate severities, each by the chain ladder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Line, Unit
from tasks.methods.development.averages import Link, LinkPart, WorkedAmount, interval
from tasks.methods.development.chain_ladder import Pattern


@dataclass(frozen=True)
class DevelopedClaims:
    """Each year's claims, at the valuation and at ultimate, and the pattern between the two."""

    latest: Line
    ultimate: Line
    pattern: Pattern


def counts_times_severities(
    title: str,
    ages: Mapping[str, int],
    latest: Line,
    losses: Pattern,
    claims: DevelopedClaims,
    follows: Pattern | None = None,
) -> tuple[Line, Pattern]:
    """The ultimates of the years that `ages` names, and the pattern of severities.

    Link ratios of severity are selected as those of the losses are, with `_severity` after the
    triangle's name. A comparison `follows` the filed severities, and takes their selections.
    """
    pattern = _severity_pattern(title, losses, claims.pattern, follows)
    known = pattern.triangle.ages
    if between := [year for year, age in ages.items() if min(age, known[-1]) not in known]:
        raise DataError(
            f"{title}: counts times severities needs link ratios from each year's own age, and "
            f"{listed(between)} fall between those of the triangle. Use another method."
        )
    if uncounted := [y for y in ages if latest[y].value and not claims.latest[y].value]:
        raise DataError(
            f"{title}: {listed(uncounted)} has losses and no claims, and so no severity. Correct "
            "the counts, or use another method."
        )
    sheet = losses.papers.sheet(
        f"ultimate.{pattern.triangle.name}",
        f"{title}: counts times severities",
        ages,
        key_label=latest.sheet.key_label,
        lines_across=True,
        printed=losses.sheet.printed,
    )
    severities = {y: latest[y] / claims.latest[y] if latest[y].value else latest[y] for y in ages}
    severity = sheet.line("severity", "Latest severity", Unit.DOLLARS, severities, decimals=2)
    factors = {year: pattern.to_ultimate(age) for year, age in ages.items()}
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    developed = {year: severity[year] * factor[year] for year in ages}
    final = sheet.line("developed", "Ultimate severity", Unit.DOLLARS, developed, decimals=2)
    counts = {year: claims.ultimate[year] for year in ages}
    count = sheet.line(
        "claims", "Ultimate claims", Unit.COUNT, counts, decimals=claims.ultimate.decimals
    )
    ultimates = {year: count[year] * final[year] for year in ages}
    line = sheet.line("ultimate", "Ultimate losses", Unit.DOLLARS, ultimates, key_result=True)
    return line, pattern


def _severity_pattern(
    title: str, losses: Pattern, counts: Pattern, follows: Pattern | None
) -> Pattern:
    """Its tail is what the losses' leaves, once the claims' own is taken out."""
    counted = {(link.row, link.interval): link for link in counts.triangle.links}

    def severity(end: LinkPart, link: Link, count: Link) -> WorkedAmount:
        formula = losses.cell(end, link) / counts.cell(end, count)
        return WorkedAmount.of(formula, getattr(link, end), getattr(count, end))

    ages = [age for age in losses.triangle.ages if age <= counts.triangle.ages[-1]]
    intervals = set(map(interval, ages, ages[1:]))
    links = [
        replace(
            link,
            earlier=severity("earlier", link, count),
            later=severity("later", link, count),
            excluded=link.excluded or count.excluded,
        )
        for link in losses.triangle.links
        if link.interval in intervals
        and (count := counted.get((link.row, link.interval)))
        and min(count.earlier.value, count.later.value) > 0
    ]
    triangle = replace(
        losses.triangle,
        name=f"{losses.triangle.name}_severity",
        title=f"{title} for each claim, link ratios",
        ages=ages,
        links=links,
        decimals=2,
    )
    pattern = Pattern(
        losses.papers, triangle, losses.averaging, follows=follows, round_once=losses.round_once
    )
    pattern.close(losses.to_ultimate(ages[-1]) / counts.to_ultimate(ages[-1]))
    return pattern
