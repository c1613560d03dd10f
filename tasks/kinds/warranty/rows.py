"""What reading contracts and reading claims share: columns as arrays, and questions about rows."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from schemas.datasets import Dataset
from schemas.findings import Dimension, Severity
from schemas.wording import counted
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion, Fact

DAYS_A_YEAR = 365.25
MONTH = 32
"""What a month adds to a `day_number`."""


def times(days: pd.Series) -> Floats:
    """Each day's start in years, as `timeline.time_of` has it. A blank is not a number."""
    codes, distinct = pd.factorize(days)
    day = pd.DatetimeIndex(distinct)
    years = day.year + (day.month - 1 + (day.day - 1) / day.days_in_month) / 12
    return np.append(years.to_numpy(float), np.nan)[codes]


def day_numbers(days: pd.Series) -> Floats:
    """Numbers in the order of the days, to which whole months can be added exactly."""
    codes, distinct = pd.factorize(days)
    day = pd.DatetimeIndex(distinct)
    return np.append(((day.year * 12 + day.month) * MONTH + day.day).to_numpy(float), np.nan)[codes]


@dataclass
class Rows:
    """A data set's rows with `row_id`, and the questions raised on them so far."""

    frame: pd.DataFrame
    dataset: Dataset
    noun: str
    money: str
    questions: list[DataQuestion] = field(default_factory=list)

    def numbers(self, column: str) -> Floats:
        return self.frame[column].to_numpy(float, na_value=np.nan)

    def question(
        self,
        edit: str,
        column: str,
        where: Mask,
        fault: str,
        treatment: str,
        dimension: Dimension = Dimension.VALIDITY,
        severity: Severity = Severity.QUESTION,
    ) -> None:
        """Question any flagged rows. `fault` is about one: "The odometer runs backward"."""
        if count := int(where.sum()):
            facts: dict[str, Fact] = {"count": count, "column": column}
            if any(
                (asked.edit, asked.facts.get("count")) == (edit, count) and asked.column != column
                for asked in self.questions
            ):
                facts["variant"] = column  # a released id tells only the count, and is the first's
            question = DataQuestion(
                edit=edit,
                dimension=dimension,
                dataset=self.dataset,
                row_ids=self.frame["row_id"].to_numpy()[where].tolist(),
                message=f"{fault} ({counted(count, self.noun)}). {treatment}",
                facts=facts,
                column=column,
                dollars=round(float(self.numbers(self.money)[where].sum()), 2),
                severity=severity,
            )
            self.questions.append(question)

    def refuse(self, edit: str, column: str, where: Mask, fault: str, mend: str) -> None:
        self.question(edit, column, where, fault, mend, severity=Severity.ERROR)
