"""A file of the rows behind the questions about policies, which may each cover thousands."""

from collections.abc import Iterable

from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from tasks.core.csv_files import csv_file
from tasks.core.questions import DataQuestion

ROWS_FILE = "policy_findings.csv"


def rows_csv(questions: Iterable[DataQuestion], data: StateData) -> bytes:
    """Every row of every question. A finding names only the first few."""
    places = {load: data.place(load << 32)[:2] for load in map(int, data.loads["load_id"])}
    rows = [
        (question.edit, *(name or "" for name in places[load]), row)
        for question in questions
        for load, row in sorted(map(split_row_id, question.row_ids))
    ]
    return csv_file(["edit", "file", "sheet", "row"], rows, quote_text=True)
