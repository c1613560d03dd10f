"""The figures that an indication rests on, and the widest that each is seen to be in practice.

The ranges are this program's own judgment. They are wide on purpose: they are to catch a slip in
an input, such as amounts in thousands, and to pass any real book, however bad its experience.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache

from schemas.selections.model import Range
from schemas.worksheet import Line, Unit


@dataclass(frozen=True)
class UsualFigure:
    noun: str
    unit: Unit
    lines: Sequence[str]
    """Patterns of the addresses of its lines."""
    usual: Range
    slip: str
    """What to look for in the input."""
    is_by_year: bool = False
    """Whether the line's years are also compared with each other, since a total can hide one."""


_SCALE = "amounts in thousands, or columns that are swapped"
_TRIANGLE = "increments in place of cumulative amounts, or a valuation in other units"
_CHANGES = "a change that is written as a factor, or a percentage that is not a fraction"
_SERIES = "a period that is incomplete, or amounts in thousands"
_LINKS = ["development.*.selected"]
_LENGTHS = [
    *("*trend*_years", "*trend*.length", "underwriting.*_years"),
    *("pure_premium.years", "credibility.*years"),
]
_TREND_FACTORS = ["*trend*.factor", "*trend_factor", "pure_premium.factor", "ultimate.trend"]
_ON_LEVEL = ["on_level.*level_factor", "premium.*factor", "benefits.*_factor"]
_EXPENSES = ["underwriting.history.*ratio", "adjustment_expense.*.ratio", "expenses.history.ratio"]
_CALL_RATIOS = [f"indication.*.{losses}_ratio" for losses in ("indemnity", "medical", "total")]

USUAL_FIGURES = (
    UsualFigure("link ratio", Unit.FACTOR, _LINKS, Range(0.5, 100), _TRIANGLE),
    UsualFigure(
        "factor to ultimate",
        Unit.FACTOR,
        ["development.*.to_ultimate"],
        Range(0.4, 1000),
        _TRIANGLE,
    ),
    UsualFigure(
        "change in level",
        Unit.CHANGE,
        ["on_level.*_change", "benefits.*_change"],
        Range(-0.6, 0.75),
        _CHANGES,
    ),
    UsualFigure("on-level factor", Unit.FACTOR, _ON_LEVEL, Range(0.15, 6), _CHANGES),
    UsualFigure("severity", Unit.DOLLARS, ["*.severity", "*_severity"], Range(5, 5e7), _SCALE),
    UsualFigure("annual trend", Unit.CHANGE, ["*trend*.selected"], Range(-0.4, 0.6), _SERIES),
    UsualFigure("adjustment", Unit.FACTOR, ["factors.*.factor"], Range(0.1, 10), _CHANGES),
    UsualFigure("trend length", Unit.YEARS, _LENGTHS, Range(-5, 35), "a mistyped year"),
    UsualFigure("trend factor", Unit.FACTOR, _TREND_FACTORS, Range(0.1, 10), _SERIES),
    UsualFigure("expense ratio", Unit.PERCENT, _EXPENSES, Range(-0.5, 1), _SCALE),
    UsualFigure(
        "loss ratio",
        Unit.PERCENT,
        ["experience.*loss_ratio"],
        Range(0.03, 5),
        _SCALE,
        is_by_year=True,
    ),
    UsualFigure(
        "pure premium",
        Unit.DOLLARS,
        ["experience.*pure_premium"],
        Range(0, 1e8),
        _SCALE,
        is_by_year=True,
    ),
    UsualFigure("catastrophe load", Unit.PERCENT, ["catastrophe.*.load"], Range(-1, 2), _SCALE),
    UsualFigure("frequency", Unit.FACTOR, ["frequency.selected_level"], Range(0, 20), _SCALE),
    UsualFigure(
        "loss ratio",
        Unit.FACTOR,
        [*_CALL_RATIOS, "trend.*_loss_ratio"],
        Range(0.02, 5),
        _SCALE,
    ),
    UsualFigure(
        "indicated change",
        Unit.CHANGE,
        ["*.indicated_change", "adoption.weighted_change"],
        Range(-0.7, 2),
        _SCALE,
    ),
)


def usual_for(line: Line) -> UsualFigure | None:
    """What is usual on this line, if anything is declared."""
    return _usual_at(line.address, line.unit)


@lru_cache(maxsize=10_000)
def _usual_at(address: str, unit: Unit) -> UsualFigure | None:
    for figure in USUAL_FIGURES:
        if figure.unit is unit and any(fnmatchcase(address, p) for p in figure.lines):
            return figure
    return None
