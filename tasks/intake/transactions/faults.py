"""Turning the rows that an edit finds into a question."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.findings import Dimension
from schemas.sql_text import identifier
from schemas.wording import counted, dollars
from tasks.core.questions import DataQuestion
from tasks.intake.transactions.once import Once
from tasks.intake.transactions.sql import row_ids_of, temporary

MOST_ROWS = 2000
"""How many rows a question lists. Its count and its dollars are those of all."""


@dataclass(frozen=True, kw_only=True)
class RowEdit:
    """One kind of fault, and the query that finds it."""

    edit: str
    dimension: Dimension
    noun: str
    """What the query's rows are, such as claims."""
    finding: str
    """What is wrong and what is done about it, to follow 'In 3 claims, of $1,200,'."""
    query: str
    """A row for each case, with its `amount` and a list of its `row_ids`."""
    column: str | None = None

    def questions(self, connection: DuckDBPyConnection, dataset: Dataset) -> list[DataQuestion]:
        with temporary(connection, self.query) as cases:
            totals = f"SELECT count(*), coalesce(sum(abs(amount)), 0)::DOUBLE FROM {cases}"
            ((count, amount),) = connection.execute(totals).fetchall()
            if not count:
                return []
            largest = f"FROM {cases} ORDER BY abs(amount) DESC, row_ids LIMIT {MOST_ROWS}"
            rows = f"SELECT unnest(row_ids) AS row_id FROM ({largest})"
            question = DataQuestion(
                edit=self.edit,
                dimension=self.dimension,
                dataset=dataset,
                row_ids=row_ids_of(connection, rows, MOST_ROWS),
                message=f"In {counted(count, self.noun)}, with {dollars(amount)} at stake, "
                + self.finding,
                facts={"count": count, "amount": amount, "column": self.column},
                column=self.column,
                dollars=amount,
            )
        return [question]


def repeats(once: Once, rows: str, seen: str, amount: str, size: str) -> RowEdit:
    """The rows that are `seen`, are alike in every column, and have some `size`."""
    described = once.connection.execute(f"DESCRIBE {rows}").fetchall()
    columns = ", ".join(identifier(name) for name, *_ in described if name != "row_id")
    hashes = f"SELECT hash({columns}) AS hash FROM ({rows}) WHERE {size} > 0"
    suspects = once.among(seen, f"hash({columns})", hashes, only_repeats=True)
    return RowEdit(
        edit="repeated_transaction",
        dimension=Dimension.VALIDITY,
        noun="transaction",
        finding="another row is the same in every column. Each is counted. If they are copies, "
        "load the extract without them.",
        query=f"""
            SELECT (count(*) - 1) * any_value({amount}) AS amount, list(row_id) AS row_ids
            FROM ({suspects}) WHERE {size} > 0 GROUP BY {columns} HAVING count(*) > 1""",
    )
