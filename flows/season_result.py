"""How each state of a season came out, and the summary across states."""

import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from flows.runs import Run
from schemas.errors import RateFilingError
from schemas.report import Exhibit, Heading, Listing, Part, Report
from schemas.worksheet import Unit


@dataclass(frozen=True)
class Done:
    run: Run
    is_new: bool

    @property
    def state(self) -> str:
        return self.run.state

    def __str__(self) -> str:
        change = Unit.CHANGE.show(self.run.indicated_change)
        return f"{self.state} indicates {change}" + ("" if self.is_new else ", unchanged")


@dataclass(frozen=True)
class Failure:
    state: str
    error: str

    def __str__(self) -> str:
        return f"{self.state} failed"


Outcome: TypeAlias = Done | Failure


@dataclass(frozen=True)
class Season:
    """`unchanged` names the states whose stored run still stands."""

    filing_year: int
    runs: Sequence[Run]
    unchanged: Sequence[str]
    failures: Sequence[Failure]
    folder: Path

    def as_json(self) -> dict[str, object]:
        return {
            "filing_year": self.filing_year,
            "runs": [run.as_json() for run in self.runs],
            "unchanged": self.unchanged,
            "failures": [vars(failure) for failure in self.failures],
            "folder": str(self.folder),
        }


def describe_failure(error: Exception) -> str:
    if isinstance(error, RateFilingError):
        return str(error)
    details = "".join(traceback.format_exception(error))
    return f"An unexpected fault, which is worth reporting:\n{details}"


def season_listing(outcomes: Sequence[Outcome]) -> Listing:
    headings = [
        Heading("State"),
        Heading("Status"),
        Heading("Indicated", Unit.CHANGE),
        Heading("Selected", Unit.CHANGE),
        Heading("Open questions", Unit.COUNT),
        Heading("Run, or what failed"),
    ]
    return Listing("Changes by state", headings, [_row(outcome) for outcome in outcomes])


def season_report(year: int, outcomes: Sequence[Outcome], *, synthetic: bool) -> Report:
    exhibit = Exhibit("The season", [season_listing(outcomes)], Part.SUMMARY)
    marks = ["Synthetic data"] * synthetic
    return Report("Filing season", f"Filing year {year}", [exhibit], marks=marks, cover=False)


def markdown(outcomes: Sequence[Outcome]) -> str:
    """The listing as a table, with users' text kept literal."""

    def shown(value: object, heading: Heading) -> str:
        if heading.unit and isinstance(value, int | float):
            return heading.unit.show(value)
        text = " ".join(str(value or "").split())
        return "".join(f"\\{mark}" if mark in "\\`*_[]<>|!#" else mark for mark in text)

    listing = season_listing(outcomes)
    rows = [[heading.label for heading in listing.headings], ["---"] * len(listing.headings)]
    rows += [list(map(shown, row, listing.headings)) for row in listing.rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _row(outcome: Outcome) -> list[str | float | None]:
    if isinstance(outcome, Failure):
        return [outcome.state, "failed", None, None, None, outcome.error]
    run = outcome.run
    changes = [run.indicated_change, run.selected_change]
    return [run.state, run.status, *changes, run.open_questions, run.run_id]
