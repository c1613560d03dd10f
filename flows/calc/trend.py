"""Trends of one or more series in one file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError, suggestion
from schemas.report import Block, Chart, Series
from schemas.spec.column_map import ColumnMap
from schemas.wording import listed
from schemas.worksheet import Input, Precision, Unit, growth
from tasks.reader import read_table
from tasks.reader.files import Source, source_name
from tasks.trend.exponential import fit_exponential
from tasks.trend.periods import Period
from tasks.workpapers import Workpapers

MODELS = ("exponential",)
_ALL = "all"


@dataclass(frozen=True)
class SeriesTrend:
    """`forecast` has a value for each of `forecast_periods`, which follow the last observed."""

    annual_trend: float
    forecast: Sequence[float]
    forecast_periods: Sequence[str]
    points: int
    r_squared: float | None


@dataclass(frozen=True, kw_only=True)
class Trended(Calculation):
    """`failures` says why each series that is not in `series` could not be fitted."""

    series: Mapping[str, SeriesTrend]
    failures: Mapping[str, str]


def trend(
    source: Source,
    *,
    period: str,
    value: str,
    model: str = "exponential",
    points: int | None = None,
    horizon: int = 1,
    by: str | None = None,
    column_map: ColumnMap | None = None,
) -> Trended:
    """Fit each series alone, over its latest `points` periods or all of them."""
    if model not in MODELS:
        raise UsageError(f"There is no model '{model}'. {suggestion(model, MODELS)}")
    if not 0 <= horizon <= 1000 or (points is not None and points < 2):
        raise UsageError("Give at least 2 points, and a horizon from 0 to 1,000 periods.")
    columns = [Column(period, Kind.PERIOD, ""), Column(value, Kind.NUMBER, "")]
    table = read_table(source, columns + [Column(by or "", Kind.TEXT, "")] * bool(by), column_map)
    groups = table.frame.groupby(by, sort=False) if by else [(_ALL, table.frame)]
    papers = Workpapers(Precision(rounded=False))
    fitted, failures = {}, {}
    blocks: list[Block] = []
    for name, rows in groups:
        try:
            observed = _observed(rows, period, value, points)
            title = f"{value}, {name}" if by else value
            fitted[str(name)] = _fit(papers, title, observed, horizon, source_name(source), blocks)
        except DataError as error:
            failures[str(name)] = f"Series '{name}' has no trend: {error}."
    if not fitted:
        raise DataError("\n".join(f"{source_name(source)}: {why}" for why in failures.values()))
    notes = [*notes_of(table.findings, papers), *failures.values()]
    report = one_exhibit("Exponential trend", source, blocks, notes)
    return Trended(series=fitted, failures=failures, report=report, notes=notes)


def _observed(
    rows: pd.DataFrame, period: str, value: str, points: int | None
) -> dict[Period, float]:
    repeated = rows[rows[period].duplicated(keep=False)]
    if len(repeated):
        first = repeated[repeated[period] == repeated[period].iloc[0]]
        raise DataError(
            f"{first[period].iloc[0]} is in rows {listed(first['source_row'])}. Keep one, or tell "
            "the series apart with --by"
        )
    periods = [Period.parse(text) for text in rows[period]]
    if len({each.per_year for each in periods}) > 1:
        raise DataError("it mixes years and quarters")
    if points and points > len(periods):
        raise DataError(f"it has {len(periods)} periods, and {points} points were asked for")
    latest = sorted(zip(periods, rows[value], rows["source_row"], strict=True))[-(points or 0) :]
    for each, amount, row in latest:
        if amount <= 0:
            raise DataError(
                f"its {value} for {each}, in row {row}, is {amount:g}, and an exponential trend "
                "needs values above zero"
            )
    return {each: float(amount) for each, amount, _ in latest}


def _fit(
    papers: Workpapers,
    title: str,
    observed: Mapping[Period, float],
    horizon: int,
    file: str,
    blocks: list[Block],
) -> SeriesTrend:
    times, values = [each.middle for each in observed], list(observed.values())
    fit = fit_exponential(times, values)
    first, last = min(observed), max(observed)
    span = [first.after(n) for n in range(last.number - first.number + 1)]
    if gaps := [each for each in span if each not in observed]:
        papers.disclose(
            "Trend", f"{title}: there is no value for {listed(gaps)}. It is not filled."
        )
    future = [last.after(n) for n in range(1, horizon + 1)]
    shown = [*observed, *future]

    name, decimals = f"series_{len(blocks)}", 0 if min(values) >= 1000 else 4
    sheet = papers.sheet(name, title, map(str, shown), key_label="Period", lines_across=True)
    inputs = {str(each): Input.data(amount, file) for each, amount in observed.items()}
    actual = sheet.line("actual", "Actual", Unit.FACTOR, inputs, decimals=decimals)
    curve = {str(each): Input.method(fit.at(each.middle), "Exponential fit") for each in shown}
    sheet.line("fitted", "Fitted and forecast", Unit.FACTOR, curve, decimals=decimals)
    result = papers.sheet(f"{name}_fit", f"{title}: the fit")
    result.figure(
        "trend", "Annual trend", Unit.CHANGE, growth(actual, times), decimals=4, key_result=True
    )
    if fit.r_squared is not None:
        quality = Input.method(fit.r_squared, "Of the logarithms")
        result.figure("r_squared", "R-squared", Unit.FACTOR, quality)
    lines = [
        Series("Actual", [each.start for each in observed], values, "points"),
        Series("Fitted and forecast", [p.start for p in shown], [fit.at(p.middle) for p in shown]),
    ]
    blocks += [sheet, result, Chart(title, "Period", title, Unit.FACTOR, lines)]
    forecast = [fit.at(each.middle) for each in future]
    return SeriesTrend(fit.annual_trend, forecast, [*map(str, future)], len(values), fit.r_squared)
