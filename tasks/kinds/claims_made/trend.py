"""Exponential trends in an average by hybrid year."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.wording import counted
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.model import LEAST_POINTS
from tasks.methods.trend.selection import require_selection

_WINDOWS = (3, 5, 8, 12)


@dataclass(frozen=True)
class FittedTrend:
    """An annual trend, and the cells that it was `fitted` to: none, if it could not be."""

    indicated: Cell | None
    selected: Cell
    fitted: Mapping[Period, Cell]
    sheet: Worksheet


def select_trend(
    papers: Workpapers, name: str, title: str, series: Line, years: int
) -> FittedTrend:
    """Fit several numbers of the latest years. The fit to `years`, or to all, is indicated."""
    observed = ObservedSeries(series)
    years = min(years, observed.span)
    windows = {counted(n, "year"): n for n in sorted({*_WINDOWS, years}) if n <= observed.span}
    fits, key = observed.exponential_trends(windows), counted(years, "year")
    sheet = papers.sheet(name, title, [*fits, "Selected"], key_label="Latest")
    indicated = None
    if fits:
        indicated = sheet.line("fitted", "Fitted", Unit.CHANGE, fits).cells.get(key)
    if indicated is None:
        reason = (
            f"{title}: it cannot be fitted, which needs {LEAST_POINTS} of the latest years and "
            "none of them at zero."
        )
        require_selection(papers, name, reason, "Change experience.trend_years")
    line = sheet.line("selected", "Selected annual trend", Unit.CHANGE, key_result=True)
    selected = papers.choose(name, line, "Selected", indicated)
    return FittedTrend(indicated, selected, observed.window(years) if indicated else {}, sheet)
