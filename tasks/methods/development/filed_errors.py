"""Mack's error and the bootstrap of a filing's triangle, for its workpapers."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from schemas.errors import SpecError
from schemas.report import for_workpapers
from schemas.worksheet import TOTAL, Input, Line, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.reserve_error import mack_error, simulate_reserve

_TRIALS, _SEED = 10_000, 0
_MEND = "Change the average, or remove development.ultimates.reserve_error."


def reserve_errors(
    papers: Workpapers,
    wanted: Collection[str],
    name: str,
    title: str,
    ages: Mapping[str, int],
    latest: Line,
    pattern: Pattern | None,
) -> list[Worksheet]:
    """The sheets of "mack", "bootstrap" or both. What they assume goes in their own notes."""
    if pattern is None or pattern.triangle.unit is not Unit.DOLLARS:
        raise SpecError(
            f"{title}: development.ultimates.reserve_error needs a triangle of amounts, and only "
            "factors are given. Remove it."
        )
    cells, apart = _cells(pattern, ages, latest), Workpapers(papers.precision)
    sheet = apart.sheet(name, "Chain ladder reserves", [*cells, TOTAL], key_label="Origin")
    sheet.lines_across = True
    last = {year: max(own) for year, own in cells.items()}
    amount = sheet.line("latest", "Latest", Unit.DOLLARS, {y: cells[y][last[y]] for y in cells})
    factors = {year: pattern.to_ultimate(age) for year, age in last.items()}
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    reserves = {year: amount[year] * (factor[year] - 1) for year in cells}
    reserve = sheet.line("reserve", "Reserve", Unit.DOLLARS, reserves)
    reserve.put(TOTAL, total(reserve))
    if "mack" in wanted:
        mack_error(apart, cells, pattern, sheet, _MEND, f"{name}.mack")
        sheet.notes.append("Any selected link ratio is given the standard error of the average.")
    if "bootstrap" in wanted:
        simulate_reserve(apart, cells, pattern, _TRIALS, _SEED, None, f"{name}.bootstrap")
        sheet.notes.append(
            "The bootstrap is of the volume-weighted average of all these link ratios, with no "
            "selection, exclusion or tail."
        )
    sheet.notes += [
        "The years are whole, and stand as at the last valuation of the link ratios.",
        *(disclosure.text for disclosure in apart.disclosures),
    ]
    for own in apart.sheets:
        own.title = f"{title}: {own.title}"
    papers.enter(*apart.sheets)
    return [for_workpapers(own) for own in apart.sheets]


def _cells(pattern: Pattern, ages: Mapping[str, int], latest: Line) -> dict[str, dict[int, Input]]:
    """Each year's amounts by age, taken back from its latest by its own link ratios."""
    triangle = pattern.triangle
    cells = {
        year: {age: Input.method(latest[year].value, "The latest amount", cells=[latest[year]])}
        for year, age in ages.items()
        if age in triangle.ages
    }
    spans = dict(zip(triangle.intervals, pairwise(triangle.ages), strict=True))
    for link in sorted(triangle.links, key=lambda link: spans[link.interval], reverse=True):
        own, (start, end) = cells.setdefault(str(link.origin), {}), spans[link.interval]
        later = own.setdefault(end, link.later).value
        scale = later / link.later.value if link.later.value else 1
        own[start] = Input(link.earlier.value * scale, link.earlier.source)
    return dict(sorted(cells.items()))
