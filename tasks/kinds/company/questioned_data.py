"""What the questions on a coverage's data share: their subject, and how one is made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.datasets.model import Dataset
from schemas.findings import Dimension
from tasks.core.questions import DataQuestion, Fact
from tasks.kinds.company.coverage import title_of

USED_AS_THEY_ARE = "The amounts are used as they are."


@dataclass(frozen=True)
class QuestionedData:
    """The data that a question is about: a coverage's, or one of its components'."""

    coverage: str
    dataset: Dataset
    component: str = ""

    @property
    def losses(self) -> str:
        return title_of(self.coverage, "losses", self.component)

    def question(
        self,
        edit: str,
        dimension: Dimension,
        rows: pd.DataFrame,
        message: str,
        column: str | None = None,
        at_stake: float | None = None,
        **facts: Fact,
    ) -> DataQuestion:
        own, subject = f"{column}_row_id", (self.coverage, self.component)
        return DataQuestion(
            edit=edit,
            dimension=dimension,
            dataset=self.dataset,
            row_ids=list(dict.fromkeys(rows[own if own in rows else "row_id"].tolist())),
            message=message,
            facts={"subject": subject, "column": column, "amount": at_stake, **facts},
            column=column,
            dollars=at_stake,
        )


def years_of(rows: pd.DataFrame) -> NDArray[np.int64]:
    return rows["year"].to_numpy("int64")
