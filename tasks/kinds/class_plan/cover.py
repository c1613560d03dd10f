"""The amounts of cover that a variable's levels stand for, and whether more cover costs more."""

import re
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from schemas.errors import SpecError
from schemas.findings import Dimension
from schemas.spec.rating_variables import Variable
from schemas.wording import listed
from schemas.worksheet import Content
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.kinds.class_plan.rating import sums_by_level

_AMOUNT = re.compile(r"\$? ?([0-9][0-9,]*(?:\.[0-9]+)?) ?(k|m|%)?(?: csl)?")
_BAND = re.compile(r"(under )?([0-9.]+)(?: to under [0-9.]+| and over)?")
_SCALES = {"k": 1e3, "m": 1e6}
_DEDUCTIBLE = re.compile(r"(^|_)(deductibles?|ded|retention)(_|$)")
_LIMIT = re.compile(r"(?<!speed)(?<!credit)(?<!(?<![a-z])age)(^|_)limits?(_|$)")
_INSURED_AMOUNT = re.compile(
    r"(^|_)(amount_of_insurance|aoi|sum_insured|insured_value|coverage_(a|amount))(_|$)"
)


def level_amounts(name: str, variable: Variable, levels: list[str]) -> dict[str, float]:
    """The dollars of each level of a limit or a deductible, from the lowest up."""
    amounts = {}
    for level in levels:
        size = _size(level, variable)
        if size is None or size[0] != "$" or len(size[1]) > 1:
            raise SpecError(
                f"class_plan.variables.{name}: '{level}' is not one amount in dollars, so it "
                f"cannot be priced as a {variable.priced_as}. Give what it means for one claim, as "
                f'amounts = {{ "{level}" = 1000 }}.'
            )
        amounts[level] = size[1][0]
    if variable.priced_as == "limit" and not min(amounts.values()):
        raise SpecError(f"class_plan.variables.{name}: a limit of 0 cannot be priced. Correct it.")
    return dict(sorted(amounts.items(), key=lambda pair: pair[1]))


def question_cheaper_cover(
    papers: Workpapers,
    inputs: RelativityInputs,
    name: str,
    which: str,
    relativities: Mapping[str, Content],
) -> None:
    """Ask about any level that gives more cover than another for less premium.

    `which` says whose relativities they are: current, selected or proposed.
    """
    variable = inputs.section.variables[name]
    if not (direction := _direction(name, variable)):
        return
    sizes = {level: size for level in relativities if (size := _size(level, variable))}
    premiums = {level: relativities[level].value for level in sizes}
    if direction > 0 and (units := _units_insured(inputs, name, sizes)):
        premiums = {level: premiums[level] * count for level, count in units.items()}
    pairs = [
        (more, less)
        for more, less in permutations(premiums, 2)
        if premiums[more] < premiums[less] and _covers_more(sizes[more], sizes[less], direction)
    ]
    if not pairs:
        return
    shown = {level: f"'{level}' at {relativities[level].value:.4f}" for level in sizes}
    cases = listed((f"{shown[more]} against {shown[less]}" for more, less in pairs), most=4)
    treatment = "They are used as loaded."
    if which != "current":
        treatment = "They are filed so, unless others are selected."
    papers.ask(
        DataQuestion(
            edit="more_cover_for_less",
            dimension=Dimension.REASONABLENESS,
            message=f"{inputs.title(name)}: the {which} relativities give more cover for less "
            f"premium, with {cases}. {treatment}",
            facts={"variable": inputs.named(name), "which": which, "levels": sorted(pairs)},
        )
    )


_Size = tuple[str, tuple[float, ...]]
"""What a level's amounts are in, and the amounts: a split limit has several."""


def _size(level: str, variable: Variable) -> _Size | None:
    if level in variable.amounts:
        return "$", (variable.amounts[level],)
    if variable.bands and (band := _BAND.fullmatch(level)):
        return "band", (0.0 if band[1] else float(band[2]),)
    matches = [_AMOUNT.fullmatch(part.strip()) for part in level.casefold().split("/")]
    parts = [match for match in matches if match]
    if len(parts) < len(matches):
        return None
    amounts = (float(part[1].replace(",", "")) * _SCALES.get(part[2], 1) for part in parts)
    return "%" if parts[0][2] == "%" else "$", tuple(amounts)


def _direction(name: str, variable: Variable) -> int:
    """1 if a higher amount is more cover, -1 if a lower one is, and 0 if it is no such variable."""
    if variable.more_cover:
        return {"higher": 1, "lower": -1, "neither": 0}[variable.more_cover]
    if variable.priced_as:
        return {"limit": 1, "deductible": -1, "territory": 0}[variable.priced_as]
    for text in (name, re.sub(r"[\W_]+", "_", (variable.column or "").casefold())):
        if _DEDUCTIBLE.search(text):
            return -1
        if _LIMIT.search(text) or _INSURED_AMOUNT.search(text):
            return 1
    return 0


def _covers_more(first: _Size, second: _Size, direction: int) -> bool:
    """Whether the two can be compared, and no part of the first gives less than the second's."""
    if first == second or first[0] != second[0] or len(first[1]) != len(second[1]):
        return False
    return all(direction * (a - b) >= 0 for a, b in zip(first[1], second[1], strict=True))


def _units_insured(
    inputs: RelativityInputs, name: str, sizes: Mapping[str, _Size]
) -> dict[str, float] | None:
    """Each level's exposure a row, if exposure counts the amount insured and not time alone.

    A rate for each $1,000 of insurance rightly falls as the amount rises.
    """
    levels, exposure = inputs.experience.levels[name], inputs.experience.exposure
    rows, totals = sums_by_level(levels, np.ones(len(exposure))), sums_by_level(levels, exposure)
    units = {level: totals[level] / rows[level] for level in sizes if rows.get(level)}
    amounts = {level: sizes[level][1][0] for level in units if sizes[level][1][0]}
    if len(amounts) < 2:
        return None
    low, high = min(amounts, key=amounts.__getitem__), max(amounts, key=amounts.__getitem__)
    grows = units[high] / units[low] > (amounts[high] / amounts[low]) ** 0.75
    return units if grows else None
