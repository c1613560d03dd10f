"""The summary of a season, as a report and as Markdown."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from schemas.report import Block, Exhibit, Heading, Listing, Part, Report, Text
from schemas.worksheet import Unit


class SeasonLine(NamedTuple):
    """One filing's row in the summary. One that failed has no run."""

    filing: str
    status: str
    indicated_change: float | None = None
    selected_change: float | None = None
    selected_rate: float | None = None
    open_questions: int | None = None
    run_id: str | None = None


class OpenObjection(NamedTuple):
    """A letter that awaits its response."""

    filing: str
    filing_year: int
    number: int | None
    regulator: str | None
    dated: date | None
    due: date | None


OBJECTION_HEADINGS = ("Filing", "Year", "Objection", "From", "Dated", "Due")
_HEADINGS = (
    Heading("Filing"),
    Heading("Status"),
    Heading("Indicated", Unit.CHANGE),
    Heading("Selected", Unit.CHANGE),
    Heading("Selected rate", Unit.DOLLARS, 2),
    Heading("Open questions", Unit.COUNT),
    Heading("Run"),
)


def season_report(
    year: int,
    lines: Sequence[SeasonLine],
    paragraphs: Sequence[str],
    objections: Sequence[OpenObjection],
    *,
    synthetic: bool,
) -> Report:
    """The `paragraphs` on how the season came out, any open objections, and the changes."""
    blocks: list[Block] = [Text("Outcome", paragraphs)]
    if rows := [[str(entry or "") for entry in objection] for objection in objections]:
        blocks.append(Listing("Open objections", [*map(Heading, OBJECTION_HEADINGS)], rows))
    blocks.append(Listing("Changes by filing", _HEADINGS, lines))
    exhibit = Exhibit("The season", blocks, Part.SUMMARY)
    marks = ["Synthetic data"] if synthetic else []
    if any(line.run_id is None for line in lines):
        marks.append("Incomplete")
    return Report("Filing season", f"Filing year {year}", [exhibit], marks=marks, cover=False)


def season_markdown(lines: Sequence[SeasonLine], failures: Sequence[str]) -> str:
    """Each filing's changes as a table, and then what failed."""
    rows = [[heading.label for heading in _HEADINGS], ["---"] * len(_HEADINGS)]
    rows += [list(map(_shown, line, _HEADINGS)) for line in lines]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *map(_literal, failures)])


def _shown(value: object, heading: Heading) -> str:
    if heading.unit and isinstance(value, int | float):
        return heading.unit.show(value, heading.decimals)
    return _literal(str(value or ""))


def _literal(text: str) -> str:
    """Users' text, on one line and never read as markup."""
    marks = " ".join(text.split())
    return "".join(f"\\{mark}" if mark in "\\`*_[]<>|!#" else mark for mark in marks)
