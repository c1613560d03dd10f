"""Each trend's series, with the fit over each window, and the selection drawn."""

from collections.abc import Iterator
from functools import partial

from flows.workbench.alternatives import fitted_series, of_last_filing, window_fits, window_trend
from ratefiling.dashboard.markup import Content, Html, tag
from ratefiling.workbench.chart import DrawnPoint, DrawnTrend, trend_chart
from ratefiling.workbench.grid import grid, plain, row, sheet_grid, to_take
from ratefiling.workbench.pages.sheets import together
from ratefiling.workbench.view import DeskView, PageSection, action, button, drop_down, hint, legend
from schemas.wording import counted
from schemas.worksheet import Unit
from tasks.core.periods import Period
from tasks.methods.trend.fitted_series import FittedSeries

_ABOUT = {
    "fitted": "It is fitted. Click to leave it out.",
    "older": "It is outside the window.",
    "left-out": "It is left out. Click to bring it back.",
}
_SUMMED = " that end with each row."


def sections(view: DeskView) -> list[PageSection]:
    fits = fitted_series(view.desk.version.worked())
    found = [
        PageSection(key, fit.title, partial(_draw, key), selections=[fit.selection or fit.sheet])
        for key, fit in fits.items()
    ]
    found.sort(
        key=lambda section: (section.key.startswith("premium"), "countrywide" in section.key)
    )
    drawn = {fit.sheet for fit in fits.values()}
    return [*found, *together(view, "trend", "Other trends" if found else "Trends", but=drawn)]


def _draw(key: str, view: DeskView) -> Iterator[Content]:
    fit = fitted_series(view.worked)[key]
    points = list(_points(key, fit))
    yield hint(
        "Click a point to leave it out or bring it back. Move the window, or take a fit.",
        _overlap(fit),
    )
    yield _window_form(key, fit, points)
    yield trend_chart(fit.title, points, list(_trends(view, fit)))
    yield legend(
        [
            ("line selected", "Selected"),
            ("line indicated", fit.model or "The filing's own fit"),
            ("line other", "Other windows"),
            ("averaged", "The window"),
        ]
    )
    selections = sheet_grid(view, view.worked.sheets[fit.sheet])
    windows = tag("h3", "Exponential fits"), _windows(view, key, fit)
    yield tag("div", tag("div", selections), tag("div", windows), css="beside")
    yield tag("h3", "The points")
    cells = (
        plain(
            point.cell.text,
            f"ratio {'averaged' if point.css == 'fitted' else point.css}",
            data_do=point.do,
            data_label=str(point.period),
            data_about=_ABOUT[point.css],
        )
        for point in points
    )
    headings = [fit.series.line.sheet.key_label, *(str(point.period) for point in points)]
    yield grid("points", headings, [row(fit.series.line.label, cells)])


def _overlap(fit: FittedSeries) -> str:
    """What the data's worksheet says of points that are sums of several periods."""
    notes = (note for note in fit.series.line.sheet.notes if note.endswith(_SUMMED))
    return "".join(
        f" {note.removesuffix(_SUMMED)} that end with each point, so a period that is left out "
        "takes with it every point that includes it."
        for note in notes
    )


def _points(key: str, fit: FittedSeries) -> Iterator[DrawnPoint]:
    for cell in fit.series.line:
        period = Period.parse(cell.key)
        css = "fitted" if period in fit.fitted else "older"
        css = "left-out" if period in fit.series.excluded else css
        toggle = action("toggle_point", series=key, period=str(period))
        is_live = period in fit.series.cells
        yield DrawnPoint(
            period, cell, css, toggle * is_live, f"{period}: {cell.text}. {_ABOUT[css]}"
        )


def _trends(view: DeskView, fit: FittedSeries) -> Iterator[DrawnTrend]:
    for points, trend in window_fits(fit).values():
        label = f"{counted(len(points), 'point')}: {Unit.CHANGE.show(trend)}"
        yield DrawnTrend(label, trend, points, "other")
    own = {period: fit.series.cells[period] for period in fit.fitted} or fit.series.window(None)
    if choice := view.worked.choices.get(fit.selection or ""):
        cell = choice.selected
        yield DrawnTrend(f"Selected {cell.text}", cell.value, own, "selected", True)
    if fit.trend:
        yield DrawnTrend(f"Fitted {fit.trend.text}", fit.trend.value, own, "indicated", True)


def _windows(view: DeskView, key: str, fit: FittedSeries) -> Html:
    choice, rows = view.worked.choices.get(fit.selection or ""), []
    for size, (points, trend) in window_fits(fit).items():
        cell = plain(Unit.CHANGE.show(trend))
        if choice:
            cell = to_take(view, choice.name, window_trend(choice.selected, points, trend))
        share = fit.series.r_squared(size)
        rows.append(
            row(
                f"{min(points)} to {max(points)}",
                [plain(str(len(points))), cell, plain("" if share is None else f"{share:.2f}")],
                "own" * (list(points) == list(fit.fitted)),
                data_do=action(
                    "move_window", series=key, start=str(min(points)), end=str(max(points))
                ),
                data_label="Window",
                data_about="Click it, or press Enter, to fit the filing's model to these points.",
            )
        )
    if choice and (last := of_last_filing(view.worked, choice.selected)):
        rows.append(row("Last filing", [plain(""), to_take(view, choice.name, last), plain("")]))
    return grid("windows", ["Window", "Points", "Trend", "R-squared"], rows)


def _window_form(key: str, fit: FittedSeries, points: list[DrawnPoint]) -> Html:
    periods = {str(point.period): str(point.period) for point in points}
    fitted = fit.fitted or fit.series.used
    start, end = str(fitted[0]), str(fitted[-1])
    ends = periods if fit.window.end else {end: end}
    return tag(
        "form",
        tag("label", "Fit from ", drop_down("start", periods, start, id="start")),
        tag("label", " to ", drop_down("end", ends, end, id="end")),
        button("Usual window", action("move_window", series=key)),
        data_on_change=action("move_window", series=key),
    )
