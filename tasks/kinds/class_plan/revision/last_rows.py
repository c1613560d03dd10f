"""Of a year's rows with no in-force marks, those that no later row of the policy has replaced."""

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, TERM_ELAPSED
from schemas.findings import Dimension
from schemas.manual import Manual
from schemas.wording import counted
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.earned import amounts_in
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.manual import term_column

_ROUNDING = 0.002  # of a term or a year: under a day
_BY_CHANCE = 0.01  # of the policies, such as those that bring two cars in the middle of the year


def last_rows(papers: Workpapers, manual: Manual, rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out earlier terms and rows that have ended, since each would count as a whole term."""
    if rows["in_force"].notna().any() or rows["policy"].is_unique:
        return rows
    count, header = len(rows), term_column(manual, rows)
    if header:
        starts = pd.to_datetime(rows[header], format="ISO8601", errors="coerce")
        rows = rows[~(starts < starts.groupby(rows["policy"]).transform("max"))]
    if (elapsed := amounts_in(rows, TERM_ELAPSED)) is not None:
        latest = pd.Series(elapsed).groupby(rows["policy"].to_numpy()).transform("max").to_numpy()
        shares = (rows["exposure"] / rows["written_exposure"]).to_numpy(float, na_value=np.nan)
        rows = rows[~((elapsed < latest) & (elapsed + shares <= latest + _ROUNDING))]
    if len(rows) < count:
        papers.disclose(
            TOPIC,
            f"The book in force leaves out {counted(count - len(rows), 'row')} that a renewal or a "
            "later change to the policy replaced.",
        )
    _question_split_years(papers, rows)
    return rows


def _question_split_years(papers: Workpapers, rows: pd.DataFrame) -> None:
    """Rows whose exposures make up one year are more likely its parts than several risks."""
    exposure = rows.groupby("policy")["exposure"]
    is_split = (exposure.transform("size") > 1) & (
        (exposure.transform("sum") - 1).abs() < _ROUNDING
    )
    split, policies = int(rows["policy"][is_split].nunique()), exposure.ngroups
    if split > _BY_CHANCE * policies:
        question = DataQuestion(
            edit="successive_rows_in_force",
            dimension=Dimension.ACCURACY,
            dataset=POLICIES,
            row_ids=rows["row_id"][is_split].tolist(),
            message=f"For {split:,} of the {policies:,} policies in force, several rows have one "
            "year of exposure between them. Each is rerated for a whole term, so if they follow "
            "one another, the premium in force is overstated. Mark the rows that are in force in "
            "an in_force column.",
            facts={"split": split, "policies": policies},
        )
        papers.ask(question)
