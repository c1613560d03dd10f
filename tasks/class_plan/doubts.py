"""What is done with doubts about policies, which may each cover thousands of rows."""

import csv
import io
from collections.abc import Iterable

from schemas.findings import Finding, FindingsError, Severity
from schemas.wording import spans
from schemas.worksheet import split_row_id
from tasks.edits.doubts import Doubt
from warehouse.state_data import StateData

ROWS_FILE = "policy_findings.csv"


def refusal(doubts: Iterable[Doubt], data: StateData) -> FindingsError:
    """For faults after which nothing can be calculated, so that they cannot wait for the review."""
    findings = []
    for doubt in doubts:
        file, sheet, row, message = "", None, None, doubt.message
        if places := sorted(map(split_row_id, doubt.row_ids)):
            file, sheet, row = data.place(min(doubt.row_ids))
            rows = [number for load, number in places if load == places[0][0]]
            message += f" Rows {spans(rows)}." * (len(rows) > 1)
        findings.append(
            Finding(
                edit=doubt.edit,
                severity=Severity.ERROR,
                dimension=doubt.dimension,
                message=message,
                file=file,
                sheet=sheet,
                row=row,
                column=doubt.column,
                dataset=doubt.dataset.name,
            )
        )
    return FindingsError(findings)


def rows_csv(doubts: Iterable[Doubt], data: StateData) -> bytes:
    """Every row of every doubt. A finding names only the first few."""
    places = {load: data.place(load << 32)[:2] for load in map(int, data.loads["load_id"])}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["edit", "file", "sheet", "row"])
    for doubt in doubts:
        rows = sorted(map(split_row_id, doubt.row_ids))
        writer.writerows([doubt.edit, *places[load], row] for load, row in rows)
    return text.getvalue().encode()
