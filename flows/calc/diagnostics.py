"""The tests of a file's triangles for a change in claims practice, as results and notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from schemas.report import Block
from schemas.worksheet import Input
from tasks.methods.development.claim_history import ClaimHistory
from tasks.methods.development.diagnostics.changes import Cause
from tasks.methods.development.diagnostics.exhibit import diagnostic_blocks
from tasks.methods.development.diagnostics.findings import (
    Remedies,
    advise,
    describe,
    distorted,
    examine,
    month_end,
)

_FIRST_DATED_MONTH = 12 * 1900


@dataclass(frozen=True)
class FoundChange:
    """A diagonal that departs from the others. `ratio` is its `measure` over what was expected."""

    cause: str
    diagonal: str
    is_latest: bool
    measure: str
    ratio: float


@dataclass(frozen=True)
class Diagnostics:
    """What the tests of one triangle found. Mack's test is by measure, and true if it fires."""

    changes: Sequence[FoundChange] = ()
    mack_calendar_effect: Mapping[str, bool] | None = None


def history_of(
    frame: pd.DataFrame, starts: Mapping[str, int], columns: Mapping[str, str], file: str
) -> ClaimHistory:
    """`columns` gives the frame's column for each of the history's series that the file has."""
    cells = list(
        zip(frame["origin"].map(starts).tolist(), frame["age_months"].tolist(), strict=True)
    )
    series = {
        name: {
            cell: Input.data(amount, file)
            for cell, amount in zip(cells, frame[column].tolist(), strict=True)
            if pd.notna(amount)
        }
        for name, column in columns.items()
    }
    labels = {start: label for label, start in starts.items()}
    own = {start: start for start, _ in cells}
    return ClaimHistory(own, **series, labels=labels).with_all_counts()


def diagonal_name(history: ClaimHistory, valuation: int) -> str:
    """A valuation's date, or where origins are only numbered, the newest origin that it has."""
    if valuation >= _FIRST_DATED_MONTH:
        return str(month_end(valuation))
    return history.label(max(o for o, start in history.starts.items() if start <= valuation))


def diagnose_file(
    history: ClaimHistory, remedies: Remedies | None, losses: str = ""
) -> tuple[Diagnostics, list[str], list[Block]]:
    """The findings, a note on each that has not had its remedy, and their exhibit.

    `losses` stands for the word "reported", where the file does not say what it holds.
    """
    if not (triangle := examine("Losses", history)):
        return Diagnostics(), [], []
    name_of, diagnosis = partial(diagonal_name, history), triangle.diagnosis
    changes, notes = [], []
    for change in diagnosis.changes:
        ratio = change.departure.actual / change.departure.expected
        measure = losses or change.measure
        changes.append(
            FoundChange(
                str(change.cause), name_of(change.valuation), change.is_latest, measure, ratio
            )
        )
        text = describe(change, history, name_of)
        text = text.replace("reported losses", losses) if losses else text
        if remedies is None:
            notes.append(text)
        elif measure_in_use := distorted(change, remedies):
            notes.append(f"{text} {advise(change, measure_in_use, remedies)}")
    fired = {losses or name: test.finds_effect for name, test in diagnosis.calendar_tests.items()}
    blocks = diagnostic_blocks([triangle], name_of) if history.paid and history.reported else []
    return Diagnostics(changes, fired), notes, blocks


@dataclass(frozen=True)
class OptionRemedies:
    """The remedies of `calc develop`, which develops one `measure` of the history."""

    history: ClaimHistory
    measure: str
    restated: str | None
    excluded: frozenset[str]

    def develops(self, measure: str) -> bool:
        return measure == self.measure

    def is_restated(self, cause: Cause) -> bool:
        return cause is not Cause.CALENDAR_YEAR and self.restated in (cause, "both")

    def is_excluded(self, measure: str, valuation: int) -> bool:
        return diagonal_name(self.history, valuation) in self.excluded

    def to_exclude(self, measure: str, valuation: int) -> str:
        return f"--exclude-diagonal {diagonal_name(self.history, valuation)}"

    def to_restate(self, cause: Cause) -> str | None:
        adjust = "both" if cause is Cause.SETTLEMENT and self.measure == "reported" else cause
        trend = "" if adjust == "settlement" else " --severity-trend TREND"
        counts = "" if self.history.shows_closure_rates else " and columns of counts"
        counts = "" if adjust == "case_reserves" and self.history.open else counts
        return f"--berquist-sherman {adjust}{trend}{counts}"

    def to_develop(self, measure: str) -> str | None:
        return "their column as --value" if getattr(self.history, measure) else None
