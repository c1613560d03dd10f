"""Lines of a worksheet that has a key for each level of a variable, and then a total."""

from collections.abc import Callable, Mapping

from schemas.worksheet import Content, Formula, Line, Unit, Worksheet, total
from tasks.class_plan.rating import TOTAL

RELATIVITY_DECIMALS = 4


def levels_of(sheet: Worksheet) -> list[str]:
    return [key for key in sheet.keys if key != TOTAL]


def totalled(
    sheet: Worksheet,
    name: str,
    label: str,
    unit: Unit,
    contents: Mapping[str, Content],
    decimals: int | None = None,
) -> Line:
    """A line of amounts, with their sum as its total."""
    line = sheet.line(name, label, unit, contents, decimals=decimals)
    line.put(TOTAL, total(list(line)))
    return line


def by_level(
    sheet: Worksheet,
    name: str,
    label: str,
    content: Callable[[str], Content | None],
    unit: Unit = Unit.FACTOR,
    *,
    key_result: bool = False,
) -> Line:
    """A line of factors or changes, whose total is left blank."""
    return sheet.line(
        name,
        label,
        unit,
        lambda key: None if key == TOTAL else content(key),
        decimals=RELATIVITY_DECIMALS,
        key_result=key_result,
    )


def weighted_average(values: Line, weights: Line) -> Formula:
    levels = [key for key in levels_of(values.sheet) if key in values]
    return total(weights[key] * values[key] for key in levels) / weights[TOTAL]
