"""Ultimate salvage and subrogation as a ratio to losses, and the losses net of them."""

from collections.abc import Mapping

from schemas.errors import DataError
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers

RATIO_DECIMALS = 4


def deduct_recoveries(
    papers: Workpapers,
    sheet: Worksheet,
    received: Mapping[str, Input],
    paid: Mapping[str, Input],
    factors: Mapping[str, Cell],
    gross: Line,
    selections: Mapping[str, str],
) -> Line:
    """Fill a sheet of years, and return its net ultimates.

    `factors` take the ratio of `received` to `paid` to ultimate. `selections` has the name by which
    a year's ultimate ratio may be selected.
    """
    if sum(amount.value for amount in received.values()) < 0:
        raise DataError(
            f"{sheet.title}: the recoveries add up to less than zero. Give what was received as "
            "amounts above zero."
        )
    so_far = sheet.line("received", "Received", Unit.DOLLARS, received)
    base = sheet.line("paid", "Paid", Unit.DOLLARS, paid)
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    ratios = {y: so_far[y] / base[y] * factor[y] for y in factors if base[y].value > 0}
    ratio = sheet.line(
        "indicated", "Developed ratio", Unit.PERCENT, ratios, decimals=RATIO_DECIMALS
    )
    if selections:
        indicated = ratio.cells
        ratio = sheet.line("ratio", "Selected ratio", Unit.PERCENT, decimals=RATIO_DECIMALS)
        for year, name in selections.items():
            papers.choose(name, ratio, year, indicated.get(year))
    for year in sheet.keys:
        if year not in ratio or not 0 <= ratio[year].value < 1:
            mend = f", or add [select.{selections[year]}]" if selections else ""
            raise DataError(
                f"{sheet.title}: the recoveries of {year} do not develop to between 0% and 100% "
                f"of its paid losses. Correct the data{mend}."
            )
    before = sheet.line("gross", "Ultimate losses", Unit.DOLLARS, lambda y: gross[y])
    whole = sheet.line(
        "ultimate", "Ultimate recoveries", Unit.DOLLARS, lambda y: before[y] * ratio[y]
    )
    sheet.line("recoverable", "Still to be received", Unit.DOLLARS, lambda y: whole[y] - so_far[y])
    net = {year: before[year] - whole[year] for year in sheet.keys}
    return sheet.line("net", "Net ultimate losses", Unit.DOLLARS, net, key_result=True)
