"""Explaining a figure of a stored run."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from schemas.derived import is_derived
from tasks.publish.lineage.explain import Explanation, trace
from warehouse.runs import find_run, headline


def explain(run: str, line: str | None = None, *, project: str | Path = ".") -> Explanation:
    """A figure with every formula, selection and source row that it rests on.

    `line` is an address such as `indication.policy_year.premium[2024]`, the same without a key or
    its first words, a selection's name, or a printed number such as `1-1 (4)`. The default is the
    indicated change, or the indicated rate of a filing that has none.
    """
    with Project.open(project).store.read() as connection:
        run_id = find_run(connection, run)
        has_change = headline(connection, run_id).indicated_change is not None
        default = "indicated_change" if has_change else "indicated_rate"
        return trace_to_rows(connection, run_id, default if line is None else line)


def trace_to_rows(connection: DuckDBPyConnection, run_id: str, line: str) -> Explanation:
    """A figure's trace, with any rows that were derived followed on to their transactions."""
    found = trace(connection, run_id, line)
    if not any(is_derived(source.rows[-1]) for source in found.sources):
        return found
    from flows.explain_transactions import down_to_transactions  # slow to import

    return down_to_transactions(connection, found)
