"""Factors to ultimate at ages between those of a pattern.

The share of ultimate that has emerged is taken as linear in the accidents' average age. Both are of
the accidents that have happened, so that a year's own growth is not mistaken for development.
"""

from collections.abc import Iterable, Mapping

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet
from tasks.methods.development.maturity import Maturity

METHOD = (
    "the share of ultimate that has emerged is taken as linear in the accidents' average age, "
    "between the ages on either side"
)
_BEFORE = (
    "The factor at {ages} months is extrapolated, since the pattern starts at {first}: what is "
    "still to emerge is taken to fall by a steady proportion each month from the accident."
)
_DECIMALS = 4


def interpolate(
    sheet: Worksheet,
    known: Mapping[int, Cell],
    maturity: Maturity,
    *,
    of_whole_period: bool = True,
) -> Line:
    """Factors to ultimate at the ages that are the sheet's keys, none after the last `known`.

    At an age within the period, a factor known or found is to the whole period's ultimate, or else
    to that of the part exposed by then.
    """
    if min(cell.value for cell in known.values()) <= 0:
        raise DataError(f"{sheet.title}: a factor to ultimate is not above zero. Select another.")
    ages = {key: int(key) for key in sheet.keys}
    earlier = {k: max(a for a in known if a < age) for k, age in ages.items() if age > min(known)}
    later = {k: min(a for a in known if a > age) for k, age in ages.items()}

    def exposed(age: int) -> float:
        return maturity.exposed(age) if of_whole_period or age >= maturity.months else 1

    def emerged_at(name: str, at: Mapping[str, int]) -> Line:
        months = {key: Input.method(age, "An age of the pattern") for key, age in at.items()}
        sheet.line(f"{name}_age", f"{name.capitalize()} age", Unit.COUNT, months)
        cells = {key: known[age] for key, age in at.items()}
        factor = sheet.line(f"{name}_factor", "Its factor", Unit.FACTOR, cells, decimals=_DECIMALS)
        shares = {key: _reciprocal(factor[key], exposed(age)) for key, age in at.items()}
        return sheet.line(f"{name}_share", "Its share emerged", Unit.FACTOR, shares, decimals=5)

    before, after = emerged_at("earlier", earlier), emerged_at("later", later)
    ways = {}
    for key, age in ages.items():
        start = maturity.average_age(earlier[key]) if key in earlier else 0
        way = (maturity.average_age(age) - start) / (maturity.average_age(later[key]) - start)
        ways[key] = Input.method(way, "By the accidents' average age")
    weight = sheet.line("weight", "Part of the way", Unit.FACTOR, ways, decimals=5)

    def share(key: str) -> Formula:
        if key in earlier:
            return before[key] + (after[key] - before[key]) * weight[key]
        return 1 - (1 - after[key]) ** weight[key] if after[key].value < 1 else after[key]

    emerged = sheet.line("share", "Share emerged", Unit.FACTOR, share, decimals=5)
    sheet.notes.append(f"Factors are interpolated: {METHOD}.")
    if note := extrapolation_note(ages.values(), min(known)):
        sheet.notes.append(note)
    if any(exposed(age) < 1 for age in (*ages.values(), *earlier.values())):
        sheet.notes.append(
            "A share emerged is of the accidents that have happened. A factor is to the whole "
            "period's ultimate, with exposure taken to be even."
        )
    factors = {key: _reciprocal(emerged[key], exposed(age)) for key, age in ages.items()}
    return sheet.line("to_ultimate", "Factor to ultimate", Unit.FACTOR, factors, key_result=True)


def extrapolation_note(ages: Iterable[int], first: int) -> str | None:
    """What is assumed for the ages before a pattern's first, if there are any."""
    young = [age for age in ages if age < first]
    return _BEFORE.format(ages=listed(young), first=first) if young else None


def _reciprocal(figure: Cell, exposed: float) -> Formula:
    """A factor from its share emerged, or the reverse."""
    return 1 / figure if exposed == 1 else 1 / (figure * exposed)
