"""Sheets that are sound by themselves, and clash with others."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.sql_text import identifier
from tasks.intake.ingest.parts import FilePart, Submission
from tasks.intake.reader.log import quoted
from tasks.intake.reader.parsing import code_key
from warehouse.loads import ReportedRows
from warehouse.row_files import parquet_scan
from warehouse.store import connect


def refuse_respelt_carriers(parts: Sequence[FilePart], stored: Sequence[str]) -> None:
    """Refuse a carrier's code that is written another way elsewhere.

    Once a spreadsheet makes 123 of 00123, a resubmission would be added to what it replaces.
    """
    spellings = {code_key(carrier): carrier for carrier in stored}
    for part in (part for part in parts if "carrier" in part.dataset.submission):
        at = part.dataset.submission.index("carrier")
        for carrier in dict.fromkeys(str(values[at]) for values in part.reports[0].submissions):
            if (known := spellings.setdefault(code_key(carrier), carrier)) != carrier:
                part.log.error(
                    "carrier",
                    f"{quoted(carrier)} is written {quoted(known)} elsewhere, and would count as "
                    "another carrier. Write them alike, or translate it with a column map's codes.",
                    column="carrier",
                )


def refuse_conflicts(parts: Sequence[FilePart]) -> None:
    """Refuse sheets that give one submission with different rows, since neither is the later."""
    makers: dict[tuple[str, Submission], list[tuple[FilePart, ReportedRows]]] = defaultdict(list)
    for part in (part for part in parts if not part.dataset.is_extract):
        for report in part.reports:
            for submission in report.submissions:
                makers[report.dataset.name, submission].append((part, report))
    if not (shared := {key: rivals for key, rivals in makers.items() if len(rivals) > 1}):
        return
    reports = {id(report): report for rivals in shared.values() for _, report in rivals}
    with connect() as connection:
        digests = {key: _digests(connection, report) for key, report in reports.items()}
    told = set()
    for (dataset, submission), rivals in shared.items():
        for part, report in rivals:
            own = digests[id(report)].get(submission)
            other = next((p for p, r in rivals if digests[id(r)].get(submission) != own), None)
            if other and (id(part), id(other)) not in told:
                told.add((id(part), id(other)))
                _refuse(part, other, " ".join(map(str, filter(None, [dataset, *submission]))))


def _digests(connection: DuckDBPyConnection, report: ReportedRows) -> dict[Submission, int]:
    """For each submission, a hash of its rows that their order does not change."""
    rows = "report"
    if isinstance(report.rows, Path):
        rows = parquet_scan([report.rows])
    else:
        connection.register(rows, report.rows)
    dataset = report.dataset
    digest = f"sum(hash(row({', '.join(map(identifier, dataset.column_names))})::VARCHAR))"
    found = connection.execute(
        f"SELECT {', '.join([digest, *dataset.submission])} FROM {rows} GROUP BY ALL"
    ).fetchall()
    return {tuple(submission): digest for digest, *submission in found}


def _refuse(part: FilePart, other: FilePart, submission: str) -> None:
    where = other.log.file + (f", sheet {other.log.sheet}" if other.log.sheet else "")
    part.log.error(
        "conflict",
        f"{where} also reports {submission}, with other rows. If they are two versions, ingest "
        "them one at a time, the later last. If they are two halves, put them in one table.",
    )
