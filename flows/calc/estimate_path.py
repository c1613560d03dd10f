"""Hayne's lognormal model of one triangle, and how far its estimates may move."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, overload

import pandas as pd

from flows.calc.calculation import (
    Calculation,
    checked_options,
    notes_of,
    one_exhibit,
    unrounded_papers,
)
from flows.calc.groups import ByGroup, for_each_group
from flows.calc.reading import triangle_cells
from schemas.errors import DataError, UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.spec.uncertainty import RangeSettings
from schemas.wording import listed
from schemas.worksheet import Input, Unit, Worksheet
from tasks.intake.reader import Table, read_triangle
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.triangle_layout import WIDE_VALUE
from tasks.methods.development.increments import increment_notes
from tasks.methods.development.single_triangle import Cells, ages_of
from tasks.methods.uncertainty.path_data import path_data
from tasks.methods.uncertainty.path_exhibit import UNWRITTEN, PathSettings, path_exhibit

_MODELS = ("log-t", "lognormal")


@dataclass(frozen=True)
class OriginPath:
    """One origin's estimate and how far it may move, as amounts or as ratios to premium.

    Each interval is (low, high), or None where nothing has emerged: of each method's estimate at
    the next valuation, and of the outcome in the end.
    """

    estimate: float
    chain_ladder: tuple[float, float] | None
    bornhuetter_ferguson: tuple[float, float] | None
    ultimate: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class EstimatePath(Calculation):
    """Each origin's path, and the model of the link ratios behind them.

    `link_ratios` has `mu`, `sigma`, `count` and `mean` for each interval, such as "12-24".
    """

    origins: Mapping[str, OriginPath]
    link_ratios: Mapping[str, Mapping[str, float]]
    unit: Unit


@overload
def estimate_path(
    source: Source,
    *,
    origin: str,
    age: str | None = ...,
    valuation: str | None = ...,
    value: str | None = ...,
    premium: str | None = ...,
    by: None = ...,
    model: Literal["log-t", "lognormal"] = ...,
    confidence: float = ...,
    trials: int = ...,
    seed: int = ...,
    chart: str | None = ...,
    incremental: bool = ...,
    age_unit: Literal["months", "years"] | None = ...,
    column_map: ColumnMap | None = ...,
) -> EstimatePath: ...


@overload
def estimate_path(
    source: Source,
    *,
    origin: str,
    age: str | None = ...,
    valuation: str | None = ...,
    value: str | None = ...,
    premium: str | None = ...,
    by: str | None,
    model: Literal["log-t", "lognormal"] = ...,
    confidence: float = ...,
    trials: int = ...,
    seed: int = ...,
    chart: str | None = ...,
    incremental: bool = ...,
    age_unit: Literal["months", "years"] | None = ...,
    column_map: ColumnMap | None = ...,
) -> EstimatePath | ByGroup[EstimatePath]: ...


def estimate_path(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    value: str | None = None,
    premium: str | None = None,
    by: str | None = None,
    model: Literal["log-t", "lognormal"] = "log-t",
    confidence: float = 0.9,
    trials: int = 10_000,
    seed: int = 0,
    chart: str | None = None,
    incremental: bool = False,
    age_unit: Literal["months", "years"] | None = None,
    column_map: ColumnMap | None = None,
) -> EstimatePath | ByGroup[EstimatePath]:
    """How far each origin's ultimate may move, by the next valuation and in the end.

    The triangle is long, or wide if neither `age` nor `valuation` names a column.
    With `premium`, results are loss ratios, and include the year not yet written. `chart` names
    the origin of the fan chart, which is the youngest unless given. The last age is ultimate.
    `by` names a column that tells several triangles apart, and the result is then their `groups`.
    """
    settings = _settings(model, confidence, trials, seed)
    is_long = bool(age or valuation)
    incremental = incremental or bool(column_map and column_map.incremental)
    if premium and not (is_long and value):
        raise UsageError("--premium needs a long triangle: name --value, and --age or --valuation.")
    table = read_triangle(
        source,
        origin=origin,
        age=age,
        valuation=valuation,
        values=[name for name in (value, premium) if name],
        by=by,
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    if premium and (incremental or premium == value):
        raise UsageError("--premium needs a column of its own, in a cumulative triangle.")
    calculate = partial(
        _path_of_one,
        source=source,
        column=value if value and is_long else WIDE_VALUE,
        premium=premium,
        settings=settings,
        chart=chart,
        incremental=incremental,
    )
    return for_each_group(table, calculate) if by else calculate(table)


def _path_of_one(
    table: Table,
    *,
    source: Source,
    column: str,
    premium: str | None,
    settings: PathSettings,
    chart: str | None,
    incremental: bool,
) -> EstimatePath:
    papers, file = unrounded_papers(), source_name(source)
    cells = triangle_cells(table.frame, column, file)
    if len(ages_of(cells)) < 2:
        raise DataError(f"{file}: the column '{column}' needs values at two or more ages.")
    if empty := [name for name in table.frame["origin"].unique() if name not in cells]:
        papers.disclose("Data", f"Origin {listed(empty)} has no values, and so no estimate.")
    premiums = _premiums(table.frame, premium, cells, file) if premium else None
    data, sheets = path_data(papers, cells, premiums)
    known = [*data.years, *([UNWRITTEN] if data.has_unwritten_year else [])]
    if chart is not None and chart not in known:
        raise UsageError(f"There is no origin '{chart}' to chart. {suggestion(chart, known)}")
    try:
        exhibit = path_exhibit(papers, "estimate_path", data, settings, chart)
    except DataError as error:
        raise DataError(
            f"{file}: {error}. The lognormal model needs more origins, with values above zero at "
            "both ages of each link ratio."
        ) from None
    notes = notes_of(table.findings, papers)
    notes += [] if incremental else increment_notes(table.frame, column, "give --incremental")
    model_lines = [exhibit.model.lines[name] for name in ("mu", "sigma", "count", "mean")]
    return EstimatePath(
        origins={name: _origin(exhibit.estimates, name) for name in known},
        link_ratios={
            cell.key: {line.name: line[cell.key].value for line in model_lines}
            for cell in model_lines[0]
        },
        unit=data.unit,
        report=one_exhibit("The path of the estimates", source, [*exhibit.blocks, *sheets], notes),
        notes=[*notes, *exhibit.cautions],
    )


def _settings(model: str, confidence: float, trials: int, seed: int) -> PathSettings:
    if model not in _MODELS:
        raise UsageError(f"There is no model '{model}'. {suggestion(model, _MODELS)}")
    if seed < 0:
        raise UsageError(f"The seed must be 0 or more, not {seed}.")
    checked_options(RangeSettings, {"confidence": confidence, "trials": trials})
    return PathSettings(model == "log-t", confidence, trials, seed)


def _premiums(frame: pd.DataFrame, column: str, origins: Cells, file: str) -> dict[str, Input]:
    """Each origin's latest premium."""
    latest = {name: row[max(row)] for name, row in triangle_cells(frame, column, file).items()}
    if empty := [name for name in origins if name not in latest or latest[name].value <= 0]:
        raise DataError(
            f"{file}: origin {listed(empty)} has no '{column}' above zero, and so no loss ratio. "
            "Correct it, or leave out --premium."
        )
    return {name: latest[name] for name in origins}


def _origin(sheet: Worksheet, name: str) -> OriginPath:
    def ends(column: str) -> tuple[float, float] | None:
        low, high = sheet.lines[f"{column}_low"], sheet.lines[f"{column}_high"]
        return (low[name].value, high[name].value) if name in low else None

    intervals = map(ends, ("chain_ladder", "bornhuetter_ferguson", "ultimate"))
    return OriginPath(sheet.lines["estimate"][name].value, *intervals)
