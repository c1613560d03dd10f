"""A single triangle's ultimates by way of a second in the same cells: claims, or recoveries."""

from schemas.errors import DataError
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.methods.development.averages import WorkedAmount
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.recoveries import deduct_recoveries
from tasks.methods.development.severities import DevelopedClaims, counts_times_severities
from tasks.methods.development.single_triangle import Cells, ages_of, pattern_of


def by_counts(losses: Pattern, claims: Cells, latest: Line) -> tuple[Line, list[Worksheet]]:
    """Counts times severities, for the losses that have this pattern and `latest` amounts."""
    papers, ages = losses.papers, _latest_ages(losses, claims)
    pattern = pattern_of(
        papers, "claims", "Claims, link ratios", claims, losses.averaging, Unit.COUNT
    )
    sheet = _by_origin(losses, "ultimate_claims", "Ultimate claims", claims)
    known = sheet.line("latest", "Latest", Unit.COUNT, _latest(claims))
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, _factors(pattern, ages))
    ultimate = sheet.line("ultimate", "Ultimate", Unit.COUNT, lambda o: known[o] * factor[o])
    counts = DevelopedClaims(known, ultimate, pattern)
    line, severities = counts_times_severities("Losses", ages, latest, losses, counts)
    return line, [*pattern.sheets, sheet, *severities.sheets, line.sheet]


def net_ultimates(
    losses: Pattern, received: Cells, paid: Cells, gross: Line
) -> tuple[Line, list[Worksheet]]:
    """The `gross` ultimates less recoveries, whose ratio to paid losses is developed."""
    papers, ages = losses.papers, _latest_ages(losses, paid)
    data = papers.sheet(
        "to_date", "Recoveries and paid losses", ages_of(paid), key_label="Age in months"
    )
    ratios = {}
    for origin, row in paid.items():
        over = data.line(
            f"received_{origin}", f"{origin}, received", Unit.DOLLARS, received[origin]
        )
        under = data.line(f"paid_{origin}", f"{origin}, paid", Unit.DOLLARS, row)
        ratios[origin] = {a: WorkedAmount.of(over[a] / under[a]) for a in row if row[a].value > 0}
    title = "Recoveries to paid losses, link ratios"
    pattern = pattern_of(papers, "recoveries", title, ratios, losses.averaging, Unit.FACTOR)
    sheet = _by_origin(losses, "recoveries", "Ultimates less recoveries", paid)
    factors = _factors(pattern, {o: age for o, age in ages.items() if age in ratios[o]})
    line = deduct_recoveries(papers, sheet, _latest(received), _latest(paid), factors, gross, {})
    return line, [data, *pattern.sheets, sheet]


def _latest_ages(losses: Pattern, cells: Cells) -> dict[str, int]:
    if ages_of(cells) != list(losses.triangle.ages):
        raise DataError(
            "The latest valuation falls between the regular ones, and claims and recoveries need "
            "whole intervals. Leave its rows out, or leave out those options."
        )
    return {origin: max(row) for origin, row in cells.items()}


def _latest(cells: Cells) -> dict[str, Input]:
    return {origin: row[max(row)] for origin, row in cells.items()}


def _factors(pattern: Pattern, ages: dict[str, int]) -> dict[str, Cell]:
    return {origin: pattern.to_ultimate(age) for origin, age in ages.items()}


def _by_origin(losses: Pattern, name: str, title: str, cells: Cells) -> Worksheet:
    return losses.papers.sheet(name, title, cells, key_label="Origin", lines_across=True)
