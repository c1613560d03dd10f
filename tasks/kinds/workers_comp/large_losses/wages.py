"""The wage index and its yearly changes, projected where the loaded index ends too soon."""

from collections.abc import Mapping

from schemas.errors import DataError
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers

_YEARS_AVERAGED = 5


def wage_changes(
    papers: Workpapers, wages: Mapping[str, Input], first_year: int, last_year: int, known_to: int
) -> tuple[list[Worksheet], Line]:
    """Each year's change to the next, from `first_year` or the index's start to `last_year`.

    The index must be loaded through `known_to`; only later years may be projected.
    """
    loaded = sorted(map(int, wages))
    start = min(max(first_year, loaded[0]), known_to - 1)
    if missing := set(range(start, max(known_to, min(loaded[-1], last_year)) + 1)) - set(loaded):
        raise DataError(f"The wage index is missing {spans(missing)}. Ingest those years.")
    years = range(start, last_year + 2)
    sheet = papers.sheet("large_losses.wages", "Wages", years, key_label="Year", lines_across=True)
    given = {year: wages[str(year)] for year in years if str(year) in wages}
    wage = sheet.line("wage", "Average wage", Unit.FACTOR, given, decimals=2)
    sheets = [sheet]
    if projected := [year for year in years if year not in given]:
        growth = _projected_growth(papers, wage, projected)
        sheets.append(growth.line.sheet)
        for year in projected:
            wage.put(year, wage[year - 1] * (1 + growth))
    changes = {year: wage[year + 1] / wage[year] for year in years[:-1]}
    return sheets, sheet.line("change", "Change to the next year", Unit.FACTOR, changes)


def _projected_growth(papers: Workpapers, wage: Line, projected: list[int]) -> Cell:
    last = projected[0] - 1
    first = max(last - _YEARS_AVERAGED, int(wage.sheet.keys[0]))
    sheet = papers.sheet("large_losses.wage_projection", "Projection of wages")
    indicated = sheet.figure(
        "indicated_growth",
        f"Average yearly change, {first} to {last}",
        Unit.CHANGE,
        (wage[last] / wage[first]) ** (1 / (last - first)) - 1,
    )
    growth = papers.select("large_losses.wage_growth", "Selected yearly change", indicated)
    papers.disclose(
        "Large losses",
        f"The wage index ends in {last}. Wages for {spans(projected)} are projected at "
        f"{growth.text} a year.",
    )
    return growth
