"""Of a year's rows with no in-force marks, those that no later row of the policy has replaced."""

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, TERM_ELAPSED
from schemas.findings import Dimension
from schemas.wording import counted
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.earned import amounts_in
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.manual import column_named, days_in

_ROUNDING = 0.002  # of a term or a year: under a day
BY_CHANCE = 0.01  # of the policies, such as those that bring two cars in the middle of the year


def last_rows(papers: Workpapers, rows: pd.DataFrame, header: str | None) -> pd.DataFrame:
    """Leave out earlier terms and rows that have ended, since each would count as a whole term.

    `header` is the column of each term's first day, if there is one.
    """
    if rows["in_force"].notna().any() or rows["policy"].is_unique:
        return rows
    count = len(rows)
    if header:
        starts = days_in(rows[header])
        rows = rows[~(starts < starts.groupby(rows["policy"]).transform("max"))]
    if (elapsed := amounts_in(rows, TERM_ELAPSED)) is not None:
        rows = rows[~_is_replaced(rows, elapsed, header)]
    rows = _without_earlier_parts(papers, rows)
    if len(rows) < count:
        papers.disclose(
            TOPIC,
            f"The book in force leaves out {counted(count - len(rows), 'row')} that a renewal or a "
            "later change to the policy replaced.",
        )
    return rows


def _is_replaced(rows: pd.DataFrame, elapsed: Floats, header: str | None) -> Mask:
    """Whether another row of the term starts after this one ends."""
    ends = elapsed + shares_of_term(rows)
    last_start = latest_of_term(rows, elapsed, header)
    is_replaced: Mask = (elapsed < last_start) & (ends <= last_start + _ROUNDING)
    return is_replaced


def shares_of_term(rows: pd.DataFrame) -> Floats:
    return (rows["exposure"] / rows["written_exposure"]).to_numpy(float, na_value=np.nan)


def latest_of_term(rows: pd.DataFrame, times: Floats, header: str | None) -> Floats:
    """For each row, the greatest of these among the rows of its policy and term."""
    terms = rows.groupby(["policy", *filter(None, [header])], dropna=False).ngroup().to_numpy()
    return pd.Series(times).groupby(terms).transform("max").to_numpy(float)


def _without_earlier_parts(papers: Workpapers, rows: pd.DataFrame) -> pd.DataFrame:
    """Count a policy's rows once for each whole year that their exposures make up.

    Two cars insured from 1 July make up a year too, so this is done only where it is the rule
    among the policies with several part-year rows. Of a year's rows, the last listed stays.
    """
    years = rows["exposure"] / rows["written_exposure"].fillna(1).clip(lower=1)
    if dated := column_named(rows, TERM_ELAPSED):  # those rows say which follows which
        years = years[rows[dated].isna()]
    years = years[(years > 0) & (years < 1 - _ROUNDING)]
    parts = years.groupby(rows["policy"])
    is_several, whole = parts.transform("size") > 1, parts.transform("sum")
    is_split = is_several & (whole > 1 / 2) & ((whole - whole.round()).abs() < _ROUNDING)
    split, several = (rows["policy"][x.index[x]].nunique() for x in (is_split, is_several))
    if split <= BY_CHANCE * (policies := rows["policy"].nunique()):
        return rows
    is_rule = split > several / 2
    treatment = (
        "They are taken to follow one another, and only each year's last is in force."
        if is_rule
        else "Each is rerated for a whole term, so if they follow one another, the premium in "
        "force is overstated."
    )
    question = DataQuestion(
        edit="successive_rows_in_force",
        dimension=Dimension.ACCURACY,
        dataset=POLICIES,
        row_ids=rows["row_id"][is_split.index[is_split]].tolist(),
        message=f"For {split:,} of the {policies:,} policies in force, several rows have one year "
        f"of exposure between them. {treatment} Mark the rows that are in force in an in_force "
        "column.",
        facts={"split": split, "policies": policies},
    )
    papers.ask(question)
    if not is_rule:
        return rows
    as_listed = years[rows["row_id"][years.index].sort_values().index]
    so_far = as_listed.groupby(rows["policy"]).cumsum()[years.index] + _ROUNDING
    is_earlier = is_split & (np.floor(so_far) == np.floor(so_far - years))
    return rows.drop(is_earlier.index[is_earlier])
