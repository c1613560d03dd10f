"""The least and the most that each class may be charged."""

from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.worksheet import Cell, Formula, Line, Unit, Worksheet, larger, round_to, smaller
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC, ClassBook, named
from tasks.kinds.workers_comp.classes.constants import Constants

_NEARLY_HALF = 0.49999  # of the last decimal: a limit that is already round must not move


@dataclass(frozen=True)
class SwingLimits:
    """The lowest and highest value of each class. One without such a limit has no entry."""

    lower: dict[str, Cell]
    upper: dict[str, Cell]


def swing_limits(
    papers: Workpapers,
    book: ClassBook,
    constants: Constants,
    target: Line,
    groups: Worksheet,
    current: Line,
) -> SwingLimits:
    """Add each group's limits to `groups`, and each class's beside its `current` value.

    A class's limits are rounded inward, so that its published value is within them.
    """
    floor, ceiling = _group_limits(book, constants, target, groups)
    decimals = constants.settings.decimals
    step = 10.0**-decimals
    nudge = round(_NEARLY_HALF * step, decimals + 5)
    lower: dict[str, Formula] = {}
    upper: dict[str, Formula] = {}
    coarse = []
    for cell in current:
        code, group = cell.key, book.classes[cell.key].group
        if floor:
            lower[code] = round_to(cell * (1 + floor[group]) + nudge, decimals)
            if lower[code].value < step:
                lower[code] = larger(lower[code], step)
        if ceiling:
            upper[code] = round_to(cell * (1 + ceiling[group]) - nudge, decimals)
        if floor and ceiling and lower[code].value > upper[code].value:
            middle = cell * (1 + (floor[group] + ceiling[group]) / 2)
            lower[code] = upper[code] = larger(round_to(middle, decimals), step)
            coarse.append(code)
    if coarse:
        papers.disclose(
            TOPIC,
            f"No {book.noun} of {decimals} decimals lies within the limits of {named(coarse)}, so "
            "the nearest is taken.",
        )

    def line(name: str, limits: dict[str, Formula]) -> dict[str, Cell]:
        if not limits:
            return {}
        label = f"{name.title()} limit"
        return current.sheet.line(name, label, Unit.FACTOR, limits, decimals=decimals).cells

    if lower or upper:
        current.sheet.notes.append("Limits are rounded inward, so that no class passes one.")
    return SwingLimits(line("lower", lower), line("upper", upper))


def _group_limits(
    book: ClassBook, constants: Constants, target: Line, sheet: Worksheet
) -> tuple[Line | None, Line | None]:
    settings = constants.settings
    floors: dict[str, list[Formula]] = {group: [] for group in book.groups}
    ceilings: dict[str, list[Formula]] = {group: [] for group in book.groups}
    for group in book.groups:
        if settings.limit_swings:
            floors[group].append(target[group] - constants["swing_limit"])
            ceilings[group].append(target[group] + constants["swing_limit"])
        if settings.minimum_change is not None:
            floors[group].append(constants["minimum_change"])
        if settings.maximum_change is not None:
            ceilings[group].append(constants["maximum_change"])

    def line(name: str, label: str, limits: dict[str, Formula]) -> Line | None:
        return (
            sheet.line(name, label, Unit.CHANGE, limits, decimals=target.decimals)
            if limits
            else None
        )

    floor = line("floor", "Lower limit on a class", {g: larger(*f) for g, f in floors.items() if f})
    ceiling = line(
        "ceiling", "Upper limit on a class", {g: smaller(*c) for g, c in ceilings.items() if c}
    )
    for group in book.groups:
        if floor and ceiling and floor[group].value > ceiling[group].value:
            raise SpecError(
                f"{group} cannot balance: with its target of {target[group].text}, a class's "
                f"change would have to be at least {floor[group].text} and at most "
                f"{ceiling[group].text}. Widen classes.maximum_change or classes.minimum_change."
            )
    return floor, ceiling
