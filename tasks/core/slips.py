"""Questions on loaded amounts that the rest of the same book shows to be of the wrong size."""

import math
from collections.abc import Iterator, Mapping
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from schemas.datasets import ADJUSTMENT_EXPENSE, Dataset
from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.datasets.company import EXCESS_LOSSES, UNALLOCATED_EXPENSES, UNDERWRITING_EXPENSES
from schemas.datasets.liability import LIABILITY_EXPOSURES
from schemas.findings import Dimension
from schemas.spec.filing import FilingSpec
from schemas.wording import spans
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.steps import step

USED = "The amounts are used as they are."
TIMES_THE_SPREAD = 4
"""A slip stands further from the other figures than so many times their own spread."""

LEAST_SHARE = 0.0004  # what 40% comes to, if it is in thousands beside dollars
_UNITS_APART = 100
_VOLUMES_APART = 4


class _Share(NamedTuple):
    """An amount, and what it is a share of: the first of the `bases` that a row has."""

    dataset: Dataset
    amount: str
    bases: tuple[str, ...]
    is_steady: bool = True
    """Whether one year's share can be judged, as a year's catastrophes cannot."""


_SHARES = (
    _Share(UNDERWRITING_EXPENSES, "expense", ("written_premium", "earned_premium")),
    _Share(UNALLOCATED_EXPENSES, "paid_ulae", ("paid_losses",)),
    _Share(ADJUSTMENT_EXPENSE, "dcce", ("losses",)),
    _Share(ADJUSTMENT_EXPENSE, "aoe", ("losses",)),
    _Share(CATASTROPHE_HISTORY, "catastrophe_losses", ("non_catastrophe_losses",), is_steady=False),
    _Share(EXCESS_LOSSES, "excess_losses", ("losses",), is_steady=False),
)


@step
def ask_about_slips(context: Context[FilingSpec]) -> None:
    """Ask about a history that is in thousands beside dollars, and about a year's odd exposure."""
    tables = {name: rows for name, rows in context.data.tables.items() if len(rows)}
    questions = [
        question
        for share in _SHARES
        if share.dataset.name in tables
        for question in _in_thousands(share, tables[share.dataset.name])
    ]
    if (rows := tables.get(LIABILITY_EXPOSURES.name)) is not None:
        rows = rows[rows["accident_year"] <= context.spec.valuation.year]
        by_year = dict(zip(rows["accident_year"], rows["exposure"], strict=True))
        for year, times in odd_volumes(by_year):
            own = rows[rows["accident_year"] == year]
            questions.append(on_odd_year(LIABILITY_EXPOSURES, own, "exposure", year, times))
    for question in questions:
        context.papers.ask(question)


def odd_years(by_year: Mapping[int, float], least: float) -> Iterator[tuple[int, float]]:
    """Each year that is `least` times the others or more, either way, and how many times it is.

    The others must agree among themselves, so a book that swings has no odd year. One that is in
    other units altogether is left to the check on the indication.
    """
    logs = {int(year): math.log(value) for year, value in by_year.items() if value > 0}
    for year, own in logs.items() if len(logs) > 2 else ():
        others = [other for key, other in logs.items() if key != year]
        steps = np.abs(np.diff([logs[key] for key in sorted(logs) if key != year]))
        gap = max(own - max(others), min(others) - own)
        nearest = sorted((key for key in logs if key != year), key=lambda key: abs(key - year))
        apart = own - median(logs[key] for key in nearest[:2])
        is_odd = abs(apart) > max(math.log(least), TIMES_THE_SPREAD * steps.max()) and gap > 0
        if is_odd and abs(apart) < math.log(2 * _UNITS_APART):
            yield year, math.exp(apart)


def odd_volumes(by_year: Mapping[int, float]) -> list[tuple[int, float]]:
    """The odd years of premium or exposure. A book's first and last may well be small."""
    ends = (min(by_year, default=0), max(by_year, default=0))
    odd = odd_years(by_year, _VOLUMES_APART)
    return [(year, times) for year, times in odd if times > 1 or year not in ends]


def on_odd_year(
    dataset: Dataset, rows: pd.DataFrame, subject: str, year: int, times: float
) -> DataQuestion:
    return DataQuestion(
        edit="year_out_of_step",
        dimension=Dimension.REASONABLENESS,
        dataset=dataset,
        row_ids=rows["row_id"].tolist(),
        message=f"In {dataset.name}, {subject} of {year} is {times:.3g} times that of the nearest "
        f"years, and the others agree among themselves. Look for a slipped digit. {USED}",
        facts={"subject": subject, "year": year, "times": f"{times:.3g}"},
    )


def _in_thousands(share: _Share, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    amounts, bases = rows[share.amount].to_numpy(), rows[share.bases[0]].to_numpy()
    bases = np.where(np.isnan(bases), rows[share.bases[-1]].to_numpy(), bases)
    names = np.full(len(rows), "", object)
    for column in {"category", "coverage"}.intersection(rows):
        names = rows[column].to_numpy(object, na_value="")
    for name in sorted(set(names)):
        at = np.flatnonzero((names == name) & (amounts > 0) & (bases > 0))
        ratios = amounts[at] / bases[at]
        if len(at) and ratios.max() >= LEAST_SHARE:
            is_odd = (ratios < LEAST_SHARE) & (ratios * _UNITS_APART < ratios.max())
            at = at[is_odd & share.is_steady]
        if len(at):
            found = rows.iloc[at]
            yield on_small_share(
                share.dataset, found, share.amount, name, amounts[at].sum() / bases[at].sum()
            )


def on_small_share(
    dataset: Dataset, rows: pd.DataFrame, column: str, name: str, ratio: float
) -> DataQuestion:
    years = sorted(rows["year"].tolist())
    return DataQuestion(
        edit="amounts_in_thousands",
        dimension=Dimension.ACCURACY,
        dataset=dataset,
        row_ids=rows["row_id"].tolist(),
        column=column,
        message=f"In {dataset.name}, {column}{f' of {name}' if name else ''} for {spans(years)} "
        f"is only {ratio:.4%} of the premium or losses that it goes with. It may be in thousands "
        f"beside dollars. {USED}",
        facts={"column": column, "name": name, "years": years, "ratio": f"{ratio:.3g}"},
    )
