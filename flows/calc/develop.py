"""The chain ladder on one triangle."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from flows.calc.reserve_error import SimulatedReserve, mack_error, simulate_reserve
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.report import Block, Heading, Listing
from schemas.spec.column_map import ColumnMap
from schemas.spec.development import Averaging, Curve, Tail
from schemas.spec.parse import validate
from schemas.spec.section import Selection
from schemas.wording import listed
from schemas.worksheet import Content, Input, Precision, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_triangle
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.triangle import WIDE_VALUE
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import NoRatioError, Pattern, Triangle
from tasks.methods.development.increments import increment_notes
from tasks.methods.development.tail_curve import curve_tail

_NAME = "triangle"
_TOTAL = "Total"
_GIVEN = "Given by the user."
_UNROUNDED = Precision(rounded=False, decimals={f"development.{_NAME}.[irst]*": 4, "*.factor": 4})


@dataclass(frozen=True, kw_only=True)
class Developed(Calculation):
    """Link ratios are keyed by ages in months, as "12-24". The reserve is ultimate less latest.

    `mack_se` is the standard error of the whole reserve. The last three are None unless asked for.
    """

    link_ratios: Mapping[str, float]
    tail: float
    latest: Mapping[str, float]
    ultimates: Mapping[str, float]
    reserve: float
    mack_se: float | None = None
    mack_se_by_origin: Mapping[str, float] | None = None
    bootstrap: SimulatedReserve | None = None


def develop(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    value: str | None = None,
    average: Literal["volume", "simple", "geometric"] = "volume",
    latest: int | None = None,
    drop_high_low: bool = False,
    exclude: Iterable[tuple[str | int, int]] = (),
    select: Mapping[str, float] | None = None,
    tail: float | str | None = None,
    mack: bool = False,
    bootstrap: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    incremental: bool = False,
    age_unit: Literal["months", "years"] | None = None,
    column_map: ColumnMap | None = None,
) -> Developed:
    """Develop a long triangle, or a wide one if neither `age` nor `valuation` names a column.

    `exclude` holds (origin, earlier age in months) pairs. `select` overrides link ratios by their
    keys. `tail` is a factor, "exponential" or "inverse_power". Nothing is rounded.
    `trials` and `seed` are the bootstrap's: 10,000 and 0 unless given.
    """
    if not bootstrap and (trials, seed) != (None, None):
        raise UsageError("--trials and --seed are for the bootstrap. Add --bootstrap.")
    table = read_triangle(
        source,
        origin=origin,
        age=age,
        valuation=valuation,
        values=[value] if value else [],
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    column = value if value and (age or valuation) else WIDE_VALUE
    cells = _cells(table.frame, column, source_name(source))
    triangle = _triangle(cells, {(str(name), months) for name, months in exclude})
    chosen = {**(select or {}), **({"tail": tail} if isinstance(tail, int | float) else {})}
    papers = Workpapers(_UNROUNDED, _selections(chosen, triangle))
    rule = {"average": average, "latest": "all" if latest is None else latest}
    try:
        averaging = validate(Averaging, {**rule, "drop_high_low": drop_high_low}, "The options")
        pattern = Pattern(papers, triangle, averaging)
    except NoRatioError as error:
        raise DataError(
            f"There is no {error.interval} link ratio: no origin that is used has values at both "
            "ages, or they start from zero. Add the data, or select a factor with "
            f"--select {error.interval}=FACTOR. If a valuation falls between the regular ones, "
            "leave its rows out."
        ) from None
    except SpecError as error:
        raise UsageError(str(error)) from None
    blocks: list[Block] = [_data_listing(cells, triangle.ages), *pattern.sheets]
    pattern.close(_tail(papers, pattern, tail, blocks))
    sheet = _ultimates(papers, cells, pattern)
    if empty := [name for name in table.frame["origin"].unique() if name not in cells]:
        papers.disclose("Data", f"Origin {listed(empty)} has no values, and so no ultimate.")
    blocks.append(sheet)
    errors = mack_error(papers, cells, pattern, sheet, blocks) if mack else None
    simulated = None
    if bootstrap:
        simulated = simulate_reserve(papers, cells, pattern, blocks, trials, seed)
    notes = notes_of(table.findings, papers)
    notes += [] if incremental else increment_notes(table.frame, column, "give --incremental")
    return Developed(
        link_ratios={key: pattern.selected[key].value for key in triangle.intervals},
        tail=pattern.tail.value,
        latest={name: sheet.lines["latest"][name].value for name in cells},
        ultimates={name: sheet.lines["ultimate"][name].value for name in cells},
        reserve=sheet.lines["reserve"][_TOTAL].value,
        mack_se=errors[_TOTAL].value if errors else None,
        mack_se_by_origin={name: errors[name].value for name in cells} if errors else None,
        bootstrap=simulated,
        report=one_exhibit("Development", source, blocks, notes),
        notes=notes,
    )


def _cells(frame: pd.DataFrame, column: str, file: str) -> dict[str, dict[int, Input]]:
    cells: dict[str, dict[int, Input]] = {}
    filled = frame[frame[column].notna()]
    for name, months, amount in zip(
        filled["origin"], filled["age_months"], filled[column], strict=True
    ):
        cells.setdefault(name, {})[int(months)] = Input.data(amount, file)
    if not cells:
        raise DataError(f"{file}: the column '{column}' has no values.")
    return cells


def _triangle(cells: Mapping[str, Mapping[int, Input]], excluded: set[tuple[str, int]]) -> Triangle:
    ages = sorted({months for row in cells.values() for months in row})
    starts = {
        (name, a): Link(
            name, interval(a, b), row[a], row[b], _GIVEN if (name, a) in excluded else None
        )
        for name, row in cells.items()
        for a, b in pairwise(ages)
        if a in row and b in row
    }
    if unknown := sorted(excluded - set(starts)):
        name, months = unknown[0]
        raise UsageError(f"Origin {name} has no link ratio from {months} months to exclude.")
    rows = {link.row: link.row for link in starts.values()}
    return Triangle(_NAME, "Link ratios", ages, rows, list(starts.values()))


def _selections(chosen: Mapping[str, float], triangle: Triangle) -> dict[str, Selection]:
    keys = [*triangle.intervals, "tail"]
    for key, factor in chosen.items():
        if key not in keys:
            raise UsageError(f"There is no link ratio '{key}' to select. {suggestion(key, keys)}")
        if not 0 < factor < float("inf"):
            raise UsageError(f"The factor selected for {key} must be above zero, not {factor:g}.")
    return {
        f"development.{_NAME}.{key}": Selection(value=factor, reason=_GIVEN)
        for key, factor in chosen.items()
    }


def _data_listing(cells: Mapping[str, Mapping[int, Input]], ages: Sequence[int]) -> Listing:
    headings = [Heading("Origin"), *(Heading(str(months), Unit.DOLLARS) for months in ages)]
    rows: list[list[str | float | None]] = [
        [name, *(row[months].value if months in row else None for months in ages)]
        for name, row in cells.items()
    ]
    return Listing("Cumulative values, by age in months", headings, rows)


def _tail(papers: Workpapers, pattern: Pattern, tail: object, blocks: list[Block]) -> Content:
    if not isinstance(tail, str):
        return Input.assumed(1, "No development beyond the triangle")
    if (curve := tail.replace("-", "_")) not in set(Curve):
        raise UsageError(f"'{tail}' is not a tail factor or a curve. {suggestion(tail, Curve)}")
    sheet = papers.sheet("tail", "Tail curve")
    blocks.append(sheet)
    return curve_tail(sheet, pattern, Tail.model_validate({"method": curve}))


def _ultimates(
    papers: Workpapers, cells: Mapping[str, Mapping[int, Input]], pattern: Pattern
) -> Worksheet:
    sheet = papers.sheet(
        "ultimates", "Ultimates", [*cells, _TOTAL], key_label="Origin", lines_across=True
    )
    ages = {name: max(row) for name, row in cells.items()}
    latest = sheet.line("latest", "Latest", Unit.DOLLARS, {n: cells[n][a] for n, a in ages.items()})
    factors = {name: pattern.to_ultimate(months) for name, months in ages.items()}
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    ultimates = {name: latest[name] * factor[name] for name in cells}
    ultimate = sheet.line("ultimate", "Ultimate", Unit.DOLLARS, ultimates, key_result=True)
    reserve = sheet.line(
        "reserve", "Reserve", Unit.DOLLARS, {n: ultimate[n] - latest[n] for n in cells}
    )
    for line in (latest, ultimate, reserve):
        line.put(_TOTAL, total(line))
    return sheet
