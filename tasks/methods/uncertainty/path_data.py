"""One triangle as the lognormal model takes it: in amounts, or in ratios to premium."""

from collections.abc import Mapping

from schemas.worksheet import Content, Input, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.development.single_triangle import Cells, ages_of, links_between
from tasks.methods.uncertainty.path_exhibit import PathData, Year


def path_data(
    papers: Workpapers, cells: Cells, premiums: Mapping[str, Input] | None
) -> tuple[PathData, list[Worksheet]]:
    """The model's data. With `premiums`, the years are loss ratios, and a sheet shows them."""
    ages = ages_of(cells)
    latest: Mapping[str, Content] = {name: row[max(row)] for name, row in cells.items()}
    sheets, first = [], []
    if premiums:
        sheet = papers.sheet(
            "loss_ratios", "Loss ratios to date", cells, key_label="Origin", lines_across=True
        )
        losses = sheet.line("losses", "Losses to date", Unit.DOLLARS, latest)
        earned = sheet.line("premium", "Premium", Unit.DOLLARS, premiums)
        latest = sheet.line("ratio", "Ratio", Unit.PERCENT, lambda n: losses[n] / earned[n]).cells
        first = [row[ages[0]].value / earned[n].value for n, row in cells.items() if ages[0] in row]
        sheets.append(sheet)
        papers.disclose(
            "Range",
            "The year not yet written is taken to be like the past years at their first age. "
            "Their premium and losses should so be at that year's level.",
        )
    years = {name: Year(max(row), latest[name]) for name, row in cells.items()}
    unit = Unit.PERCENT if premiums else Unit.DOLLARS
    return PathData(ages, links_between(cells, {}), years, unit, first), sheets
