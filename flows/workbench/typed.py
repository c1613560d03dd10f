"""Reading a figure as an actuary types it into a cell."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from schemas.errors import UsageError
from schemas.selections.model import Range
from schemas.worksheet import Unit, serial_date

_NUMBER = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?", re.ASCII)
_PERCENTAGES = (Unit.PERCENT, Unit.CHANGE)


def figure_typed(text: str, unit: Unit) -> float | date:
    """A cell of percentages takes 2.5 for 2.5%, as a spreadsheet's does."""
    text = text.strip()
    if unit is Unit.DATE:
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise UsageError(f"'{text}' is not a date. Type it as 2027-01-01.") from None
    digits = text.replace("−", "-").removesuffix("%").strip()
    digits = digits.replace("$", "", 1) if unit is Unit.DOLLARS else digits
    if not _NUMBER.fullmatch(digits):
        example = "2.5%" if unit in _PERCENTAGES else "1.025"
        raise UsageError(f"'{text}' is not a number. Type one such as {example}.")
    number = Decimal(digits.replace(",", ""))
    if text.endswith("%"):
        if unit not in (*_PERCENTAGES, Unit.FACTOR):
            raise UsageError("This figure is not a percentage. Type it without the % sign.")
        return float(number / 100)
    if unit not in _PERCENTAGES:
        return float(number)
    if 0 < abs(number) < 1:
        percentage = f"{(number * 100).normalize():f}"
        raise UsageError(f"Is that {number}% or {percentage}%? Type it with the % sign.")
    return float(number / 100)


def check_possible(figure: float | date, unit: Unit, allowed: Range) -> None:
    """Refuse a figure in the terms of its cell, where a spec's message would speak of fractions."""
    if isinstance(figure, date) or figure in allowed:
        return
    words = str(allowed)
    if unit in _PERCENTAGES:
        words = f"{replace(allowed, low=allowed.low * 100, high=allowed.high * 100)} percent"
    raise UsageError(f"{figure_shown(figure, unit)} is out of range. It must be {words}.")


def figure_shown(value: float | date, unit: Unit) -> str:
    """A typed figure in its unit, with every digit that it has."""
    if isinstance(value, date):
        return value.isoformat()
    exponent = Decimal(f"{value:.12g}").normalize().as_tuple().exponent
    return unit.show(value, max(unit.decimals, -int(exponent)))


def as_selected(value: float, unit: Unit) -> float | date:
    """A cell's value as a spec holds it."""
    return serial_date(value) if unit is Unit.DATE else value
