"""Lines of a worksheet that has a key for each level of a variable, and then a total."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_CLAIMS
from schemas.worksheet import TOTAL, Content, Formula, Input, Line, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.rating import sums_by_level

RELATIVITY_DECIMALS = 4


def level_keys(sheet: Worksheet) -> list[str]:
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
    levels = [key for key in level_keys(values.sheet) if key in values]
    return total(weights[key] * values[key] for key in levels) / weights[TOTAL]


def money_decimals(amount: float) -> int:
    """Cents, or as many more decimals as give a small rate four significant digits."""
    return next((n for n in range(2, 8) if abs(amount) * 10**n >= 1000), 8)


def exact_decimals(value: float, *, least: int) -> int:
    """The fewest decimals that lose no digit of a given figure, up to eight."""
    return next((n for n in range(least, 8) if round(value, n) == value), 8)


def level_sheet(papers: Workpapers, name: str, title: str, levels: "pd.Series[str]") -> Worksheet:
    keys = [*levels.cat.categories, TOTAL]
    return papers.sheet(f"class_plan.{name}", title, keys, key_label="Level", lines_across=True)


def summed(
    sheet: Worksheet,
    name: str,
    groups: "pd.Series[str]",
    experience: PolicyExperience,
    *,
    as_line: str = "",
) -> Line:
    """The experience's `exposure`, `claims` or `losses`, for each category of `groups`.

    The sources name no rows, since each figure may rest on hundreds of thousands.
    """
    counted_in = POLICY_CLAIMS if experience.own_counts is None else POLICIES
    amounts, unit, dataset = {
        "exposure": (experience.exposure, Unit.COUNT, POLICIES),
        "claims": (experience.counts, Unit.COUNT, counted_in),
        "losses": (experience.losses, Unit.DOLLARS, POLICY_CLAIMS),
    }[name]
    sums, text = sums_by_level(groups, amounts), f"{dataset.title}, summed"
    label, is_restated = name.capitalize(), name == "losses" and experience.restated
    if name == "exposure" and experience.is_adjusted:
        label, text = "Adjusted exposure", f"{text}, each times its other relativities"
    if is_restated:
        text += f", {experience.restated}"
        sheet.notes.append(f"Losses are {experience.restated}.")
    if name == "losses" and experience.is_capped:
        text += ", with large ones capped and their excess spread back"
    # As the work of a method, a sum of fractions is rounded to the line's decimals.
    source: Callable[[float, str], Input] = Input.method if name == "exposure" else Input.data
    if is_restated:
        source = partial(Input.method, cells=experience.factors)
    sources = {key: source(value, text) for key, value in sums.items()}
    return totalled(sheet, as_line or name, label, unit, sources, 2 if name == "exposure" else 0)
