"""What a file means for the loads that came before it."""

import json
from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from schemas.datasets.company import COMPANY_LOSSES
from schemas.findings import Dimension, Finding, Severity
from schemas.wording import counted, spans
from tasks.intake.ingest.parts import FilePart
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.ingest.triangle_sheets import TRIANGLES
from tasks.intake.reader.log import Log
from warehouse.loads import Dropped, StoredLoad
from warehouse.lost_cells import lost_cells

_NO_SETTINGS = "{}"
_GIVEN_ONCE = ("incremental", "age_unit", "extract", "extracted_through")


def earlier_loads(file: SourceFile, stored: Mapping[str, Sequence[StoredLoad]]) -> list[StoredLoad]:
    """The latest load of each of the file's sheets, if it has been read this way before.

    A file left in the inbox after it was loaded with --map must not be read again without it, so
    asking for no settings is satisfied by any. Nor must one with a saved map lose --incremental.
    """
    loads = [
        load
        for load in stored.get(file.sha256, ())
        if (file.reading == _NO_SETTINGS or _is_read_alike(file, load))
        and file.settings.dataset in (load.dataset, None)
    ]
    return list({load.sheet: load for load in loads}.values())


def _is_read_alike(file: SourceFile, load: StoredLoad) -> bool:
    asked, used = json.loads(file.reading), json.loads(load.reading)
    kept = {key: used[key] for key in _GIVEN_ONCE if key in used}
    return bool(kept | asked == used)


def repeat_note(file: SourceFile, earlier: Sequence[StoredLoad]) -> list[Finding]:
    log = Log(file.name)
    for load in earlier:
        log.sheet = load.sheet
        if load.is_withdrawn:
            log.note(
                "withdrawn",
                f"This is load {load.load_id}, which was withdrawn. Nothing was changed. To load "
                "it again, give --reinstate.",
            )
        elif load.superseded_by:
            later = ", ".join(map(str, load.superseded_by))
            log.note(
                "superseded",
                f"This is load {load.load_id}, which has been replaced in whole or in part by load "
                f"{later}. Nothing was changed. To make it current again, give --reinstate.",
            )
        elif load.reading != file.reading:
            log.note(
                "read_before",
                f"This is load {load.load_id}, which was read with settings of its own. To read "
                "the file without them, give --reinstate.",
            )
    return log.findings


def note_other_readings(part: FilePart, same_content: Sequence[StoredLoad]) -> None:
    """Note a load of the same content that still counts, as after correcting a carrier or state."""
    for load in same_content:
        counts = not load.superseded_by and not load.is_withdrawn
        if load.sheet == part.log.sheet and load.load_id != part.load_id and counts:
            part.log.note(
                "read_before",
                f"The same content, read another way, is load {load.load_id}. That reports on "
                "other things, so it is not replaced and both count. If it was a mistake: "
                f"ratefiling withdraw {load.load_id} --reason TEXT",
            )


def refuse_lost_cells(part: FilePart, connection: DuckDBPyConnection) -> None:
    """Refuse part of a triangle, such as a new diagonal, that would replace the whole of it."""
    if part.dataset.name not in TRIANGLES or part.rows is None:
        return
    mend = "To add to it, ingest one file with all its cells."
    if part.dataset is COMPANY_LOSSES:
        if not part.rows["valuation"].null_count:
            return
        mend = (
            "To add a diagonal, give the file a column 'valuation' with its date, or ingest the "
            "whole triangle with the diagonal in it."
        )
    for lost in lost_cells(connection, part.dataset, part.rows):
        message = (
            f"A file by age replaces the whole stored triangle, and this one lacks "
            f"{counted(lost.count, 'row')} that load {lost.load_id} has for {spans(lost.years)}. "
            f"{mend} To replace the triangle all the same, give --reinstate."
        )
        part.log.add(part.log.finding("lost_cells", message, dimension=Dimension.COMPLETENESS))


def note_dropped(dropped: Dropped, log: Log) -> None:
    more = ", ..." if dropped.count > len(dropped.examples) else ""
    finding = log.finding(
        "dropped_rows",
        f"This replaces a whole submission of {dropped.dataset.name}, and lacks "
        f"{counted(dropped.count, 'row')} that load {dropped.load_id} had: "
        f"{', '.join(dropped.examples)}{more}. If that is not meant, ingest a file with every row.",
        severity=Severity.NOTE,
        dimension=Dimension.COMPLETENESS,
        dollars=dropped.dollars,
    )
    log.add(finding)
