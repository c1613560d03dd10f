"""Hayne's lognormal model of one triangle, and how far its estimates may move."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import validate
from schemas.spec.uncertainty import Range
from schemas.wording import listed
from schemas.worksheet import Content, Input, Precision, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_triangle
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.triangle import WIDE_VALUE
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.increments import increment_notes
from tasks.methods.uncertainty.path_exhibit import (
    UNWRITTEN,
    PathData,
    PathSettings,
    Year,
    path_exhibit,
)

_MODELS = ("log-t", "lognormal")


@dataclass(frozen=True)
class OriginPath:
    """Amounts, or ratios to premium. Each interval is (low, high), or None where nothing has
    emerged: of each method's estimate at the next valuation, and of the outcome in the end."""

    estimate: float
    chain_ladder: tuple[float, float] | None
    bornhuetter_ferguson: tuple[float, float] | None
    ultimate: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class EstimatePath(Calculation):
    """`link_ratios` has `mu`, `sigma`, `count` and `mean` for each interval, such as "12-24"."""

    origins: Mapping[str, OriginPath]
    link_ratios: Mapping[str, Mapping[str, float]]
    unit: Unit


def estimate_path(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    value: str | None = None,
    premium: str | None = None,
    model: Literal["log-t", "lognormal"] = "log-t",
    confidence: float = 0.9,
    trials: int = 10_000,
    seed: int = 0,
    chart: str | None = None,
    incremental: bool = False,
    age_unit: Literal["months", "years"] | None = None,
    column_map: ColumnMap | None = None,
) -> EstimatePath:
    """Read a long triangle, or a wide one if neither `age` nor `valuation` names a column.

    With `premium`, results are loss ratios, and include the year not yet written. `chart` names
    the origin of the fan chart, which is the youngest unless given. The last age is ultimate.
    """
    settings = _settings(model, confidence, trials, seed)
    is_long = bool(age or valuation)
    if premium and not (is_long and value):
        raise UsageError("--premium needs a long triangle: name --value, and --age or --valuation.")
    table = read_triangle(
        source,
        origin=origin,
        age=age,
        valuation=valuation,
        values=[name for name in (value, premium) if name],
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    if premium and (incremental or premium == value):
        raise UsageError("--premium needs a column of its own, in a cumulative triangle.")
    papers, file = Workpapers(Precision(rounded=False)), source_name(source)
    column = value if value and is_long else WIDE_VALUE
    data, sheets = _path_data(papers, table.frame, column, premium, file)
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
    try:
        validate(Range, {"confidence": confidence, "trials": trials}, "The options")
    except SpecError as error:
        raise UsageError(str(error)) from None
    return PathSettings(model == "log-t", confidence, trials, seed)


def _path_data(
    papers: Workpapers, frame: pd.DataFrame, column: str, premium: str | None, file: str
) -> tuple[PathData, list[Worksheet]]:
    amounts = _by_origin(frame, column)
    ages = sorted({months for row in amounts.values() for months in row})
    if len(ages) < 2:
        raise DataError(f"{file}: the column '{column}' needs values at two or more ages.")
    if empty := [name for name in frame["origin"].unique() if name not in amounts]:
        papers.disclose("Data", f"Origin {listed(empty)} has no values, and so no estimate.")
    links = [
        Link(name, interval(a, b), Input.data(row[a], file), Input.data(row[b], file))
        for name, row in amounts.items()
        for a, b in pairwise(ages)
        if a in row and b in row
    ]
    latest: Mapping[str, Content] = {
        name: Input.data(row[max(row)], file) for name, row in amounts.items()
    }
    sheets, first = [], []
    if premium:
        premiums = _premiums(frame, premium, amounts, file)
        sheet = papers.sheet(
            "loss_ratios", "Loss ratios to date", amounts, key_label="Origin", lines_across=True
        )
        losses = sheet.line("losses", "Losses to date", Unit.DOLLARS, latest)
        earned = sheet.line("premium", "Premium", Unit.DOLLARS, premiums)
        latest = sheet.line("ratio", "Ratio", Unit.PERCENT, lambda n: losses[n] / earned[n]).cells
        first = [row[ages[0]] / earned[n].value for n, row in amounts.items() if ages[0] in row]
        sheets.append(sheet)
        papers.disclose(
            "Data",
            "The year not yet written is taken to be like the past years at their first age. "
            "Their premium and losses should so be at that year's level.",
        )
    years = {name: Year(max(row), latest[name]) for name, row in amounts.items()}
    return PathData(ages, links, years, Unit.PERCENT if premium else Unit.DOLLARS, first), sheets


def _by_origin(frame: pd.DataFrame, column: str) -> dict[str, dict[int, float]]:
    filled = frame[frame[column].notna()]
    return {
        str(name): dict(zip(map(int, rows["age_months"]), map(float, rows[column]), strict=True))
        for name, rows in filled.groupby("origin", sort=False)
    }


def _premiums(
    frame: pd.DataFrame, column: str, origins: Mapping[str, object], file: str
) -> dict[str, Input]:
    """Each origin's latest."""
    latest = {name: row[max(row)] for name, row in _by_origin(frame, column).items()}
    if empty := [name for name in origins if latest.get(name, 0) <= 0]:
        raise DataError(
            f"{file}: origin {listed(empty)} has no '{column}' above zero, and so no loss ratio. "
            "Correct it, or leave out --premium."
        )
    return {name: Input.data(latest[name], file) for name in origins}


def _origin(sheet: Worksheet, name: str) -> OriginPath:
    def ends(column: str) -> tuple[float, float] | None:
        low, high = sheet.lines[f"{column}_low"], sheet.lines[f"{column}_high"]
        return (low[name].value, high[name].value) if name in low else None

    intervals = map(ends, ("chain_ladder", "bornhuetter_ferguson", "ultimate"))
    return OriginPath(sheet.lines["estimate"][name].value, *intervals)
