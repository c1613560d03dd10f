"""A call's rows as arrays, each beside what the carrier reported for it the time before."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.datasets import Dataset, Kind
from tasks.core.arrays import Floats

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

ABSENT = -1
"""The position of a row or a submission that does not exist."""


@dataclass(frozen=True)
class Submission:
    """One carrier's rows at one valuation. `previous` is the position of its submission before."""

    carrier: str
    valuation: date
    rows: range
    previous: int


@dataclass(frozen=True)
class CallHistory:
    """Rows in the order of carrier, valuation and key. An amount that is not known is NaN.

    `submission` gives each row's position in `submissions`, and `later` the position of the row
    that continues it in the carrier's next submission.
    """

    dataset: Dataset
    submissions: Sequence[Submission]
    submission: Ints
    row_id: Ints
    later: Ints
    now: Mapping[str, Floats]
    before: Mapping[str, Floats]

    def submission_of(self, row: int) -> Submission:
        return self.submissions[int(self.submission[row])]

    def totals(self, values: Floats | Flags) -> Floats:
        """The sum over each submission's rows."""
        sums = np.bincount(self.submission, values, len(self.submissions))
        return sums.astype(float)

    def pairs(self) -> Iterator[tuple[int, Submission, Submission]]:
        """Each submission that has one before it: its position, itself and that one."""
        for position, submission in enumerate(self.submissions):
            if submission.previous != ABSENT:
                yield position, submission, self.submissions[submission.previous]

    def without(self, positions: Collection[int]) -> Self:
        """The same rows with these submissions' amounts unknown, so that no edit tests them."""
        if not positions:
            return self
        following = [n for n, s in enumerate(self.submissions) if s.previous in positions]
        hidden = np.isin(self.submission, list(positions))
        hidden_before = np.isin(self.submission, following)
        return replace(
            self,
            now={name: np.where(hidden, np.nan, v) for name, v in self.now.items()},
            before={name: np.where(hidden_before, np.nan, v) for name, v in self.before.items()},
        )


def split_submissions(
    table: pd.DataFrame, nil_reports: Collection[tuple[str, date]] = ()
) -> tuple[list[Submission], Ints]:
    """A table's submissions, with any nil reports in their places, and each row's submission."""
    carriers, valuations = pd.factorize(table["carrier"])[0], table["valuation"].to_numpy()
    changes = (carriers[1:] != carriers[:-1]) | (valuations[1:] != valuations[:-1])
    starts = np.flatnonzero(np.append(True, changes)[: len(table)])
    days = valuations[starts].astype("datetime64[D]").tolist()
    keys = zip(table["carrier"].iloc[starts].tolist(), days, strict=True)
    spans = map(range, starts.tolist(), [*starts[1:].tolist(), len(table)])
    rows = dict.fromkeys(nil_reports, range(0)) | dict(zip(keys, spans, strict=True))
    submissions: list[Submission] = []
    row_submission = np.empty(len(table), np.int64)
    for position, ((carrier, valuation), span) in enumerate(sorted(rows.items())):
        follows = position > 0 and submissions[-1].carrier == carrier
        submissions.append(
            Submission(carrier, valuation, span, position - 1 if follows else ABSENT)
        )
        row_submission[span.start : span.stop] = position
    return submissions, row_submission


def next_submissions(submissions: Sequence[Submission]) -> Ints:
    """The position of each submission's successor."""
    following = np.full(len(submissions), ABSENT)
    for position, submission in enumerate(submissions):
        if submission.previous != ABSENT:
            following[submission.previous] = position
    return following


def read_amounts(table: pd.DataFrame, dataset: Dataset) -> dict[str, Floats]:
    """The money and claim count columns. Totals are added up from their parts where blank."""
    amounts = {
        column.name: table[column.name].to_numpy(float, na_value=np.nan)
        for column in dataset.columns
        if column.kind is Kind.MONEY or column.name.endswith("claims")
    }
    for kind in ("paid", "case", "ibnr"):
        if f"{kind}_indemnity" in amounts:
            parts = amounts[f"{kind}_indemnity"] + amounts[f"{kind}_medical"]
            total = amounts.get(f"{kind}_total", parts)
            amounts[f"{kind}_total"] = np.where(np.isnan(total), parts, total)
    return amounts


def carried_forward(values: Floats, later: Ints) -> Floats:
    """For each row, the sum of the earlier rows that it continues; NaN if it continues none."""
    places = later + 1  # so that the rows that nothing continues add up in a place of their own
    sums = np.bincount(places, values, len(later) + 1).astype(float, copy=False)
    is_new = np.ones(len(sums), bool)
    is_new[places] = False
    sums[is_new] = np.nan
    return sums[1:]


def where(flags: Flags) -> list[int]:
    """The positions that are flagged."""
    return np.flatnonzero(flags).tolist()


def known(values: Floats) -> int:
    """How many of the values are known, which is how many checks could be made of them."""
    return int(np.count_nonzero(~np.isnan(values)))


def month_number(day: date) -> int:
    """Months from the start of year 0 to the end of the day's month."""
    return day.year * 12 + day.month
