"""Bringing each year's latest amount to ultimate."""

from collections.abc import Mapping

from schemas.worksheet import Content, Line, Unit, Worksheet
from tasks.kinds.workers_comp.experience.call import Call
from tasks.methods.development.chain_ladder import Pattern


def project(
    sheet: Worksheet,
    name: str,
    noun: str,
    unit: Unit,
    latest: Mapping[str, Content],
    call: Call,
    pattern: Pattern,
) -> Line:
    """Add the latest amount, its factor to ultimate and their product to a sheet of years."""
    amount = sheet.line(name, noun.capitalize(), unit, latest)
    factor = sheet.line(
        f"{name}_factor",
        "Factor to ultimate",
        Unit.FACTOR,
        lambda year: pattern.to_ultimate(call.age_of(year)),
    )
    return sheet.line(
        f"developed_{name}", f"Developed {noun}", unit, lambda y: amount[y] * factor[y]
    )
