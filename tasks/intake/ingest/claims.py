"""A loss run's rows, written to Parquet, and those that repeat a claim number."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from duckdb import DuckDBPyConnection

from schemas.datasets import LOSS_RUNS, Kind
from schemas.findings import Finding, Severity
from schemas.progress import Progress
from schemas.sql_text import literal
from schemas.wording import counted
from tasks.intake.ingest.parts import FilePart
from tasks.intake.ingest.row_writer import open_rows, write_rows
from tasks.intake.reader.log import quoted
from tasks.intake.reader.parsing import floats
from warehouse.files import move

_MONEY = [column.name for column in LOSS_RUNS.columns if column.kind is Kind.MONEY]
_KEY = ", ".join(LOSS_RUNS.key)
_REPEATING = [c.name for c in LOSS_RUNS.columns if c.kind in (Kind.CODE, Kind.STATE)] + ["carrier"]

_SUMS = ", ".join(f"(sum({name}) OVER claim)::DECIMAL(18, 4) AS {name}" for name in _MONEY)
_TREATMENTS = {
    "add": (
        "Their amounts are added up, under the dates and codes of the first.",
        f"""
        SELECT * REPLACE (
            {_SUMS},
            coalesce(min(nullif(status, 'closed')) OVER claim, status) AS status,
            min(claim_type) OVER claim AS claim_type
        )
        FROM repeated
        WINDOW claim AS (PARTITION BY {_KEY})
        QUALIFY source_row = min(source_row) OVER claim
        """,
    ),
    "separate": (
        "Each is kept as a claim of its own, and numbered (2), (3) and so on after the first.",
        f"""
        SELECT * EXCLUDE (n)
            REPLACE (claim_number || if(n > 1, ' (' || n || ')', '') AS claim_number)
        FROM (
            SELECT *, row_number() OVER (PARTITION BY {_KEY} ORDER BY source_row) AS n FROM repeated
        )
        """,
    ),
    "last": (
        "Only the last is kept.",
        f"FROM repeated QUALIFY source_row = max(source_row) OVER (PARTITION BY {_KEY})",
    ),
}


def write_claims(part: FilePart, path: Path, progress: Progress) -> None:
    """Validate a loss run's rows and write them to Parquet."""
    write_rows(part, path, progress, repeating=_REPEATING, indexed=["valuation"])


def settle_repeats(part: FilePart, path: Path) -> None:
    """Report rows that repeat a claim number, and treat them as the column map says."""
    treatment = _TREATMENTS.get(part.layout.settings.repeated_claims)
    draft = path.with_suffix(".treated")
    with open_rows(path, "claims") as connection:
        if not _find_repeats(connection):
            return
        _report_repeats(connection, part, treatment[0] if treatment else None)
        if not treatment:
            return
        connection.execute(
            f"""
            COPY (
                FROM claims ANTI JOIN repeated USING (source_row) UNION ALL BY NAME ({treatment[1]})
            ) TO {literal(draft)} (FORMAT parquet)
            """
        )
    move(draft, path)


def _find_repeats(connection: DuckDBPyConnection) -> bool:
    """Make `repeated` the rows whose key is not unique. Sorted hashes need little memory."""
    hashes = connection.execute(f"SELECT hash({_KEY}) AS hash FROM claims").fetchnumpy()["hash"]
    hashes = np.sort(hashes)
    if not (suspects := np.unique(hashes[1:][hashes[1:] == hashes[:-1]])).size:
        return False
    connection.register("suspects", pa.table({"hash": suspects}))
    [(count,)] = connection.execute(
        f"""
        CREATE TABLE repeated AS
        FROM claims
        WHERE hash({_KEY}) IN (FROM suspects) AND COLUMNS({list(LOSS_RUNS.key)}) IS NOT NULL
        QUALIFY count(*) OVER (PARTITION BY {_KEY}) > 1
        """
    ).fetchall()
    return bool(count)


def _report_repeats(connection: DuckDBPyConnection, part: FilePart, outcome: str | None) -> None:
    repeats = connection.sql(
        f"""
        SELECT {_KEY}, source_row AS row, min(source_row) OVER (PARTITION BY {_KEY}) AS first_row,
            abs(paid_indemnity::DOUBLE + paid_medical + case_indemnity + case_medical) AS dollars
        FROM repeated
        QUALIFY source_row > first_row
        ORDER BY dollars DESC, source_row
        """
    ).to_arrow_table()
    mend = "Remove one, or set repeated_claims in a column map to add, separate or last."
    severity = Severity.NOTE if outcome else Severity.ERROR

    def describe(position: int) -> Finding:
        [repeat] = repeats.slice(position, 1).to_pylist()
        message = (
            f"Claim {quoted(repeat['claim_number'])} is also in row {repeat.pop('first_row')}, at "
            f"the same valuation. {outcome or mend}"
        )
        finding = part.log.finding("duplicate", message, severity=severity, column="claim_number")
        return replace(finding, **repeat)

    part.log.add_each(np.arange(repeats.num_rows), describe)
    if outcome:
        finding = part.log.finding(
            "repeated_claims",
            f"{counted(repeats.num_rows, 'row')} repeat a claim number. {outcome}",
            severity=severity,
            dollars=float(np.nansum(floats(repeats["dollars"]))),
        )
        part.log.add(finding)
