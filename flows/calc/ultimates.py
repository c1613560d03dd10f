"""Ultimates and their range for one triangle or many, from paid and reported losses and premium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from flows.calc.calculation import Calculation, one_exhibit
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.wording import counted, listed
from tasks.intake.reader import read_triangle
from tasks.intake.reader.ages import parse_origins
from tasks.intake.reader.dates import DATE_ORDERS
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.log import Log
from tasks.intake.reader.triangle_cells import without_future
from tasks.methods.development.array_chain_ladder import links_of
from tasks.methods.development.arrays import (
    TriangleArrays,
    latest_amounts,
    latest_position,
    stack_triangles,
)
from tasks.methods.development.increments import increment_notes
from tasks.methods.development.pooled.estimate import pooled_ultimates
from tasks.methods.development.pooled.exhibit import PooledStudy, pooled_blocks
from tasks.methods.development.pooled.interval import interval90
from tasks.methods.development.pooled.notes import pooled_notes


@dataclass(frozen=True)
class GroupUltimates:
    """Amounts are by origin. `interval90` is the low and the high of the ultimates' total."""

    ultimates: Mapping[str, float]
    interval90: tuple[float, float]
    reported: Mapping[str, float]

    @property
    def total(self) -> float:
        return sum(self.ultimates.values())


@dataclass(frozen=True, kw_only=True)
class Ultimates(Calculation):
    """An ultimate is the reported amount at `age_months`. With no `by`, the group is "all"."""

    groups: Mapping[str, GroupUltimates]
    age_months: int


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
    cells = _valued(_placed(cells), source_name(source), notes)
    cells = _known(cells, as_of, source_name(source), notes)
    notes += increment_notes(cells, "paid", "make paid and reported losses cumulative")
    triangles = stack_triangles(
        cells, origin="start", age="age_months", values=list(columns), by=["group"] if by else []
    )
    _check_linked(triangles, source_name(source))

    amounts, labels = triangles.amounts, dict(zip(cells["start"], cells["origin"], strict=True))
    pooled = pooled_ultimates(
        amounts["paid"],
        amounts["reported"],
        latest_amounts(amounts["premium"]),
        triangles.origins.to_numpy() / 12,
    )
    origins = [labels[start] for start in triangles.origins]
    study = PooledStudy(triangles, origins, pooled, interval90(amounts["reported"], pooled))
    notes += pooled_notes(study)
    return Ultimates(
        groups=_groups(study),
        age_months=int(triangles.ages[-1]),
        report=one_exhibit("Ultimates", source, pooled_blocks(study, source_name(source)), notes),
        notes=notes,
    )


def _placed(cells: pd.DataFrame) -> pd.DataFrame:
    """Add each origin's `start`, in months."""
    periods = parse_origins(cells["origin"].unique().tolist(), DATE_ORDERS[0])
    return cells.assign(start=cells["origin"].map({k: each.start for k, each in periods.items()}))


def _valued(cells: pd.DataFrame, file: str, notes: list[str]) -> pd.DataFrame:
    """A square may repeat premium beside losses that are blank or zero, since not yet valued."""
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


def _check_linked(triangles: TriangleArrays, file: str) -> None:
    losses = np.concatenate([triangles.amounts["paid"], triangles.amounts["reported"]])
    positions, ages = latest_position(losses), triangles.ages
    is_linked = links_of(losses).used.sum(axis=(0, 1)) > 0
    needed = range(positions[positions >= 0].min(), len(ages) - 1)
    if gaps := [f"{ages[at]}-{ages[at + 1]}" for at in needed if not is_linked[at]]:
        raise DataError(
            f"{file} has no link ratio for {listed(gaps)} months: no origin has losses at both "
            "ages. Add the data. If a valuation falls between the regular ones, leave its rows out."
        )


def _groups(study: PooledStudy) -> dict[str, GroupUltimates]:
    ultimate, interval = study.pooled.ultimate, study.interval
    return {
        name: GroupUltimates(
            study.by_origin(ultimate[at]),
            (float(interval.low[at]), float(interval.high[at])),
            study.by_origin(study.pooled.reported.latest[at]),
        )
        for at, name in enumerate(study.groups)
        if not np.isnan(ultimate[at]).all()
    }
