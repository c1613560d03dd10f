"""Ultimates and their range for one triangle or many, from paid and reported losses and premium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from flows.calc.diagnostics import Diagnostics, diagnose_file, history_of
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted
from tasks.intake.reader import read_triangle
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.log import Log
from tasks.intake.reader.triangle_cells import without_future
from tasks.methods.development.arrays import ALL
from tasks.methods.development.increments import increment_notes
from tasks.methods.development.pooled.exhibit import pooled_blocks
from tasks.methods.development.pooled.notes import pooled_notes
from tasks.methods.development.pooled.study import GroupUltimates, group_ultimates, study_triangles


@dataclass(frozen=True, kw_only=True)
class Ultimates(Calculation):
    """Each group's expected reported losses at `age_months`. With no `by`, the group is "all"."""

    groups: Mapping[str, GroupUltimates]
    age_months: int
    diagnostics: Mapping[str, Diagnostics]


def ultimates(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    paid: str,
    reported: str,
    premium: str,
    by: str | None = None,
    as_of: int | None = None,
    age_unit: Literal["months", "years"] | None = None,
    column_map: ColumnMap | None = None,
) -> Ultimates:
    """Estimate each group's reported losses at the file's oldest age, from cumulative amounts.

    The groups borrow strength from each other. `as_of` leaves out everything valued after the end
    of that year.
    """
    if not (age or valuation):
        raise UsageError("Name the column of ages with --age, or of valuations with --valuation.")
    if premium in (paid, reported):
        raise UsageError(f"The column '{premium}' is named for both losses and premium.")
    if column_map and column_map.incremental:
        raise UsageError("The column map says incremental. Give cumulative losses beside premium.")
    table = read_triangle(
        source,
        origin=origin,
        age=age,
        valuation=valuation,
        values=[paid, reported, premium],
        by=by,
        age_unit=age_unit,
        column_map=column_map,
    )
    columns = {"paid": paid, "reported": reported, "premium": premium}
    cells = table.frame.assign(**{role: table.frame[name] for role, name in columns.items()})
    # Premium is often on one row of an origin, so its blanks are no holes.
    notes = [str(f) for f in table.findings if (f.edit, f.column) != ("hole", premium)]
    file = source_name(source)
    cells = _valued(cells.assign(start=cells["origin"].map(table.starts)), file, notes)
    cells = _known(cells, as_of, file, notes)
    notes += increment_notes(cells, "paid", "make paid and reported losses cumulative")
    study = study_triangles(cells, file, by=["group"] if by else [])
    notes += pooled_notes(study)
    diagnostics = {}
    for name, own in cells.groupby("group") if by else [(ALL, cells)]:
        history = history_of(own, table.starts, {"paid": "paid", "reported": "reported"}, file)
        diagnostics[str(name)], findings, _ = diagnose_file(history, None)
        notes += [f"{name}: {finding}" if by else finding for finding in findings]
    return Ultimates(
        diagnostics=diagnostics,
        groups=group_ultimates(study),
        age_months=int(study.triangles.ages[-1]),
        report=one_exhibit("Ultimates", source, pooled_blocks(study, file), notes),
        notes=notes,
    )


def _valued(cells: pd.DataFrame, file: str, notes: list[str]) -> pd.DataFrame:
    """Drop cells not yet valued, where a square repeats premium beside blank or zero losses."""
    if cells["reported"].isna().all():
        raise DataError(f"{file} has no reported losses. Add them, or name another column.")
    log = Log(file)
    cells = without_future(cells, ["paid", "reported"], None, log)
    notes += map(str, log.findings)
    return cells


def _known(cells: pd.DataFrame, as_of: int | None, file: str, notes: list[str]) -> pd.DataFrame:
    """The cells valued by the end of `as_of`, up to the oldest age with reported losses."""
    if as_of is not None:
        is_later = cells["start"] + cells["age_months"] > 12 * (as_of + 1)
        if cells.loc[~is_later, "reported"].isna().all():
            raise DataError(f"{file} has nothing valued by the end of {as_of}. Correct --as-of.")
        notes.append(f"Left out {counted(int(is_later.sum()), 'row')} valued after {as_of}.")
        cells = cells[~is_later]
    oldest = cells.loc[cells["reported"].notna(), "age_months"].max()
    if cells.loc[cells["age_months"] > oldest, "paid"].notna().any():
        notes.append(f"Paid losses beyond {oldest} months are not used: reported losses end there.")
    kept: pd.DataFrame = cells[cells["age_months"] <= oldest]
    return kept
