"""Exponential fits to a filing's series, over several numbers of years."""

from collections.abc import Collection, Sequence

from schemas.wording import counted, listed, spans
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.trend.series import TOPIC
from tasks.methods.trend.exponential import exponential_trend, latest_cells, r_squared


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
            cells = latest_cells(line, window, excluded)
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
