"""The other figures that an actuary would weigh for a selection."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flows.worked_filing import WorkedFiling
from schemas.spec.development import Average, Averaging
from schemas.wording import counted
from schemas.worksheet import Cell, Unit, round_half_up
from tasks.core.periods import Period
from tasks.methods.development.averages import average_ratio, averaged, describe, window
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.trend.fitted_series import FittedSeries

_BY_VOLUME = {
    "By volume, all shown": Averaging(latest="all"),
    **{f"By volume, latest {n}": Averaging(latest=n) for n in (5, 3, 2)},
}
_SIMPLE = {
    **{f"Simple, latest {n}": Averaging(average=Average.SIMPLE, latest=n) for n in (5, 3)},
    "Simple, latest 5 less high and low": Averaging(average=Average.SIMPLE, drop_high_low=True),
}


@dataclass(frozen=True)
class OtherFigure:
    """A figure that can be taken. `basis` tells the filing's reader what it is."""

    value: float
    shown: str
    basis: str

    @classmethod
    def like(cls, cell: Cell, value: float, basis: str) -> "OtherFigure":
        """Rounded as the selected cell's line is."""
        line = cell.line
        value = round_half_up(value, line.decimals)
        return cls(value, line.unit.show(value, line.decimals), basis)


def patterns(worked: WorkedFiling) -> dict[str, Pattern]:
    """Those with selections of their own, by the name of their sheet."""
    chosen = {choice.selected.line for choice in worked.choices.values()}
    return {p.sheet.name: p for p in worked.notes(Pattern) if p.selected in chosen}


def fitted_series(worked: WorkedFiling) -> dict[str, FittedSeries]:
    return {fit.series.line.address: fit for fit in worked.notes(FittedSeries)}


def selection_at(pattern: Pattern, interval: str) -> str:
    return f"{pattern.sheet.name}.{interval.lower()}"


def usual_averages(pattern: Pattern) -> dict[str, dict[str, OtherFigure]]:
    """By label, and then by interval. Ratios that were loaded as such have no volume."""
    usual = _SIMPLE if pattern.triangle.unit is Unit.FACTOR else _BY_VOLUME | _SIMPLE
    return {label: dict(_averages(pattern, averaging)) for label, averaging in usual.items()}


def _averages(pattern: Pattern, averaging: Averaging) -> Iterator[tuple[str, OtherFigure]]:
    for key in pattern.triangle.intervals:
        links = pattern.links(key)
        latest, used = window(links, averaging), averaged(links, averaging)
        if average := average_ratio(used, averaging.average, pattern.cell):
            as_taken = {"latest": len(latest), "drop_high_low": len(used) < len(latest)}
            words = describe(averaging.model_copy(update=as_taken))
            yield key, OtherFigure.like(pattern.selected[key], average.value, f"This is {words}.")


def window_fits(fit: FittedSeries) -> dict[int, tuple[Mapping[Period, Cell], float]]:
    """The points and the exponential trend of each usual window, and of all the points."""
    series = fit.series
    sizes = sorted({*(n for n in fit.windows if n < series.span), series.span}, reverse=True)
    trends = {n: series.exponential_trend(n) for n in sizes}
    return {n: (series.window(n), trend.value) for n, trend in trends.items() if trend}


def window_trend(selected: Cell, points: Mapping[Period, Cell], trend: float) -> OtherFigure:
    span = f"{counted(len(points), 'point')}, {min(points)} to {max(points)}"
    return OtherFigure.like(selected, trend, f"This is the exponential fit to {span}.")


def of_last_filing(worked: WorkedFiling, selected: Cell) -> OtherFigure | None:
    if (value := worked.last_filing.get(selected.address)) is None:
        return None
    return OtherFigure.like(selected, value, "This is the last filing's figure.")


def alternatives(worked: WorkedFiling) -> dict[str, list[OtherFigure]]:
    """For each link ratio its usual averages, and for each trend its windows' fits."""
    found: dict[str, list[OtherFigure]] = {}
    for pattern in patterns(worked).values():
        for row in usual_averages(pattern).values():
            for key, average in row.items():
                found.setdefault(selection_at(pattern, key), []).append(average)
    for fit in fitted_series(worked).values():
        if choice := worked.choices.get(fit.selection or ""):
            fits = window_fits(fit).values()
            found[choice.name] = [window_trend(choice.selected, *window) for window in fits]
    return found
