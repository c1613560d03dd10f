"""Expected loss, return periods and conversions from one catastrophe model table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers, write_file
from flows.calc.reading import naming_file
from schemas.datasets import Column, Kind
from schemas.datasets.catastrophe import EVENT_LOSSES, EXCEEDANCE_CURVES, LOSS, YEAR_LOSSES
from schemas.errors import DataError, UsageError, suggestion
from schemas.names import folded
from schemas.spec.column_map import ColumnMap
from schemas.wording import listed
from tasks.core.csv_files import frame_csv
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source
from tasks.methods.catastrophe.conversions import Form, converted
from tasks.methods.catastrophe.expected_losses import expected_losses
from tasks.methods.catastrophe.model_output import model_output
from tasks.methods.catastrophe.peril import (
    UNNAMED,
    Peril,
    check_separate,
    from_curve_rows,
    from_event_rows,
    from_year_rows,
    naming,
)
from tasks.methods.catastrophe.return_periods import USUAL_PERIODS, ReturnPeriod
from tasks.methods.catastrophe.year_table import YearTable

_SIMULATED_YEARS = 100_000
_SCOPE = ("state", "line", "coverage")
_SUMMARY = r"(?:grand |sub-?)?totals?|sum|all(?: events)?|mean|average|avg|aal"
_CURVE = ["exceedance_probability", "exceedance_frequency", "return_period"]


@dataclass(frozen=True, kw_only=True)
class CatastropheLosses(Calculation):
    expected_loss: float
    """A year's mean of the whole loss of events above the threshold, summed over perils."""
    loss_cost: float | None
    """That per $100 of payroll, without expense and unrounded."""
    by_peril: Mapping[str, float]
    return_periods: Mapping[str, Sequence[ReturnPeriod]]
    perils: Sequence[Peril]
    scope: Mapping[str, str]
    """The state, line and coverage, where the file names them."""

    def convert(
        self, form: Form, *, years: int | None = None, seed: int | None = None
    ) -> pd.DataFrame:
        """Convert the table to events, years or a curve, with every event whatever the threshold.

        `years` and `seed` are for a year table that has to be simulated.
        """
        has_years = all(isinstance(peril.table, YearTable) for peril in self.perils)
        if (form != "years" or has_years) and (years, seed) != (None, None):
            raise UsageError("Nothing is simulated here, so leave out --simulate and --seed.")
        if form not in get_args(Form) or (seed or 0) < 0:
            raise UsageError(
                "The form is events, years, occurrence or aggregate, and the seed is 0 or more."
            )
        random, frames = np.random.default_rng(seed or 0), []
        for peril in self.perils:
            rows = converted(peril, form, years=years or _SIMULATED_YEARS, random=random)
            labels = {**self.scope, **({} if peril.name == UNNAMED else {"peril": peril.name})}
            frames.append(rows.assign(**labels)[[*labels, *rows.columns]])
        return pd.concat(frames, ignore_index=True)


def cat(
    source: Source,
    *,
    threshold: float = 0,
    payroll: float | None = None,
    years_simulated: int | None = None,
    return_periods: Sequence[float] = USUAL_PERIODS,
    state: str | None = None,
    line: str | None = None,
    coverage: str | None = None,
    peril: str | None = None,
    column_map: ColumnMap | None = None,
) -> CatastropheLosses:
    """The expected annual loss of events above `threshold`, ground-up (Daley 2007, appendix B).

    `source` has `loss` and one of `rate`, `exceedance_probability` and `simulated_year`.
    The last needs `years_simulated`, here or as a column. `state`, `line`, `coverage` and `peril`
    choose rows by those columns.
    """
    if not (isfinite(threshold) and threshold >= 0):
        raise UsageError(f"The threshold must be zero or more, not {threshold:g}.")
    if payroll is not None and not (isfinite(payroll) and payroll > 0):
        raise UsageError(f"The payroll must be above zero, not {payroll:g}.")
    table = read_table(source, _columns(), column_map)
    with naming_file(source):
        rows = _chosen(
            table.frame, {"state": state, "line": line, "coverage": coverage, "peril": peril}
        )
        perils = list(_perils(rows, years_simulated))
        papers = unrounded_papers()
        expected = expected_losses(papers, perils, threshold, payroll)
        periods = {found.name: found.return_periods(return_periods) for found in perils}
    notes = notes_of(table.findings, papers)
    whole = expected.sheet.keys[-1]
    blocks = [expected.sheet, *model_output(perils, return_periods)]
    return CatastropheLosses(
        expected_loss=expected[whole].value,
        loss_cost=expected.sheet.lines["loss_cost"][whole].value if payroll else None,
        by_peril={found.name: expected[found.name].value for found in perils},
        return_periods=periods,
        perils=perils,
        scope={name: rows[name].iloc[0] for name in _SCOPE if rows[name].notna().all()},
        report=one_exhibit("Catastrophe losses", source, blocks, notes),
        notes=notes,
    )


