"""The contents of the rows behind a figure, without the numbers that identify anyone."""

from collections.abc import Sequence
from dataclasses import dataclass

from flows.browse.catalogue import read_snapshot
from flows.browse.withheld import redactor
from flows.project import Project
from schemas.datasets import DATASETS, Kind
from schemas.names import caption
from schemas.wording import listed
from tasks.publish.exhibits.numbers import holds_numbers
from tasks.publish.exhibits.withholding import WITHHELD
from tasks.publish.lineage.explain import SourceRows
from warehouse.reporting import loaded_rows

# Insurers often build these from a claim's or a policy's number.
_LIKE_NUMBERS = ("claimant", "occurrence", "record", "unit")


@dataclass(frozen=True)
class RowContents:
    """Rows as text, each after its number in the file. `figures` are the numeric columns."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: Sequence[int]
    note: str


def read_rows(
    project: Project, run_id: str, source: SourceRows, rows: Sequence[int]
) -> RowContents:
    """Some rows of a file, as they were loaded. Blank columns, and a user's own, are left out."""
    dataset, public = DATASETS[source.dataset], redactor(project, run_id)
    with read_snapshot(project) as connection:
        found = loaded_rows(connection, dataset, source.load_id, rows)
    filled = [c for c in dataset.columns if any(row.get(c.name) is not None for row in found)]
    hidden = [c.name for c in filled if holds_numbers(c.name) or c.name in _LIKE_NUMBERS]
    shown = [column for column in filled if column.name not in hidden]

    def text(row: dict[str, object], name: str, kind: Kind) -> str:
        if (value := row[name]) is None:
            return ""
        if kind in (Kind.MONEY, Kind.NUMBER):
            number = float(str(value))
            return f"{number:,.2f}" if kind is Kind.MONEY and number % 1 else f"{number:,.15g}"
        is_number = kind is Kind.TEXT and any(row[n] == value for n in hidden if holds_numbers(n))
        return WITHHELD if is_number else public(str(value))

    withheld = f" Withheld: {listed([caption(name).lower() for name in hidden], len(hidden))}."
    return RowContents(
        ["Row", *(caption(column.name) for column in shown)],
        [[str(row["source_row"]), *(text(row, c.name, c.kind) for c in shown)] for row in found],
        [n for n, column in enumerate(shown, 1) if column.kind in (Kind.MONEY, Kind.NUMBER)],
        f"The rows as they were loaded.{withheld if hidden else ''}",
    )
