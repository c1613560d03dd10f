"""A policy or accident year call, arranged for the edits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from schemas.datasets import DATASETS
from schemas.spec.edits import Edit
from schemas.spec.experience import Basis
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.edits.history import (
    ABSENT,
    CallHistory,
    Flags,
    Ints,
    carried_forward,
    month_number,
    next_submissions,
    read_amounts,
    split_submissions,
    where,
)
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion

PRIOR = 0
"""The year of the row for all earlier years."""
_BEYOND_ANY_YEAR = 10_000


@dataclass(frozen=True)
class YearIndex:
    """Finds a year's row. `first_year` and `has_prior` have an entry for each submission."""

    keys: Ints
    first_year: Ints
    has_prior: Flags

    @classmethod
    def of(cls, submission: Ints, year: Ints, count: int) -> Self:
        first_year = np.full(count, _BEYOND_ANY_YEAR)
        np.minimum.at(first_year, submission[year != PRIOR], year[year != PRIOR])
        has_prior = np.bincount(submission[year == PRIOR], minlength=count) > 0
        return cls(submission * _BEYOND_ANY_YEAR + year, first_year, has_prior)

    def rows(self, submission: Ints, year: Ints) -> Ints:
        """The row that holds each year in each submission: its own, or else the prior row."""
        year = np.where(year < self.first_year[submission], PRIOR, year)
        wanted = submission * _BEYOND_ANY_YEAR + year
        found = np.searchsorted(self.keys, wanted).clip(max=len(self.keys) - 1)
        return np.where(self.keys[found] == wanted, found, ABSENT)


