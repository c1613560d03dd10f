"""A file of the rows behind the doubts about policies, which may each cover thousands."""

import csv
import io
from collections.abc import Iterable

from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from tasks.core.questions import Doubt

ROWS_FILE = "policy_findings.csv"


def rows_csv(doubts: Iterable[Doubt], data: StateData) -> bytes:
    """Every row of every doubt. A finding names only the first few."""
    places = {load: data.place(load << 32)[:2] for load in map(int, data.loads["load_id"])}
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)  # numbers are withheld from quoted text
    writer.writerow(["edit", "file", "sheet", "row"])
    for doubt in doubts:
        rows = sorted(map(split_row_id, doubt.row_ids))
        writer.writerows([doubt.edit, *places[load], row] for load, row in rows)
    return text.getvalue().encode()
