"""How each filing of a season came out."""

import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from flows.runs import Run
from schemas.errors import RateFilingError
from schemas.wording import counted
from tasks.publish.season import OpenObjection, SeasonLine, season_markdown


@dataclass(frozen=True)
class Success:
    run: Run
    is_new: bool

    @property
    def filing(self) -> str:
        return self.run.filing

    def __str__(self) -> str:
        indicated, _ = self.run.shown
        return f"{self.filing} indicates {indicated}" + ("" if self.is_new else ", unchanged")


@dataclass(frozen=True)
class Failure:
    filing: str
    error: str

    def __str__(self) -> str:
        return f"{self.filing} failed"


Outcome: TypeAlias = Success | Failure


@dataclass(frozen=True)
class Season:
    """A year's runs and failures. `unchanged` names the filings whose stored run still stands."""

    filing_year: int
    runs: Sequence[Run]
    unchanged: Sequence[str]
    failures: Sequence[Failure]
    folder: Path
    open_objections: Sequence[OpenObjection] = ()

    @property
    def ok(self) -> bool:
        return not self.failures

    def as_json(self) -> dict[str, object]:
        return {
            "ok": self.ok,
            "filing_year": self.filing_year,
            "runs": [run.as_json() for run in self.runs],
            "unchanged": self.unchanged,
            "failures": [
                {"state": failure.filing[:2], **vars(failure)} for failure in self.failures
            ],
            "open_objections": [objection._asdict() for objection in self.open_objections],
            "folder": str(self.folder),
        }


def describe_failure(error: Exception) -> str:
    if isinstance(error, RateFilingError):
        return str(error)
    details = "".join(traceback.format_exception(error))
    return f"An unexpected fault, which is worth reporting:\n{details}"


def failures_of(outcomes: Sequence[Outcome]) -> list[Failure]:
    return [outcome for outcome in outcomes if isinstance(outcome, Failure)]


def failure_messages(outcomes: Sequence[Outcome]) -> list[str]:
    """One message for each cause, naming the filings that it stopped."""
    states: dict[str, list[str]] = {}
    for failure in failures_of(outcomes):
        states.setdefault(failure.error, []).append(failure.filing)
    return [f"Error: {', '.join(named)} failed: {error}" for error, named in states.items()]


def headline(outcomes: Sequence[Outcome]) -> str:
    failed = [failure.filing for failure in failures_of(outcomes)]
    done = f"{len(outcomes) - len(failed)} of {counted(len(outcomes), 'filing')} done."
    return f"{done} Failed: {', '.join(failed)}." if failed else done


def markdown(outcomes: Sequence[Outcome]) -> str:
    return season_markdown(list(map(summary_line, outcomes)), failure_messages(outcomes))


def summary_line(outcome: Outcome) -> SeasonLine:
    if isinstance(outcome, Failure):
        return SeasonLine(outcome.filing, "failed")
    run = outcome.run
    figures = run.indicated_change, run.selected_change, run.selected_rate
    return SeasonLine(run.filing, run.status, *figures, run.open_questions, run.run_id)
