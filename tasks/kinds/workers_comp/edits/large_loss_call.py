"""The large loss call, arranged for the edits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from schemas.datasets import LARGE_LOSS_CALL
from schemas.spec.edits import Edit
from schemas.spec.experience import Basis
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.aggregate_call import AggregateCall
from tasks.kinds.workers_comp.edits.history import (
    ABSENT,
    CallHistory,
    Flags,
    Ints,
    carried_forward,
    next_submissions,
    read_amounts,
    split_submissions,
)
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion

DATE_COLUMNS = {Basis.ACCIDENT_YEAR: "accident_date", Basis.POLICY_YEAR: "policy_effective_date"}
LOSS_COLUMNS = [
    f"{kind}_{part}" for kind in ("paid", "case") for part in ("indemnity", "medical", "total")
]


@dataclass(frozen=True)
class LargeLossCall(CallHistory):
    """The listed claims, each beside what the carrier reported for it the time before.

    `in_aggregates` is false for large deductible claims. A year is ABSENT without its date.
    """

    table: pd.DataFrame
    years: dict[Basis, Ints]
    in_aggregates: Flags

    @classmethod
    def of(cls, table: pd.DataFrame, reports: Collection[tuple[str, date]]) -> Self:
        """Arrange the claims. `reports` has each submission's carrier and valuation, nil or not."""
        submissions, submission = split_submissions(table, reports)
        claim, numbers = pd.factorize(table["claim_number"])
        following = next_submissions(submissions)[submission]
        keys = pd.Index(submission * len(numbers) + claim)
        later = keys.get_indexer(pd.Index(following * len(numbers) + claim)).astype(np.int64)
        now = read_amounts(table, LARGE_LOSS_CALL)
        return cls(
            dataset=LARGE_LOSS_CALL,
            submissions=submissions,
            submission=submission,
            row_id=table["row_id"].to_numpy(np.int64),
            later=later,
            now=now,
            before={name: carried_forward(values, later) for name, values in now.items()},
            table=table,
            years={
                basis: table[column].dt.year.fillna(ABSENT).to_numpy(np.int64)
                for basis, column in DATE_COLUMNS.items()
            },
            in_aggregates=~table["market"].isin(["large_deductible"]).to_numpy(),
        )

    @property
    def losses(self) -> Floats:
        return self.now["paid_total"] + self.now["case_total"]

    def submissions_in(self, call: AggregateCall) -> Ints:
        """For each claim, the submission of an aggregate call that should hold it."""
        positions = [call.positions.get((s.carrier, s.valuation), ABSENT) for s in self.submissions]
        held = self.in_aggregates & (self.years[call.basis] != ABSENT)
        return np.where(held, np.array(positions, np.int64)[self.submission], ABSENT)

    def rows_in(self, call: AggregateCall) -> Ints:
        """For each claim, the row of an aggregate call that holds it."""
        return call.index.rows(self.submissions_in(call), self.years[call.basis])

    def amounts_in(self, call: AggregateCall) -> dict[str, Floats]:
        """For each row of an aggregate call, the sums of the listed claims that it holds."""
        rows = self.rows_in(call)
        held = rows != ABSENT
        return {
            name: np.bincount(rows[held], self.now[name][held], len(call.year)).astype(float)
            for name in LOSS_COLUMNS
        }

    def cells(self, row: int, calls: Sequence[AggregateCall], valuation: date) -> list[CallCell]:
        """The aggregate cells that hold a claim's year at a valuation."""
        cells = []
        for call in calls:
            position = call.positions.get((self.submission_of(row).carrier, valuation))
            year = self.years[call.basis][row]
            if position is not None and year != ABSENT and self.in_aggregates[row]:
                [found] = call.index.rows(np.array([position]), np.array([year]))
                if found != ABSENT:
                    cells.append(call.cell(found))
        return cells

    def ask(
        self,
        edit: Edit,
        row: int,
        column: str,
        message: str,
        *,
        dollars: float,
        figures: Sequence[float | str],
        cells: Sequence[CallCell],
    ) -> CallQuestion:
        submission = self.submission_of(row)
        return CallQuestion(
            edit=edit,
            dataset=self.dataset.name,
            carrier=submission.carrier,
            valuation=submission.valuation,
            year=int(self.years[Basis.ACCIDENT_YEAR][row]),
            claim_number=self.table["claim_number"].iat[row],
            row_id=int(self.row_id[row]),
            column=column,
            message=message,
            dollars=abs(float(dollars)),
            figures=(column, *figures),
            cells=tuple(cells),
        )
