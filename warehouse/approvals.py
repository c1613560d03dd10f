"""Recording an approval coverage by coverage."""

from collections.abc import Mapping

from duckdb import DuckDBPyConnection


def insert_coverage_approvals(
    connection: DuckDBPyConnection, run_id: str, changes: Mapping[str, float]
) -> None:
    """Add each coverage's change to the run's latest approval."""
    query = """
        INSERT INTO main.coverage_approvals
        SELECT max(approval_id), ?, ? FROM approvals WHERE run_id = ?
    """
    for coverage, change in changes.items():
        connection.execute(query, [coverage, change, run_id])
