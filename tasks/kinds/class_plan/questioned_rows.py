"""A file of the rows behind the questions about policies, which may each cover thousands."""

from collections.abc import Iterable

from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from tasks.core.csv_files import Field, csv_file
from tasks.core.questions import DataQuestion
from tasks.core.steps import step

ROWS_FILE = "policy_findings.csv"


@step
def rows_csv(questions: Iterable[DataQuestion], data: StateData) -> bytes:
    """Every row of every question. A finding names only the first few."""
    places = {load: data.place(load << 32)[:2] for load in map(int, data.loads["load_id"])}
    rows: list[tuple[Field, ...]] = []
    for question in questions:
        for load, row in sorted(map(split_row_id, question.row_ids)):
            file, sheet = places[load]
            rows.append((question.edit, file, sheet or "", row))
    return csv_file(["edit", "file", "sheet", "row"], rows, quote_text=True)
