"""Questions on loaded data that no filing reads, where it resembles what this filing does."""

from collections.abc import Iterator

from schemas.datasets import DATASETS, Dataset
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM
from schemas.errors import suggestion
from schemas.findings import Dimension
from schemas.spec.filing import FilingSpec
from schemas.state_data import StateData, StrayRows
from schemas.wording import counted
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.steps import step

_MEND = "If it is this filing's, correct the file, withdraw its load and ingest it again."


@step
def ask_about_unread_data(context: Context[FilingSpec]) -> None:
    """Ask about rows under a state, line, coverage or component that has no experience."""
    data = context.data
    for stray in data.strays:
        if stray.was_dropped:
            context.papers.ask(_on_dropped_rows(stray))
        else:
            context.papers.ask(_on_another_book(stray, context.spec.state))
    for column, experience in (("coverage", COMPANY_PREMIUM), ("component", COMPANY_LOSSES)):
        for question in _on_other_parts(data, column, experience):
            context.papers.ask(question)


def _on_dropped_rows(stray: StrayRows) -> DataQuestion:
    return DataQuestion(
        edit="history_dropped",
        dimension=Dimension.COMPLETENESS,
        dataset=DATASETS[stray.dataset],
        row_ids=[stray.first_row],
        message=f"A later file of {stray.dataset} replaced the whole history, and lacks "
        f"{counted(stray.count, 'date')} that an earlier one had. The filing leaves that out. If "
        "that is not meant, ingest one file with every row; if it is, answer this.",
        facts={"dates": stray.count},
    )


def _on_another_book(stray: StrayRows, state: str) -> DataQuestion:
    if stray.state != state:
        under = f"for the state {stray.state}, which has no experience to go with it"
    elif stray.line:
        under = f"under the line '{stray.line}', which may be this filing's by another name"
    else:
        under = "with no line, as only a workers' compensation filing's should be"
    return DataQuestion(
        edit="unread_data",
        dimension=Dimension.COMPLETENESS,
        dataset=DATASETS[stray.dataset],
        row_ids=[stray.first_row],
        message=f"{stray.dataset} has {counted(stray.count, 'row')} {under}. That data is not "
        f"used. {_MEND}",
        facts={"state": stray.state, "line": stray.line, "rows": stray.count},
        column="state" if stray.state != state else "line",
    )


def _on_other_parts(data: StateData, column: str, experience: Dataset) -> Iterator[DataQuestion]:
    """Coverages or components that the filing's experience does not have."""
    if experience.name not in data.tables:
        return
    known = set(data[experience][column].dropna())
    if not known and column == "coverage":
        return  # a filing that is not by coverage reads a table of any one, and refuses several
    for name, rows in data.tables.items():
        if rows.empty or column not in DATASETS[name].submission:
            continue
        for part in sorted(set(rows[column].dropna()) - known):
            row_ids = rows.loc[rows[column] == part, "row_id"]
            yield DataQuestion(
                edit="unread_data",
                dimension=Dimension.COMPLETENESS,
                dataset=DATASETS[name],
                row_ids=[row_ids.min()],
                message=f"{name} has {counted(len(row_ids), 'row')} for the {column} '{part}', "
                f"which {experience.name} does not have. {suggestion(part, known)} That data is "
                f"not used. {_MEND}",
                facts={column: part, "rows": len(row_ids)},
                column=column,
            )