@dataclass(frozen=True)
class AggregateCall(CallHistory):
    """A call's rows by year. For a prior row, `before` adds the years that the row has absorbed."""

    basis: Basis
    year: Ints
    index: YearIndex
    gives_totals: dict[str, Flags]
    premium_row_id: Ints
    """In a call derived from loss runs, the premium is from a file of its own."""

    @classmethod
    def of(cls, basis: Basis, table: pd.DataFrame) -> Self:
        dataset = DATASETS[f"{basis}_call"]
        submissions, submission = split_submissions(table)
        year = table[basis.value].fillna(PRIOR).to_numpy(np.int64)
        index = YearIndex.of(submission, year, len(submissions))
        following = next_submissions(submissions)[submission]
        later = index.rows(following, year)
        now = read_amounts(table, dataset)
        before = {name: carried_forward(values, later) for name, values in now.items()}
        # A prior row that gave years back to rows of their own no longer compares with the last.
        shrunk = (year == PRIOR) & (index.first_year[following] < index.first_year[submission])
        for values in before.values():
            values[later[shrunk & (later != ABSENT)]] = np.nan
        totals = {name: table[name].notna().to_numpy() for name in now if name.endswith("_total")}
        return cls(
            dataset=dataset,
            submissions=submissions,
            submission=submission,
            row_id=table["row_id"].to_numpy(np.int64),
            later=later,
            now=now,
            before=before,
            basis=basis,
            year=year,
            index=index,
            gives_totals=totals,
            premium_row_id=table["premium_row_id"].to_numpy(np.int64),
        )

    @cached_property
    def positions(self) -> dict[tuple[str, date], int]:
        """Each submission's position, by carrier and valuation."""
        return {(s.carrier, s.valuation): n for n, s in enumerate(self.submissions)}

    @cached_property
    def age_months(self) -> Ints:
        months = np.array([month_number(s.valuation) for s in self.submissions])
        ages: Ints = months[self.submission] - self.year * 12
        return ages

    @cached_property
    def previous_age_months(self) -> Floats:
        ages = np.where(self.year == PRIOR, np.nan, self.age_months)
        return carried_forward(ages, self.later)

    @cached_property
    def oldest_year(self) -> Ints:
        """For each submission, the oldest year that has a row from any carrier at its valuation."""
        valuations = [s.valuation.toordinal() for s in self.submissions]
        return pd.Series(self.index.first_year).groupby(valuations).transform("min").to_numpy()

    @property
    def losses(self) -> Floats:
        """Paid losses plus case reserves."""
        return self.now["paid_total"] + self.now["case_total"]

    def parts(self, kind: str, *, compared: bool = False) -> Iterator[tuple[str, Floats]]:
        """Paid or case amounts by column, with the total known only where its parts are not.

        With `compared`, the parts must be known in the previous submission too.
        """
        names = (f"{kind}_indemnity", f"{kind}_medical")
        sources = (self.now, self.before) if compared else (self.now,)
        unsplit = np.isnan(sum(source[name] for source in sources for name in names))
        for name in names:
            yield name, np.where(unsplit, np.nan, self.now[name])
        yield f"{kind}_total", np.where(unsplit, self.now[f"{kind}_total"], np.nan)

    def runs(self, failed: Flags, figure: Floats | None = None) -> Iterator[list[int]]:
        """Failing rows, with those that repeat a failure and its figure put after the first."""
        seen: set[int] = set()
        for row in where(failed):
            run: list[int] = []
            while row != ABSENT and row not in seen and failed[row]:
                if run and not self._repeats(run[0], row, figure):
                    break
                run.append(row)
                seen.add(row)
                row = int(self.later[row])
            if run:
                yield run

    def _repeats(self, first: int, row: int, figure: Floats | None) -> bool:
        same_figure = figure is None or figure[row] == figure[first]
        return bool(same_figure and self.year[row] == self.year[first])

    def year_name(self, row: int) -> str:
        """The row's year as a message names it, such as "policy year 2019"."""
        label = self.basis.label.lower()
        return (
            f"the prior {label}s' row" if self.year[row] == PRIOR else f"{label} {self.year[row]}"
        )

    def cell(self, row: int, valuation: date | None = None) -> CallCell:
        """The row's cell. A prior row can only be excluded with its whole submission."""
        year = int(self.year[row]) or None
        return CallCell(self.basis, year, valuation or self.submission_of(row).valuation)

    def dollars_asked(self, questions: Iterable[CallQuestion]) -> Floats:
        """For each row, the most at stake in any of these questions on it."""
        asked = np.zeros(len(self.year))
        for question in questions:
            position = self.positions[str(question.carrier), question.valuation]
            [row] = self.index.rows(np.array([position]), np.array([question.year or PRIOR]))
            asked[row] = max(asked[row], question.dollars)
        return asked

    def previous_valuation(self, row: int) -> date:
        return self.submissions[self.submission_of(row).previous].valuation

    def file_column(self, row: int, name: str) -> str:
        """The column to point at: a total that the file leaves out is in its first part."""
        added_up = name in self.gives_totals and not self.gives_totals[name][row]
        return name.replace("_total", "_indemnity") if added_up else name

    def ask(
        self,
        edit: Edit,
        run: Sequence[int],
        column: str,
        message: str,
        *,
        dollars: float,
        figures: Sequence[float],
        compared: bool = False,
    ) -> CallQuestion:
        """A question on the first of a run of rows, or on its comparison with the one before."""
        row, submission = run[0], self.submission_of(run[0])
        if len(run) > 1:
            message += f" This persists through {self.submission_of(run[-1]).valuation}."
        return CallQuestion(
            edit=edit,
            dataset=self.dataset.name,
            carrier=submission.carrier,
            valuation=submission.valuation,
            year=int(self.year[row]) or None,
            row_id=int((self.premium_row_id if column == "premium" else self.row_id)[row]),
            column=self.file_column(row, column),
            message=message[0].upper() + message[1:],
            dollars=abs(float(dollars)),
            figures=(column, *map(float, figures)),
            cells=tuple(self.cell(n) for n in run),
            earlier_cells=(self.cell(row, self.previous_valuation(row)),) if compared else (),
            failures=len(run),
        )
