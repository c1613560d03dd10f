"""Trends of one or more series in one file."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from schemas.datasets import Column, Kind
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.report import Block
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import dotted_table, validate
from schemas.spec.trend import ModelName, ModelOptions
from schemas.wording import listed
from schemas.worksheet import Input, Precision, Unit, Worksheet
from tasks.core.periods import Period
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.trend.model import EconomicIndex, Fit, NotApplicableError
from tasks.methods.trend.study import ModelComparison, TrendStudy, no_fit_message
from tasks.methods.trend.study_exhibit import decimals_for, study_blocks

_ALL = "all"
_LONGEST_HORIZON = 400


@dataclass(frozen=True)
class ModelScore:
    """A model's annual trend and, where it could be backtested, its errors as fractions."""

    annual_trend: float
    mean_absolute_tpce: float | None = None
    mape: float | None = None
    rmspe: float | None = None
    coverage: float | None = None


@dataclass(frozen=True)
class SeriesTrend:
    """`forecast`, and its 90% interval from `low` to `high`, are for `forecast_periods`.

    `annual_trend` is the steady yearly change that gives the model's growth over the horizon, or
    over a year if that is longer. `backtest` is empty unless it was asked for.
    """

    model: str
    annual_trend: float
    forecast: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    forecast_periods: Sequence[str]
    statistics: Mapping[str, float]
    backtest: Mapping[str, ModelScore]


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
    """Fit each series alone, over its latest `points` periods or all of them.

    A regressor in rows after the last value is its forecast. A forecast that needs rebasing goes
    in the column `regressor_forecast`, with a period that also has an actual value. `options` has
    dotted keys, such as `state_space.coefficient`. To `exclude` a year excludes its quarters.
    """
    name = _model_name(model)
    if not 0 <= horizon <= _LONGEST_HORIZON or (points is not None and points < 3):
        raise UsageError(f"Give at least 3 points, and a horizon from 0 to {_LONGEST_HORIZON}.")
    if regressor_forecast and not regressor:
        raise UsageError("A forecast of the regressor needs the regressor's own column too.")
    try:
        settings = validate(ModelOptions, dotted_table(options or {}), "The options")
    except SpecError as error:
        raise UsageError(str(error)) from None
    numbers = [each for each in (value, regressor, regressor_forecast) if each]
    columns = [Column(period, Kind.PERIOD, ""), *([Column(by, Kind.TEXT, "")] if by else [])]
    columns += [
        Column(each, Kind.NUMBER, "", required=False, needs_header=True) for each in numbers
    ]
    table = read_table(source, columns, column_map)
    left_out = _left_out(table.frame[period], exclude)

    fitted, failures, notes = {}, {}, [str(finding) for finding in table.findings]
    blocks: list[Block] = []
    for group, rows in table.frame.groupby(by, sort=False) if by else [(_ALL, table.frame)]:
        title = f"{value}, {group}" if by else value
        try:
            values = _by_period(rows, period, value, title, points)
            last = max(values.keys() - left_out, default=max(values))
            skipped = max(values).number - last.number  # forecasts follow the last value given
            study = TrendStudy(
                title,
                values,
                name,
                reach=skipped + max(horizon, last.per_year),
                excluded=left_out,
                index=_index(rows, period, regressor, regressor_forecast, max(values)),
                points=dict.fromkeys(ModelName, points) if points else {},
                options=settings,
            )
            fit = _fit(study)
        except DataError as error:
            failures[str(group)] = str(error)
            continue
        comparison = study.compare() if backtest else None
        fitted[str(group)] = _result(study, fit, slice(skipped, skipped + horizon), comparison)
        notes += [f"{title}: {note}" for note in (*_omissions(study), *fit.notes)]
        blocks += [*_sheets(study, fit, len(fitted), source_name(source))]
        blocks += study_blocks(study, fit, comparison)
    if not fitted:
        raise DataError("\n".join(f"{source_name(source)}: {why}" for why in failures.values()))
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
        matches = {each for each in known if given.upper() in (each, each[:4])}
        if not matches:
            raise UsageError(f"There is no period '{given}' to exclude. {suggestion(given, known)}")
        left_out |= matches
    return frozenset(map(Period.parse, left_out))


def _by_period(
    rows: pd.DataFrame, period: str, value: str, title: str, points: int | None
) -> dict[Period, float]:
    if (repeated := rows[rows[period].duplicated(keep=False)]).size:
        first = repeated[repeated[period] == repeated[period].iloc[0]]
        raise DataError(
            f"{title} has {first[period].iloc[0]} in rows {listed(first['source_row'])}. Keep one, "
            "or tell the series apart with --by."
        )
    if rows[period].str.contains("Q").nunique() > 1:
        raise DataError(f"{title} mixes years and quarters.")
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
    actual = {each: x for each, x in given.items() if each <= last}
    return EconomicIndex(regressor, actual, {each: x for each, x in given.items() if each > last})


def _fit(study: TrendStudy) -> Fit:
    try:
        fit = study.fit()
        study.growth(fit)
    except NotApplicableError as error:
        raise DataError(no_fit_message(study, error)) from None
    return fit


def _omissions(study: TrendStudy) -> list[str]:
    gaps = [period for period in study.history().periods if period not in study.values]
    excluded = sorted(study.excluded & study.values.keys())
    return [
        *[f"There is no value for {listed(gaps)}. It is not filled."] * bool(gaps),
        *[f"{listed(excluded)} is left out of the fit, as asked."] * bool(excluded),
    ]


def _result(
    study: TrendStudy, fit: Fit, wanted: slice, comparison: ModelComparison | None
) -> SeriesTrend:
    scores = {}
    for name, annual in comparison.annual_trends.items() if comparison else ():
        s = comparison.backtest.scores.get(name) if comparison else None
        errors = (s.mean_absolute_tpce, s.mape, s.rmspe, s.coverage) if s else ()
        scores[str(name)] = ModelScore(annual, *errors)
    statistics = {each.label: each.value for each in (*fit.parameters, *fit.diagnostics)}
    return SeriesTrend(
        model=str(study.model),
        annual_trend=study.annual_trend(fit),
        forecast=fit.forecast[wanted].tolist(),
        low=fit.low[wanted].tolist(),
        high=fit.high[wanted].tolist(),
        forecast_periods=[str(each) for each in study.history().future(study.horizon)[wanted]],
        statistics={label: float(x) for label, x in statistics.items() if math.isfinite(x)},
        backtest=scores,
    )


def _sheets(study: TrendStudy, fit: Fit, number: int, file: str) -> list[Worksheet]:
    exact, decimals = Precision(rounded=False), decimals_for(study)
    result = Worksheet(f"series_{number}.trend", f"{study.title}: trend", precision=exact)
    annual = Input.method(study.annual_trend(fit), fit.description)
    result.figure("annual", "Annual trend", Unit.CHANGE, annual, decimals=4, key_result=True)
    sheet = Worksheet(
        f"series_{number}",
        study.title,
        map(str, study.values),
        key_label="Period",
        lines_across=True,
        precision=exact,
    )
    given = {str(each): Input.data(amount, file) for each, amount in study.values.items()}
    for cell in sheet.line("actual", "Actual", Unit.FACTOR, given, decimals=decimals):
        cell.left_out = Period.parse(cell.key) in study.excluded
    pairs = zip(map(str, study.history().periods), fit.fitted.tolist(), strict=True)
    line = {key: Input.method(x, fit.description) for key, x in pairs if math.isfinite(x)}
    sheet.line("fitted", "Fitted", Unit.FACTOR, line.get, decimals=decimals)
    return [result, sheet]
