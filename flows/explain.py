"""Explaining a figure of a stored run."""

from pathlib import Path

from flows.project import Project
from tasks.lineage.explain import Explanation, trace
from warehouse.runs import find_run


def explain(run: str, line: str = "indicated_change", *, project: str | Path = ".") -> Explanation:
    """A figure with every formula, selection and source row that it rests on.

    `line` is an address such as `indication.policy_year.premium[2024]`, the same without a key or
    its first words, a selection's name, or a printed number such as `1-1 (4)`.
    """
    with Project.open(project).store.read() as connection:
        return trace(connection, find_run(connection, run), line)
