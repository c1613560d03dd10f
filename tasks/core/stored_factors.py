"""Loaded changes that look like factors, which an earlier release let in without a word."""

from schemas.datasets import DATASETS
from schemas.findings import Dimension
from schemas.spec.filing import FilingSpec
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.steps import step

_LEAST_FACTOR = 0.7


@step
def ask_about_stored_factors(context: Context[FilingSpec]) -> None:
    """Stop on a rate or benefit change such as 0.95, which is +95% and may be meant as -5%."""
    for name, rows in context.data.tables.items():
        for column in (column.name for column in DATASETS[name].columns if column.is_change):
            if rows.empty or (found := rows[rows[column] >= _LEAST_FACTOR]).empty:
                continue
            values = found[column].tolist()
            context.papers.ask(
                DataQuestion(
                    edit="change_like_a_factor",
                    dimension=Dimension.VALIDITY,
                    dataset=DATASETS[name],
                    row_ids=found["row_id"].tolist(),
                    column=column,
                    message=f"{name} has a {column} of {listed(map(Unit.CHANGE.show, values))}. "
                    f"If {values[0]:g} is the factor for {Unit.CHANGE.show(values[0] - 1)}, write "
                    "each as a change and ingest the file again.",
                    facts={"column": column, "changes": values},
                    blocking=True,
                )
            )
