"""Exponential trends in an average by hybrid year."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.wording import counted
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import exponential_trend

_LEAST_POINTS = 3
_WINDOWS = (3, 5, 8, 12)


@dataclass(frozen=True)
class FittedTrend:
    """`fitted` are the cells behind the indicated trend: none, if it could not be fitted."""

    indicated: Cell | None
    selected: Cell
    fitted: Sequence[Cell]
    sheet: Worksheet


def select_trend(
    papers: Workpapers, name: str, title: str, series: Line, years: int
) -> FittedTrend:
    """Fit several numbers of the latest years. The fit to `years`, or to all, is indicated."""
    cells = list(series)
    span = int(cells[-1].key) - int(cells[0].key) + 1 if cells else 0
    years = min(years, span)
    windows = sorted({n for n in (*_WINDOWS, years) if _LEAST_POINTS <= n <= span})
    fits = {n: fit for n in windows if (fit := exponential_trend(series, n, ()))}
    keys = {n: counted(n, "year") for n in fits}
    sheet = papers.sheet(name, title, [*keys.values(), "Selected"], key_label="Latest")
    if years not in fits and not papers.is_selected(name):
        raise DataError(
            f"{title}: it cannot be fitted, which needs {_LEAST_POINTS} of the latest years and "
            f"none of them at zero. Change experience.trend_years, or add [select.{name}] with a "
            "value and a reason."
        )
    indicated = None
    if fits:
        line = sheet.line("fitted", "Fitted", Unit.CHANGE, {keys[n]: fits[n] for n in fits})
        indicated = line[keys[years]] if years in fits else None
    line = sheet.line("selected", "Selected annual trend", Unit.CHANGE, key_result=True)
    selected = papers.choose(name, line, "Selected", indicated)
    fitted = [leaf for leaf in fits[years].leaves() if isinstance(leaf, Cell)] if indicated else []
    return FittedTrend(indicated, selected, fitted, sheet)
