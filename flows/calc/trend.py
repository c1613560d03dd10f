"""Trends of one or more series in one file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, checked_options, one_exhibit, unrounded_papers
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError, suggestion
from schemas.report import Block
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import dotted_table
from schemas.spec.trend import ModelName, ModelOptions
from schemas.wording import listed
from tasks.core.periods import Period, mixture_in
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.periods import periods_named
from tasks.methods.trend.model import EconomicIndex
from tasks.methods.trend.series_forecast import (
    SeriesTrend,
    checked_fit,
    forecast_reach,
    series_notes,
    series_sheets,
    series_trend,
)
from tasks.methods.trend.study import TrendStudy
from tasks.methods.trend.study_exhibit import study_blocks

_ALL = "all"
_LONGEST_HORIZON = 400


@dataclass(frozen=True, kw_only=True)
class Trended(Calculation):
    """The trend of each series. `failures` says why any other could not be fitted."""

    series: Mapping[str, SeriesTrend]
    failures: Mapping[str, str]


def trend(
    source: Source,
    *,
    period: str,
    value: str,
    regressor: str | None = None,
    regressor_forecast: str | None = None,
    model: str = "combined",
    options: Mapping[str, object] | None = None,
    points: int | None = None,
    horizon: int = 1,
    exclude: Iterable[str | int] = (),
    backtest: bool = False,
    by: str | None = None,
    column_map: ColumnMap | None = None,
) -> Trended:
    """Fit a trend to each series alone, over its latest `points` periods or all of them.

    A regressor in rows after the last value is its forecast. A forecast that needs rebasing goes
    in the column `regressor_forecast`, with a period that also has an actual value. `options` has
    dotted keys, such as `state_space.coefficient`. To `exclude` a period excludes all that end
    within it.
    """
    name = _model_name(model)
    if not 0 <= horizon <= _LONGEST_HORIZON or (points is not None and points < 3):
        raise UsageError(f"Give at least 3 points, and a horizon from 0 to {_LONGEST_HORIZON}.")
    if regressor_forecast and not regressor:
        raise UsageError("A forecast of the regressor needs the regressor's own column too.")
    settings = checked_options(ModelOptions, dotted_table(options or {}))
    numbers = filter(None, (value, regressor, regressor_forecast))
    columns = [
        Column(period, Kind.PERIOD, "", is_label=True),
        *([Column(by, Kind.TEXT, "")] if by else []),
    ]
    columns += [Column(n, Kind.NUMBER, "", required=False, needs_header=True) for n in numbers]
    table = read_table(source, columns, column_map)
    left_out = _left_out(table.frame[period], exclude)

    fitted, failures, notes = {}, {}, [str(finding) for finding in table.findings]
    papers, file = unrounded_papers(), source_name(source)
    blocks: list[Block] = []
    for group, rows in table.frame.groupby(by, sort=False) if by else [(_ALL, table.frame)]:
        title = f"{value}, {group}" if by else value
        try:
            values = _by_period(rows, period, value, title, points)
            study = TrendStudy(
                title,
                values,
                name,
                reach=forecast_reach(values, left_out, horizon),
                excluded=left_out,
                index=_index(rows, period, regressor, regressor_forecast, max(values)),
                points=dict.fromkeys(ModelName, points) if points else {},
                options=settings,
            )
            fit = checked_fit(study)
        except DataError as error:
            failures[str(group)] = str(error)
            continue
        comparison = study.compare() if backtest else None
        fitted[str(group)] = series_trend(study, fit, horizon, comparison)
        notes += series_notes(study, fit)
        blocks += series_sheets(papers, f"series_{len(fitted)}", study, fit, file)
        blocks += study_blocks(study, fit, comparison)
    if not fitted:
        raise DataError("\n".join(f"{file}: {why}" for why in failures.values()))
    notes += failures.values()
    report = one_exhibit("Trend", source, blocks, notes)
    return Trended(series=fitted, failures=failures, report=report, notes=notes)


def _model_name(text: str) -> ModelName:
    name = text.strip().lower().replace("-", "_")
    if name not in set(ModelName):
        raise UsageError(f"There is no model '{text}'. Choose from: {', '.join(ModelName)}.")
    return ModelName(name)


def _left_out(periods: "pd.Series[str]", exclude: Iterable[str | int]) -> frozenset[Period]:
    known, left_out = set(periods), set()
    for given in map(str, exclude):
        matches = periods_named(given, map(Period.parse, known))
        if not matches:
            raise UsageError(f"There is no period '{given}' to exclude. {suggestion(given, known)}")
        left_out |= matches
    return frozenset(left_out)


def _by_period(
    rows: pd.DataFrame, period: str, value: str, title: str, points: int | None
) -> dict[Period, float]:
    if (repeated := rows[rows[period].duplicated(keep=False)]).size:
        first = repeated[repeated[period] == repeated[period].iloc[0]]
        raise DataError(
            f"{title} has {first[period].iloc[0]} in rows {listed(first['source_row'])}. Keep one, "
            "or tell the series apart with --by."
        )
    if mixture := mixture_in(map(Period.parse, rows[period])):
        raise DataError(f"{title} {mixture}. Keep one or the other.")
    values = _column(rows, period, value)
    if not values:
        raise DataError(f"{title} has no values.")
    if points and points > (span := max(values).number - min(values).number + 1):
        raise DataError(f"{title} has {span} periods, and {points} points were asked for.")
    return values


def _column(rows: pd.DataFrame, period: str, column: str) -> dict[Period, float]:
    filled = rows[rows[column].notna()]
    return dict(
        sorted(zip(map(Period.parse, filled[period]), filled[column].tolist(), strict=True))
    )


def _index(
    rows: pd.DataFrame, period: str, regressor: str | None, forecast: str | None, last: Period
) -> EconomicIndex | None:
    if regressor is None:
        return None
    given = _column(rows, period, regressor)
    if forecast:
        return EconomicIndex(regressor, given, _column(rows, period, forecast))
    actual = {when: x for when, x in given.items() if when <= last}
    return EconomicIndex(regressor, actual, {when: x for when, x in given.items() if when > last})
