"""Each policy's level of each rating variable, checked against the current plan."""

import re
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from schemas.datasets.policies import POLICIES
from schemas.errors import DataError, SpecError, suggestion
from schemas.findings import Dimension
from schemas.names import bare
from schemas.spec.models import Term
from schemas.state_data import StateData, load_ids
from schemas.wording import counted, listed
from schemas.worksheet import TOTAL
from tasks.core.questions import DataQuestion
from tasks.core.review import refusal
from tasks.kinds.class_plan.rating import ByLevel
from tasks.methods.glm import levels_of

_OWN = ("policy", "year", "row_id")


def model_columns(policies: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The named columns, however their headers are spelt, beside those that identify a row.

    They are made categorical, so that a subset of the rows still knows every level.
    """
    headers = {bare(header): header for header in map(str, policies.columns)}
    columns = policies[list(_OWN)].assign(source_row=policies["row_id"] % 2**32)
    for name in dict.fromkeys(names):
        header = name if name in policies else headers.get(bare(name))
        if header is None or header == "row_id":
            own = {*POLICIES.column_names, "row_id"}
            hint = suggestion(name, [other for other in headers.values() if other not in own])
            raise SpecError(f"class_plan: the policies have no column '{name}'. {hint}")
        if name not in _OWN:
            columns[name] = policies[header].astype("category")
    return columns


def read_levels(
    columns: pd.DataFrame, terms: Sequence[Term], current: ByLevel, data: StateData
) -> pd.DataFrame:
    """Each policy's level of each term, as categories that hold unused current levels too."""
    levels = pd.DataFrame(index=columns.index)
    questions: list[DataQuestion] = []
    for term in terms:
        found = pd.Series(_levels(columns, term, data), index=columns.index)
        rated = current.get(term.label, {})
        if rated and (lacking := [level for level in found.cat.categories if level not in rated]):
            questions.append(_not_rated(term, lacking, list(rated), columns[found.isin(lacking)]))
        present = set(found.cat.categories)
        unused = [level for level in rated if level not in present]
        levels[term.label] = found.cat.add_categories(unused)
        if TOTAL in levels[term.label].cat.categories:
            raise DataError(
                f"{term.label} has a level called '{TOTAL}', which exhibits keep for their totals. "
                "Remove any row of totals, or rename the level with the variable's `groups`."
            )
    if questions:
        raise refusal(questions, data)
    return levels


def lookalike_levels(levels: pd.DataFrame, row_ids: "pd.Series[int]") -> Iterator[DataQuestion]:
    """Levels that may be one level written two ways, as City and city, or 5 and 5.0."""
    for name, column in levels.items():
        spellings: dict[str | float, list[str]] = {}
        for level, rows in column.value_counts().items():
            if rows:
                spellings.setdefault(_plain(str(level)), []).append(str(level))
        if alike := [group for group in spellings.values() if len(group) > 1]:
            rarer = [level for group in alike for level in group[1:]]
            alike = [sorted(group) for group in alike]
            pairs = listed((" / ".join(map(repr, group)) for group in alike), most=6)
            yield DataQuestion(
                edit="levels_look_alike",
                dimension=Dimension.VALIDITY,
                dataset=POLICIES,
                row_ids=row_ids[column.isin(rarer)].tolist(),
                message=f"{name} has levels that differ only in how they are written: {pairs}. "
                "They are rated apart. If they are one, join them with the variable's `groups`.",
                facts={"variable": str(name), "levels": alike},
            )


def _plain(level: str) -> str | float:
    is_number = re.fullmatch(r"-?[0-9]*\.?[0-9]+", level)
    return float(level) if is_number else " ".join(level.casefold().split())


def _levels(columns: pd.DataFrame, term: Term, data: StateData) -> "pd.Categorical[str]":
    try:
        return levels_of(columns, term)
    except DataError:
        # The fault names rows only, so find the file that they are in.
        for _, rows in columns.groupby(load_ids(columns)):
            try:
                levels_of(rows, term)
            except DataError as error:
                raise DataError(f"{data.place(int(rows['row_id'].iloc[0]))[0]}: {error}") from None
        raise


def _not_rated(
    term: Term, lacking: Sequence[str], rated: Sequence[str], rows: pd.DataFrame
) -> DataQuestion:
    def quoted(levels: Sequence[str]) -> str:
        return listed((f"'{level}'" for level in levels), most=6)

    return DataQuestion(
        edit="level_not_in_rating_plan",
        dimension=Dimension.COMPLETENESS,
        dataset=POLICIES,
        row_ids=rows["row_id"].tolist(),
        column=term.column,
        message=f"The current plan has no relativity for {term.label} {quoted(lacking)}, so "
        f"{counted(len(rows), 'policy row')} cannot be rerated. It has {quoted(rated)}. Correct "
        "the policies or the plan. To change a variable's levels, keep the old one with "
        'use = "drop" and add the new one under another name.',
    )
