"""One risk load shared among segments by every method, from one file of loss scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from flows.calc.reading import without_subtotals
from schemas.datasets import Column, Kind
from schemas.datasets.risk import LOSS, PROBABILITY, SCENARIO, SEGMENT
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.findings import Finding
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import validate
from schemas.spec.profit import Allocating, AllocationMethod
from schemas.wording import listed
from schemas.worksheet import TOTAL, Line
from tasks.intake.reader import read_table
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.layout import SheetLayout, find_layout
from tasks.intake.reader.numbers import readings
from tasks.intake.reader.table import choose_sheet
from tasks.methods.profit.risk_load.exhibit import side_by_side
from tasks.methods.profit.risk_load.scenarios import scenarios_of

_LONG = (SCENARIO, replace(SEGMENT, kind=Kind.TEXT), LOSS, PROBABILITY)
_ROW_NAME = replace(SCENARIO, required=False, synonyms=(*SCENARIO.synonyms, "year", "id"))
_TOTALS = ("total", "totals", "grand total", "all lines", "sum")

BySegment = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Allocated(Calculation):
    """Shares and premiums, by method and then segment. `left_out` says why a method has none."""

    risk_load: float
    expected_losses: BySegment
    shares: Mapping[str, BySegment]
    premiums: Mapping[str, BySegment]
    parameters: Mapping[str, float]
    left_out: Mapping[str, str]


def allocate(
    source: Source,
    *,
    risk_load: float,
    surplus: float | None = None,
    tail_percentile: float = 0.99,
    asset_volatility: float = 0.0,
    asset_correlations: Mapping[str, float] | None = None,
    methods: Sequence[str] = (),
    segments: Sequence[str] = (),
    column_map: ColumnMap | None = None,
) -> Allocated:
    """Each segment's share of `risk_load`, by the named methods or by all of them.

    `source` has a row for each scenario and a column for each segment, or else the columns
    `scenario`, `segment` and `loss`. A column `probability` is optional.
    """
    given = {
        "total": risk_load,
        "surplus": surplus,
        "tail_percentile": tail_percentile,
        "asset_volatility": asset_volatility,
        "asset_correlations": asset_correlations or {},
    }
    try:
        terms = validate(Allocating, given, "allocate")
    except SpecError as error:
        raise UsageError(str(error).replace(": total:", ": risk_load:")) from None
    chosen = [_method(name) for name in dict.fromkeys(methods)]
    where = source_name(source)
    rows, findings = _read(source, segments, column_map or ColumnMap())
    scenarios = scenarios_of(rows, where)
    result = side_by_side("allocation", scenarios, terms, chosen or AllocationMethod, source=where)
    if chosen and result.faults:
        raise DataError("\n".join(result.faults.values()))
    notes = [*map(str, findings), *scenarios.notes]
    return Allocated(
        risk_load=terms.total,
        expected_losses=_by_segment(result.expected_losses),
        shares={method.value: _by_segment(line) for method, line in result.shares.items()},
        premiums={method.value: _by_segment(line) for method, line in result.premiums.items()},
        parameters={method.value: value for method, value in result.parameters.items()},
        left_out={method.value: why for method, why in result.faults.items()},
        report=one_exhibit("Allocation of a risk load", source, result.blocks, notes),
        notes=[*notes, *chain(*result.cautions.values()), *result.faults.values()],
    )


def _method(name: str) -> AllocationMethod:
    try:
        return AllocationMethod(name.replace("-", "_"))
    except ValueError:
        raise UsageError(
            f"'{name}' is not a method. {suggestion(name, AllocationMethod)}"
        ) from None


def _by_segment(line: Line) -> BySegment:
    return {cell.key: cell.value for cell in line if cell.key != TOTAL}


def _read(
    source: Source, segments: Sequence[str], settings: ColumnMap
) -> tuple[pd.DataFrame, Sequence[Finding | str]]:
    """Rows of scenario, segment, loss and probability, whichever way the file is laid out."""

    def lay_out(sheet: Sheet) -> SheetLayout:
        long = find_layout(sheet, _LONG, settings)
        if {SEGMENT.name, LOSS.name} <= long.names:
            return long
        named = [Column(name, Kind.MONEY, "") for name in dict.fromkeys(segments)]
        return find_layout(sheet, [_ROW_NAME, PROBABILITY, *named], settings)

    layout, _ = choose_sheet(source, settings, lay_out)
    if not {SEGMENT.name, LOSS.name} <= layout.names:
        return _read_wide(source, segments, layout)
    table = read_table(source, _LONG, settings)
    table = without_subtotals(table, ["segment"], "loss", source_name(source))
    rows, known = table.frame, set(table.frame["segment"])
    for name in segments:
        if name not in known:
            raise UsageError(f"There is no segment '{name}'. {suggestion(name, known)}")
    return rows[rows["segment"].isin(segments or known)], table.findings


def _read_wide(
    source: Source, named: Sequence[str], layout: SheetLayout
) -> tuple[pd.DataFrame, Sequence[Finding | str]]:
    where = source_name(source)
    segments = list(dict.fromkeys(named)) or [
        header
        for header in layout.unused
        if header.casefold() not in _TOTALS and not _holds_words(layout, header)
    ]
    if not segments or len(set(segments)) < len(segments) or all(map(readings, layout.headers)):
        raise DataError(
            f"{where}: each segment needs a column with a header of its own, or else use the "
            f"columns scenario, segment and loss. {layout.present()}"
        )
    columns = [_ROW_NAME, PROBABILITY, *(Column(name, Kind.MONEY, "") for name in segments)]
    table = read_table(source, columns, layout.settings)
    wide = table.frame
    if not named:
        _refuse_counters_and_totals(wide[segments], where)
    labels = wide["scenario"].fillna("in row " + wide["source_row"].astype(str))
    rows = pd.concat(
        wide[["probability"]].assign(scenario=labels, segment=name, loss=wide[name])
        for name in segments
    )
    skipped = [header for header in layout.unused if header not in segments]
    notes = [f"{where}: not read as segments: {listed(skipped)}."] if skipped else []
    return rows, [*table.findings, *notes]


def _holds_words(layout: SheetLayout, header: str) -> bool:
    """Whether a column holds remarks. Missing losses, as #REF! or N/A, must still be refused."""
    at = layout.headers.index(header)
    below = (record for row, record in layout.sheet.head if row > layout.header_row)
    cells = [record[at] for record in below if any(record[at : at + 1])]
    has_words = any(cell[0].isalpha() and len(cell) > len("null") for cell in cells)
    return has_words and not any(map(readings, cells))


def _refuse_counters_and_totals(losses: pd.DataFrame, where: str) -> None:
    """Refuse a column of row numbers or totals, since any unknown one is taken for a segment."""
    totals = losses.sum(axis=1)
    for name in losses:
        if len(losses) > 3 and (losses[name].diff().iloc[1:] == 1).all():
            looks = "counts the rows"
        elif losses.shape[1] > 2 and np.allclose(2 * losses[name], totals, rtol=1e-4, atol=0):
            looks = "is the total of the others"
        else:
            continue
        raise DataError(
            f"{where}: the column '{name}' {looks}, so it does not look like a segment's losses. "
            "Remove it, or name the segments with --segments."
        )
