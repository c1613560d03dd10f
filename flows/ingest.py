"""Loading files into a project's warehouse, and taking back loads made in error."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from flows.project import Project
from schemas.errors import UsageError
from schemas.progress import Progress, silent
from schemas.spec.column_map import ColumnMap, ExtractRole
from tasks.intake.ingest.results import IngestResult, Load, LoadStatus
from tasks.intake.ingest.sources import MapChoice, gather
from tasks.intake.ingest.step import ingest_deliveries
from tasks.intake.reader.files import Source
from warehouse.withdrawals import Withdrawal, refuse_part_of_extract, withdraw_load

__all__ = ["IngestResult", "Load", "LoadStatus", "ingest", "withdraw"]


def ingest(
    sources: Source | Iterable[Source],
    *,
    project: str | Path = ".",
    dataset: str | None = None,
    column_map: str | ColumnMap | None = None,
    overrides: ColumnMap | None = None,
    incremental: bool | None = None,
    extract: ExtractRole | None = None,
    extracted_through: date | None = None,
    reinstate: bool = False,
    dry_run: bool = False,
    progress: Progress = silent,
) -> IngestResult:
    """Validate files, folders or pandas frames, and load those that have no errors.

    Bad data raises nothing: see the result's `ok` and `findings`. `column_map` is a map or the name
    of a saved one; without it, a file gets the saved map whose pattern fits its name. The settings
    given in `overrides` are laid over each file's map. `incremental` says whether triangles of
    losses hold increments or cumulative amounts. `extract` says whether transactions add to those
    stored or replace them, and `extracted_through` is the last day that they cover. `reinstate`
    loads a file even if it has been loaded before, or lacks cells of the triangle that it replaces.
    A `dry_run` reports the same and writes nothing.
    """
    opened = Project.open(project)
    overrides = (overrides or ColumnMap()).overlaid(
        ColumnMap(
            dataset=dataset,
            incremental=incremental,
            extract=extract,
            extracted_through=extracted_through,
        )
    )
    deliveries, notes = gather(
        [sources] if isinstance(sources, str | Path | pd.DataFrame) else sources,
        MapChoice(opened.settings.column_maps, column_map, overrides),
        ignored=[opened.store.folder, opened.out],
    )
    result = ingest_deliveries(
        deliveries, opened.store, reinstate=reinstate, dry_run=dry_run, progress=progress
    )
    return replace(result, findings=(*result.findings, *notes))


def withdraw(loads: Iterable[int], *, reason: str, project: str | Path = ".") -> list[Withdrawal]:
    """Withdraw all of the loads or none. Runs already made still replay with them."""
    if not reason.strip():
        raise UsageError("Give the reason for the withdrawal.")
    store = Project.open(project).store
    if not store.exists:
        raise UsageError("Nothing has been loaded, so there is nothing to withdraw.")
    with store.write() as connection:
        refuse_part_of_extract(connection, chosen := sorted(set(loads)))
        return [withdraw_load(connection, load, reason.strip()) for load in chosen]
