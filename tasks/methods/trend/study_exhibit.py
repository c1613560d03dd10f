"""A trend study as an exhibit: the chart, the forecast, the model's figures and the backtest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.report import Block, Chart, Heading, Listing, Series, for_workpapers
from schemas.spec.trend import ModelName
from schemas.wording import counted, listed
from schemas.worksheet import Unit
from tasks.core.periods import Period
from tasks.methods.trend.model import COVERAGE, Fit, Statistic
from tasks.methods.trend.study import ModelComparison, TrendStudy

_INTERVAL = f"{COVERAGE:.0%} interval"


def study_blocks(
    study: TrendStudy, fit: Fit | None, comparison: ModelComparison | None
) -> list[Block]:
    blocks: list[Block] = []
    if fit:
        tables = [_forecast(study, fit), *(_of_series(study, block) for block in fit.blocks)]
        blocks += [_chart(study, fit), tables[0]]
        if statistics := [*fit.parameters, *fit.diagnostics]:
            title = f"{study.title}: parameters and tests"
            blocks.append(for_workpapers(statistics_listing(title, statistics)))
        blocks += tables[1:]
    return [*blocks, for_workpapers(_backtest(study, comparison))] if comparison else blocks


def _of_series(study: TrendStudy, block: Block) -> Block:
    """A model's own table, titled for the series that it was fitted to."""
    if not isinstance(block, Listing):
        return block
    return replace(block, title=f"{study.title}: {block.title[:1].lower()}{block.title[1:]}")


def decimals_for(study: TrendStudy) -> int:
    return 0 if max(map(abs, study.values.values())) >= 10_000 else 4


def _chart(study: TrendStudy, fit: Fit) -> Chart:
    history = study.history()
    future = history.future(len(fit.forecast))

    def points(label: str, periods: Sequence[Period]) -> Series:
        return Series(
            label, [p.start for p in periods], [study.values[p] for p in periods], "points"
        )

    known = sorted(study.values)
    series = [points("Actual", [period for period in known if period not in study.excluded])]
    if excluded := [period for period in known if period in study.excluded]:
        series.append(points("Excluded", excluded))
    times = np.array([period.start for period in (*history.periods, *future)])
    line = np.concatenate([fit.fitted, fit.forecast])
    drawn, ahead = np.isfinite(line), [period.start for period in future]
    series.append(Series("Fit and forecast", times[drawn].tolist(), line[drawn].tolist()))
    series.append(Series(_INTERVAL, ahead, fit.high.tolist(), "band", fit.low.tolist()))
    unit = Unit.FACTOR if decimals_for(study) else Unit.COUNT
    return Chart(study.title, "Year", study.title, unit, series)


def _forecast(study: TrendStudy, fit: Fit) -> Listing:
    labels = ("Forecast", f"{_INTERVAL}, low", f"{_INTERVAL}, high")
    headings = [Heading("Period"), *(Heading(x, Unit.FACTOR, decimals_for(study)) for x in labels)]
    periods = map(str, study.history().future(len(fit.forecast)))
    columns = (fit.forecast.tolist(), fit.low.tolist(), fit.high.tolist())
    rows = list(zip(periods, *columns, strict=True))
    return Listing(f"{study.title}: forecast", headings, rows, [f"{fit.description}.", *fit.notes])


def statistics_listing(title: str, statistics: Sequence[Statistic]) -> Listing:
    columns: dict[str, list[float | None]] = {
        "Value": [statistic.value for statistic in statistics],
        "Standard error": [statistic.standard_error for statistic in statistics],
        "p-value": [statistic.p_value for statistic in statistics],
    }
    filled = {label: cells for label, cells in columns.items() if set(cells) != {None}}
    headings = [Heading("Figure"), *(Heading(label, Unit.FACTOR, 4) for label in filled)]
    shown = [[x if x is not None and np.isfinite(x) else None for x in c] for c in filled.values()]
    labels = [statistic.wording or statistic.label for statistic in statistics]
    return Listing(title, headings, list(zip(labels, *shown, strict=True)))


def is_shown(study: TrendStudy, model: str) -> bool:
    """Whether a comparison prints a model. Four-quarter averages mean nothing on annual data."""
    return model != ModelName.FOUR_QUARTER or model == study.model or min(study.values).per_year > 1


def _backtest(study: TrendStudy, comparison: ModelComparison) -> Listing:
    tested = comparison.backtest
    headings = [
        Heading("Model"),
        Heading("Annual trend", Unit.CHANGE),
        Heading("Mean absolute TPCE", Unit.PERCENT),
        Heading("Mean TPCE", Unit.CHANGE),
        Heading("MAPE", Unit.PERCENT),
        Heading("RMSPE", Unit.PERCENT),
        Heading(f"Inside the {_INTERVAL}", Unit.PERCENT, 2),
    ]
    rows: list[list[str | float | None]] = []
    for name, trend in comparison.annual_trends.items():
        if not is_shown(study, name):
            continue
        label = name.replace("_", " ").capitalize()
        label += f", latest {study.points[name]}" if name in study.points else ""
        label += " (used)" if name is study.model else ""
        scores: list[float | None] = [None] * 5
        if s := tested.scores.get(name):
            scores = [s.mean_absolute_tpce, s.bias, s.mape, s.rmspe, s.coverage]
        rows.append([label, trend, *scores])

    notes = []
    if origins := tested.origins:
        notes.append(
            f"Each model is refitted at {counted(len(origins), 'origin')}, {origins[0]} to "
            f"{origins[-1]}, on the periods up to it, and forecasts {tested.horizon} ahead. "
            "TPCE is the error in the total predicted change; MAPE and RMSPE are the mean "
            "absolute and root mean square percentage errors. The forecasts overlap, so small "
            "differences mean little."
        )
    if shifts := [shift for shift in tested.shift_indexes if shift is not None]:
        notes.append(
            f"The shift index, growth after an origin over growth before it, runs from "
            f"{min(shifts):.2f} to {max(shifts):.2f}."
        )
    reasons: dict[str, list[str]] = {}
    for model, why in (*comparison.refusals.items(), *tested.left_out.items()):
        if is_shown(study, model):
            reasons.setdefault(why, []).append(model.replace("_", " "))
    notes += [f"No score for {listed(models)}: {why}." for why, models in reasons.items()]
    if study.index is None:
        notes.append("The models that need an economic index are left out, since none is given.")
    return Listing(f"{study.title}: models compared", headings, rows, notes)
