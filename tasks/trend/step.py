"""The trend step: fits over several windows, the selections, and each year's trend length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.report import Block, Chart, Exhibit, Series
from schemas.spec.experience import Basis
from schemas.wording import counted, listed, year_spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, growth
from tasks.benefits.step import Benefits
from tasks.context import Context
from tasks.development.step import Development
from tasks.experience.call import Call
from tasks.experience.coverage import USUAL_TREND_POINTS
from tasks.experience.step import Experience
from tasks.onlevel.average_dates import Calendar
from tasks.onlevel.step import Premium
from tasks.trend.exponential import ExponentialFit, fit_exponential
from tasks.trend.series import TOPIC, trend_series

_LEAST_POINTS = 3


@dataclass(frozen=True)
class Trends:
    """`selected` and `fitted` are by component; `fitted` has a cell for each window."""

    selected: Mapping[str, Cell]
    fitted: Mapping[str, Line]
    lengths: Mapping[Basis, Line]
    exhibit: Exhibit


def fit_trends(
    context: Context,
    experience: Experience,
    calendar: Calendar,
    premium: Premium,
    benefits: Benefits,
    development: Development,
) -> Trends:
    """Trends come from the filed basis, and serve the other basis too."""
    papers, call = context.papers, experience.filed
    series = trend_series(
        context,
        call,
        premium.by_basis[call.basis].available,
        development.filed[call.basis].losses,
        benefits.on_level[call.basis],
        development.claims,
    )
    points, windows = _windows(context, call)
    sheet = papers.sheet("trend.fits", "Exponential fits", map(_key, windows), key_label="Latest")
    fitted = {c: _fit_line(context, sheet, line, windows) for c, line in series.loss_ratios.items()}
    for line in series.others:
        _fit_line(context, sheet, line, windows)

    chosen = papers.sheet("trend", "Selected annual trends", map(str.title, fitted))
    label = f"Indicated loss ratio trend, latest {_key(points)}"
    indicated = chosen.line("indicated", label, Unit.CHANGE)
    line = chosen.line("selected", "Selected trend", Unit.CHANGE, key_result=True)
    selected = {}
    for component, fits in fitted.items():
        key = component.title()
        default = indicated.put(key, fits[_key(points)]) if _key(points) in fits else None
        selected[component] = papers.choose(f"trend.{component}", line, key, default)
    chosen.notes.append("Premium grows with payroll, so these trends are net of wage growth.")

    lengths = {basis: _lengths(context, each, calendar) for basis, each in experience.calls.items()}
    charts = [_chart(call, ratios, points) for ratios in series.loss_ratios.values()]
    blocks: list[Block] = [*series.sheets, *([sheet] if windows else []), chosen, *charts]
    blocks += [line.sheet for line in lengths.values()]
    return Trends(selected, fitted, lengths, Exhibit("Trend", blocks))


def _key(points: int) -> str:
    return counted(points, "year")


def _windows(context: Context, call: Call) -> tuple[int, list[int]]:
    settings, available = context.spec.trend, len(call.years)
    if settings.points and settings.points > available:
        raise DataError(
            f"trend.points asks for {settings.points} years, and the {call.dataset.title.lower()} "
            f"has {available} that are complete and within its triangles: "
            f"{year_spans(call.years)}. Ingest more years, or lower trend.points."
        )
    points = settings.points or min(USUAL_TREND_POINTS, available)
    wanted = sorted({points, *settings.windows})
    if too_long := [window for window in wanted if window > available]:
        context.papers.disclose(
            TOPIC,
            f"There is no fit over {listed(too_long)} years: the data has "
            f"{counted(available, 'complete year')} within its triangles.",
        )
    return points, [window for window in wanted if _LEAST_POINTS <= window <= available]


def _fit(cells: Sequence[Cell]) -> ExponentialFit | None:
    if len(cells) < _LEAST_POINTS or min(cell.value for cell in cells) <= 0:
        return None
    return fit_exponential([int(cell.key) for cell in cells], [cell.value for cell in cells])


def _fit_line(context: Context, sheet: Worksheet, series: Line, windows: Sequence[int]) -> Line:
    trend = sheet.line(series.name, f"{series.label}: annual trend", Unit.CHANGE)
    quality = sheet.line(f"{series.name}_r_squared", "R-squared", Unit.FACTOR, decimals=2)
    for window in windows:
        cells = list(series)[-window:]
        if (fit := _fit(cells)) is None:
            context.papers.disclose(
                TOPIC,
                f"{series.label} has no fit over {_key(window)}, since it is zero or less in "
                f"{year_spans(int(cell.key) for cell in cells if cell.value <= 0)}.",
            )
            continue
        trend.put(_key(window), growth(cells, [int(cell.key) for cell in cells]))
        if fit.r_squared is not None:
            quality.put(_key(window), Input.method(fit.r_squared, "Of the logarithms"))
    return trend


def _chart(call: Call, ratios: Line, points: int) -> Chart:
    series = [Series("Actual", call.years, [cell.value for cell in ratios], "points")]
    if fit := _fit(list(ratios)[-points:]):
        years = call.years[-points:]
        series.append(Series(f"Fit, latest {_key(points)}", years, [fit.at(y) for y in years]))
    return Chart(ratios.label, call.basis.label, "Loss ratio", Unit.FACTOR, series)


def _lengths(context: Context, call: Call, calendar: Calendar) -> Line:
    sheet = context.papers.sheet(
        f"trend.{call.basis}.lengths",
        f"{call.basis.label} trend lengths",
        call.years,
        key_label=call.basis.label,
        lines_across=True,
    )
    delay = calendar.accident_delay(call.basis)
    start = sheet.line(
        "start", "Start of the year", Unit.YEARS, lambda y: Input.method(int(y), "1 January")
    )
    past = sheet.line("from", "Average accident date", Unit.YEARS, lambda y: start[y] + delay)
    label = "Average accident date under the proposed loss costs"
    future = sheet.line("to", label, Unit.YEARS, lambda _: calendar.future_accident_time)
    return sheet.line("length", "Years of trend", Unit.YEARS, lambda y: future[y] - past[y])
