"""Exponential fits to a filing's series, over several numbers of years."""

from collections.abc import Collection, Sequence

from schemas.wording import counted, listed, spans
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, growth
from tasks.context import LossCostContext
from tasks.trend.exponential import r_squared
from tasks.trend.periods import Period, latest_periods
from tasks.trend.series import TOPIC

_LEAST_POINTS = 3


def exponential_trend(series: Line, points: int, excluded: Collection[int]) -> Formula | None:
    """The live fit to the latest years, if enough are left and all are above zero."""
    cells = _window(series, points, excluded)
    if len(cells) < _LEAST_POINTS or min(cell.value for cell in cells) <= 0:
        return None
    return growth(cells, [int(cell.key) for cell in cells])


def fit_windows(
    context: LossCostContext, series: Sequence[Line], excluded: Collection[int]
) -> Worksheet:
    """A line of annual trends for each series, under the series' own name."""
    settings, available = context.spec.trend, len(series[0].sheet.keys)
    wanted = sorted({*settings.windows, *filter(None, [settings.points])})
    if too_long := [window for window in wanted if window > available]:
        context.papers.disclose(
            TOPIC,
            f"There is no fit over {listed(too_long)} years: the data has "
            f"{counted(available, 'complete year')} within its triangles.",
        )
    windows = {counted(window, "year"): window for window in wanted if window <= available}
    sheet = context.papers.sheet("trend.fits", "Exponential fits", windows, key_label="Latest")
    for line in series:
        trend = sheet.line(line.name, f"{line.label}: annual trend", Unit.CHANGE)
        label = f"{line.label}: R-squared"
        quality = sheet.line(f"{line.name}_r_squared", label, Unit.FACTOR, decimals=2)
        for key, window in windows.items():
            cells = _window(line, window, excluded)
            if (fit := exponential_trend(line, window, excluded)) is None:
                empty = spans(int(cell.key) for cell in cells if cell.value <= 0)
                why = f"it is zero or less in {empty}" if empty else "too few years are left"
                sheet.notes.append(f"{line.label} has no fit over {key}: {why}.")
                continue
            trend.put(key, fit)
            share = r_squared([int(cell.key) for cell in cells], [cell.value for cell in cells])
            if share is not None:
                quality.put(key, Input.method(share, "Of the logarithms", cells=cells))
    return sheet


def _window(series: Line, points: int, excluded: Collection[int]) -> list[Cell]:
    years, left_out = ([Period(int(y), 1) for y in each] for each in (series.cells, excluded))
    return [series[str(year)] for year in latest_periods(years, points, left_out)]
