"""Questions on a column of claims or exposures that seems to hold something else."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.datasets import DATASETS, Dataset, Kind
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM, LOSS_TREND_DATA
from schemas.findings import Dimension
from schemas.spec.filing import FilingSpec
from schemas.state_data import StateData
from schemas.wording import dollars
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.steps import step

# Dollars taken for claims cost about $1 each, or some cents if little is paid yet. Far less than
# that points to losses in the wrong units, which other edits question.
_LEAST_SEVERITY, _MOST_SEVERITY = 0.05, 2
_SAME = 0.01
_LOSS_WORDS = ("paid", "reported", "case", "incurred", "losses")


@step
def ask_about_counts(context: Context[FilingSpec]) -> None:
    """Ask where claims look like dollars, or exposures like claims or premium."""
    for question in _questions(context.data):
        context.papers.ask(question)


@reusable
def _questions(data: StateData) -> list[DataQuestion]:
    questions: list[DataQuestion] = []
    for name, rows in data.tables.items():
        if len(rows) and "claims" in DATASETS[name].column_names:
            questions += _dollars_as_claims(DATASETS[name], rows)
    if COMPANY_PREMIUM.name in data.tables:
        questions += _copied_exposures(data)
    return questions


def _by(rows: pd.DataFrame, column: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, own in rows.groupby(rows[column].astype(object).fillna("")):
        yield str(name), own


def _subject(dataset: Dataset, name: str) -> str:
    return f"{dataset.name} for {name}" if name else dataset.name


def _dollars_as_claims(dataset: Dataset, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    """Compare the largest figures, since claims and losses need not be on the same rows."""
    money = [column.name for column in dataset.columns if column.kind is Kind.MONEY]
    columns = [name for name in money if any(word in name for word in _LOSS_WORDS)]
    rows = rows.assign(largest=rows[columns].max(axis=1), claims=rows["claims"].astype(float))
    by = next((name for name in ("carrier", "coverage") if name in rows), None)
    for name, own in _by(rows, by) if by else [("", rows)]:
        losses, claims = own["largest"].max(), own["claims"].max()
        if _LEAST_SEVERITY * claims < losses < _MOST_SEVERITY * claims:
            yield DataQuestion(
                edit="dollars_as_claims",
                dimension=Dimension.REASONABLENESS,
                dataset=dataset,
                row_ids=[own.loc[own["claims"] == claims, "row_id"].iloc[0]],
                message=f"{_subject(dataset, name)} has up to {claims:,.0f} claims, and losses of "
                f"at most {dollars(losses)}. The column of claims may hold dollars, as 'Reported "
                "Claims' does in texts on reserving. It is used as a count, for any credibility, "
                "frequency and severity. If it is dollars, rename it and ingest the file again.",
                facts={"subject": name, "claims": claims, "losses": losses},
                column="claims",
            )


def _copied_exposures(data: StateData) -> Iterator[DataQuestion]:
    for name, rows in _by(data[COMPANY_PREMIUM], "coverage"):
        losses = data[COMPANY_LOSSES]
        losses = losses[losses["coverage"].isna() | (losses["coverage"] == name)]
        claims = rows["year"].map(losses.groupby("year")["claims"].max())
        others = {"claims": claims, "premium": rows["earned_premium"]}
        yield from _copies(COMPANY_PREMIUM, name, rows, "earned_exposure", others)
    for name, rows in _by(data[LOSS_TREND_DATA], "coverage"):
        others = {"claims": rows["claims"], "losses": rows["losses"]}
        yield from _copies(LOSS_TREND_DATA, name, rows, "exposure", others)


def _copies(
    dataset: Dataset,
    name: str,
    rows: pd.DataFrame,
    column: str,
    others: "dict[str, pd.Series[float]]",
) -> Iterator[DataQuestion]:
    for other, figures in others.items():
        ratios = (rows[column] / figures.astype(float)).dropna()
        if len(ratios) > 1 and np.allclose(ratios, 1, rtol=_SAME):
            yield DataQuestion(
                edit="exposure_is_a_copy",
                dimension=Dimension.REASONABLENESS,
                dataset=dataset,
                row_ids=rows.loc[ratios.index, "row_id"].tolist(),
                message=f"{_subject(dataset, name)}: {column} is within {_SAME:.0%} of the {other} "
                f"in every row, so the column may hold {other}. It is used as exposure.",
                facts={"subject": name, "like": other, "total": rows[column].sum()},
                column=column,
            )
