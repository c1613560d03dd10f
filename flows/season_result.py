"""How each filing of a season came out, and the summary of them all."""

import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from flows.runs import Run
from schemas.errors import RateFilingError
from schemas.report import Exhibit, Heading, Listing, Part, Report, Text
from schemas.wording import counted
from schemas.worksheet import Unit


@dataclass(frozen=True)
class Done:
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


Outcome: TypeAlias = Done | Failure


@dataclass(frozen=True)
class Season:
    """`unchanged` names the filings whose stored run still stands."""

    filing_year: int
    runs: Sequence[Run]
    unchanged: Sequence[str]
    failures: Sequence[Failure]
    folder: Path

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
            "folder": str(self.folder),
        }


def describe_failure(error: Exception) -> str:
    if isinstance(error, RateFilingError):
        return str(error)
    details = "".join(traceback.format_exception(error))
    return f"An unexpected fault, which is worth reporting:\n{details}"


def failures_of(outcomes: Sequence[Outcome]) -> list[Failure]:
    return [outcome for outcome in outcomes if isinstance(outcome, Failure)]


def failure_messages(failures: Sequence[Failure]) -> list[str]:
    """One message for each cause, naming the filings that it stopped."""
    states: dict[str, list[str]] = {}
    for failure in failures:
        states.setdefault(failure.error, []).append(failure.filing)
    return [f"Error: {', '.join(named)} failed: {error}" for error, named in states.items()]


def headline(outcomes: Sequence[Outcome]) -> str:
    failed = [failure.filing for failure in failures_of(outcomes)]
    done = f"{len(outcomes) - len(failed)} of {counted(len(outcomes), 'filing')} done."
    return f"{done} Failed: {', '.join(failed)}." if failed else done


def season_listing(outcomes: Sequence[Outcome]) -> Listing:
    headings = [
        Heading("Filing"),
        Heading("Status"),
        Heading("Indicated", Unit.CHANGE),
        Heading("Selected", Unit.CHANGE),
        Heading("Selected rate", Unit.DOLLARS, 2),
        Heading("Open questions", Unit.COUNT),
        Heading("Run"),
    ]
    return Listing("Changes by filing", headings, [_row(outcome) for outcome in outcomes])


def season_report(year: int, outcomes: Sequence[Outcome], *, synthetic: bool) -> Report:
    failures = failures_of(outcomes)
    outline = Text("Outcome", [headline(outcomes), *failure_messages(failures)])
    exhibit = Exhibit("The season", [outline, season_listing(outcomes)], Part.SUMMARY)
    marks = ["Synthetic data"] * synthetic + ["Incomplete"] * bool(failures)
    return Report("Filing season", f"Filing year {year}", [exhibit], marks=marks, cover=False)


def markdown(outcomes: Sequence[Outcome]) -> str:
    """The listing as a table, and then what failed."""

    def shown(value: object, heading: Heading) -> str:
        if heading.unit and isinstance(value, int | float):
            return heading.unit.show(value, heading.decimals)
        return _literal(str(value or ""))

    listing = season_listing(outcomes)
    rows = [[heading.label for heading in listing.headings], ["---"] * len(listing.headings)]
    rows += [list(map(shown, row, listing.headings)) for row in listing.rows]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *map(_literal, failure_messages(failures_of(outcomes)))])


def _literal(text: str) -> str:
    """Users' text, on one line and never read as markup."""
    marks = " ".join(text.split())
    return "".join(f"\\{mark}" if mark in "\\`*_[]<>|!#" else mark for mark in marks)


def _row(outcome: Outcome) -> list[str | float | None]:
    if isinstance(outcome, Failure):
        return [outcome.filing, "failed", None, None, None, None, None]
    run = outcome.run
    changes = [run.indicated_change, run.selected_change, run.selected_rate]
    return [run.filing, run.status, *changes, run.open_questions, run.run_id]
