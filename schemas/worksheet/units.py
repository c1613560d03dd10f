"""Units of worksheet lines, and how their figures are rounded and printed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from enum import StrEnum
from fnmatch import fnmatchcase

_SERIAL_EPOCH = date(1899, 12, 30)
_HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)
_SCALES = {decimals: 10.0**decimals for decimals in range(16)}
_NEAR_A_HALF = 1e-14  # of a value; cutting it to 15 digits moves it by at most half of this


class Unit(StrEnum):
    DOLLARS = "dollars"
    COUNT = "count"
    FACTOR = "factor"
    PERCENT = "percent"
    CHANGE = "change"  # a percentage printed with its sign
    YEARS = "years"
    DATE = "date"  # held as a spreadsheet's serial day, so that dates subtract

    @property
    def decimals(self) -> int:
        """The usual precision. A percentage is held as a fraction, so 3 prints as 12.3%."""
        return 0 if self in (Unit.DOLLARS, Unit.COUNT, Unit.DATE) else 3

    def show(self, value: float, decimals: int | None = None) -> str:
        """The figure as an exhibit prints it."""
        if self is Unit.DATE:
            return serial_date(value).isoformat()
        decimals = self.decimals if decimals is None else decimals
        rounded = round_half_up(value, decimals)
        if self in (Unit.PERCENT, Unit.CHANGE):
            sign = "+" if self is Unit.CHANGE and rounded else ""
            return f"{rounded:{sign}.{max(decimals - 2, 0)}%}"
        grouping = "" if self is Unit.YEARS else ","
        return f"{rounded:{grouping}.{max(decimals, 0)}f}"


@dataclass(frozen=True)
class Precision:
    """Whether lines are rounded, and decimals for those whose address matches a pattern."""

    rounded: bool = True
    decimals: Mapping[str, int] = field(default_factory=dict)

    def decimals_for(self, address: str, usual: int) -> int:
        """The decimals of the last pattern that matches, or the line's usual ones."""
        matches = [n for pattern, n in self.decimals.items() if fnmatchcase(address, pattern)]
        return matches[-1] if matches else usual


def round_half_up(value: float, decimals: int) -> float:
    """Round as a spreadsheet does: halves go away from zero, judged at 15 significant digits.

    So 1.05 x 1.01, which binary arithmetic may leave a hair under 1.0605, rounds to 1.061.
    """
    if scale := _SCALES.get(decimals):
        scaled = float(value) * scale
        if abs(scaled % 1 - 0.5) > _NEAR_A_HALF * abs(scaled):
            return round(scaled) / scale  # clear of a half, so decimal arithmetic would agree
    rounded = _HALF_UP.quantize(Decimal(f"{value:.15g}"), Decimal(1).scaleb(-decimals))
    return float(rounded) + 0.0  # adding zero turns -0.0 into 0.0


def significant_decimals(value: float, digits: int, *, least: int = 0) -> int:
    """The decimals that show so many significant digits of a value, and no fewer than `least`."""
    return max(digits - 1 - math.floor(math.log10(abs(value))), least) if value else least


def date_serial(day: date) -> float:
    return float((day - _SERIAL_EPOCH).days)


def serial_date(serial: float) -> date:
    return _SERIAL_EPOCH + timedelta(days=round(serial))