def write_table(rows: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise UsageError(f"A converted table's name must end in .csv, and '{path.name}' does not.")
    write_file(path, frame_csv(rows))


def _columns() -> list[Column]:
    """The columns of all three tables. Only the loss is required."""
    every = (*EVENT_LOSSES.columns, *YEAR_LOSSES.columns, *EXCEEDANCE_CURVES.columns)
    columns = {column.name: replace(column, required=False) for column in every}
    state = replace(columns["state"], kind=Kind.TEXT)
    return list({**columns, "state": state, "loss": LOSS}.values())


def _chosen(rows: pd.DataFrame, wanted: Mapping[str, str | None]) -> pd.DataFrame:
    for column, value in wanted.items():
        names = rows[column]
        if value is not None:
            if not (is_wanted := names.map(folded, na_action="ignore") == folded(value)).any():
                known = suggestion(value, rows[column].dropna().unique())
                raise DataError(f"No row has the {column} '{value}'. {known}")
            rows = rows[is_wanted]
        elif column == "peril":
            if names.notna().any():
                _check_filled(rows, [column])
        elif names.nunique(dropna=False) > 1:
            found = listed(rows[column].fillna("(blank)").unique())
            raise DataError(f"There are rows for {found}. Choose one with --{column}.")
    return rows


def _perils(rows: pd.DataFrame, years: int | None) -> Iterator[Peril]:
    check_separate(set(rows["peril"].dropna()), "Remove its rows, or choose one with --peril.")
    _check_no_summaries(rows)
    is_year_table = False
    for name, own in rows.groupby(rows["peril"].fillna(UNNAMED)):
        has = own.notna().any()
        is_year_table |= bool(has["simulated_year"] and not has[["rate", *_CURVE]].any())
        with naming(str(name)):
            found = _peril(str(name), own, years)
        yield found
    if years is not None and not is_year_table:
        raise UsageError(
            "--years-simulated is the length of a year loss table, and this file is not one."
        )


def _peril(name: str, rows: pd.DataFrame, years: int | None) -> Peril:
    """One peril's losses. The columns that are filled tell which kind of table it is."""
    has = rows.notna().any()
    if has["rate"] and not _rate_is_cumulative(rows):
        _check_filled(rows, ["rate"])
        _check_once(rows, ["event"])
        return from_event_rows(name, rows)
    if has[_CURVE].any():
        _check_filled(rows, [column for column in _CURVE if has[column]])
        return from_curve_rows(name, rows)
    if not has["simulated_year"]:
        raise DataError(
            "Beside `loss` there must be a column `rate` (an event loss table), "
            "`exceedance_probability` or `return_period` (a curve), or `year` (a year loss table)."
        )
    if years is not None:
        if (rows["years_simulated"].dropna() != years).any():
            raise DataError(
                f"Its years_simulated is not the {years:,} of --years-simulated. Keep one."
            )
        rows = rows.assign(years_simulated=years)
    elif not has["years_simulated"]:
        raise DataError(
            "A year loss table may leave out years with no loss, so it does not tell how many were "
            "simulated. Give --years-simulated, or a column years_simulated."
        )
    _check_filled(rows, ["simulated_year"])
    _check_once(rows, ["event", "simulated_year", "sequence"])
    return from_year_rows(
        name, rows.assign(years_simulated=rows["years_simulated"].ffill().bfill())
    )


def _rate_is_cumulative(rows: pd.DataFrame) -> bool:
    """Whether the rate only repeats the curve of the probabilities beside it."""
    probability = rows["exceedance_probability"]
    return bool(np.allclose(-np.expm1(-rows["rate"]), probability, rtol=0.01, atol=0))


def _check_filled(rows: pd.DataFrame, columns: Sequence[str]) -> None:
    """Refuse a row that fills none of the columns."""
    if len(blank := rows[rows[list(columns)].isna().all(axis="columns")]):
        raise DataError(
            f"Column {columns[0]} is blank in row {listed(blank['source_row'], 5)}. Fill it in."
        )


def _check_no_summaries(rows: pd.DataFrame) -> None:
    is_summary = rows["event"].astype("str").str.fullmatch(_SUMMARY, case=False, na=False)
    if len(found := rows[is_summary]):
        raise DataError(
            f"'{found['event'].iloc[0]}' in row {listed(found['source_row'], 5)} looks like a "
            "summary of the events, and would be counted as one. Remove the row, or rename it."
        )


def _check_once(rows: pd.DataFrame, key: list[str]) -> None:
    repeats = rows[rows["event"].notna() & rows.duplicated(key, keep=False)]
    if len(repeats):
        event = repeats["event"].iloc[0]
        where = listed(repeats.loc[repeats["event"] == event, "source_row"], 5)
        mend = "remove one" if len(key) == 1 else "remove one, or number them in a column sequence"
        raise DataError(f"Event {event} is in rows {where}. Repeats are never added up: {mend}.")
