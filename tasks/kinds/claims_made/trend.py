"""Exponential trends in an average by hybrid year."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.spec.claims_made import ClaimsMadeExperience
from schemas.wording import counted, listed, spans
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.places import SpecList, SpecWindow
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.fitted_series import FittedSeries
from tasks.methods.trend.model import LEAST_POINTS
from tasks.methods.trend.selection import TOPIC, require_selection

_WINDOWS = (3, 5, 8, 12)


@dataclass(frozen=True)
class FittedTrend:
    """An annual trend, and the cells that it was `fitted` to: none, if it could not be."""

    indicated: Cell | None
    selected: Cell
    fitted: Mapping[Period, Cell]
    sheet: Worksheet


def select_trend(
    papers: Workpapers, name: str, title: str, series: Line, settings: ClaimsMadeExperience
) -> FittedTrend:
    """Fit several numbers of the latest years. That to `trend_years`, or to all, is indicated."""
    observed = ObservedSeries(series, _excluded(papers, series, settings))
    years = min(settings.trend_years, observed.span)
    if settings.trend_reason:
        text = f"The trends are fitted to the latest {counted(years, 'year')}."
        papers.disclose(TOPIC, f"{text} {settings.trend_reason}")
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
    fitted = observed.window(years) if indicated else {}
    papers.enter(
        FittedSeries(
            title=title.removesuffix(": annual trend"),
            series=observed,
            fitted=list(fitted),
            trend=indicated,
            selection=name,
            sheet=name,
            windows=_WINDOWS,
            window=SpecWindow(("experience", "trend_reason"), points=("experience", "trend_years")),
            exclusions=SpecList(("experience", "trend_exclusions")),
            excluded_as="years",
        )
    )
    return FittedTrend(indicated, selected, fitted, sheet)


def _excluded(
    papers: Workpapers, series: Line, settings: ClaimsMadeExperience
) -> frozenset[Period]:
    """The years left out of the fits. One that has aged out does no harm; a later one is a slip."""
    known, years = {int(key) for key in series.sheet.keys if key.isdecimal()}, set[int]()
    for exclusion in settings.trend_exclusions:
        if late := [year for year in exclusion.years if year > max(known)]:
            raise SpecError(
                f"experience.trend_exclusions: {listed(late)} is after the latest hybrid year, "
                f"{max(known)}."
            )
        if left_out := known.intersection(exclusion.years):
            text = f"Hybrid year {spans(left_out)} is left out of the fits."
            papers.disclose(TOPIC, f"{text} {exclusion.reason}")
        years |= left_out
    return frozenset(Period(year, 1) for year in years)
