"""A file of the rows behind the questions about policies, which may each cover thousands."""

import csv
import io
from collections.abc import Iterable

from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from tasks.core.questions import DataQuestion

ROWS_FILE = "policy_findings.csv"


def rows_csv(questions: Iterable[DataQuestion], data: StateData) -> bytes:
    """Every row of every question. A finding names only the first few."""
    places = {load: data.place(load << 32)[:2] for load in map(int, data.loads["load_id"])}
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)  # numbers are withheld from quoted text
    writer.writerow(["edit", "file", "sheet", "row"])
    for question in questions:
        rows = sorted(map(split_row_id, question.row_ids))
        writer.writerows([question.edit, *places[load], row] for load, row in rows)
    return text.getvalue().encode()
