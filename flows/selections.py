"""Listing what a filing lets the actuary select."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flows.filing import calculate_filing
from flows.project import Project
from schemas.worksheet import Cell, Unit, serial_date
from tasks.core.workpapers import Workpapers


@dataclass(frozen=True)
class SelectableFigure:
    """A figure that can be selected as `[select.<name>]`. Percentages are fractions.

    `selected` is the figure that the filing uses: the indicated one, unless there is a `reason`.
    `indicated` is None where the data gives none.
    """

    name: str
    label: str
    unit: Unit | None
    indicated: float | date | None
    selected: float | date | None
    reason: str | None
    review: bool
    """Whether the selection was carried from last year, and is still to be reviewed."""
    implausible: bool
    """Whether `selected` is outside what is seen in practice."""
    shown: tuple[str, str]
    """The indicated and the selected figure, as an exhibit prints them."""


def selections(
    filing: str, *, project: str | Path = ".", year: int | None = None
) -> dict[str, SelectableFigure]:
    """Calculate a filing on the current data, and list by name what can be selected in it.

    Nothing is rendered or stored, and no earlier run is needed.
    """
    opened = Project.open(project)
    papers = calculate_filing(opened, opened.spec(filing, year)).context.papers
    return {name: _figure(papers, name) for name in (*papers.choices, *papers.offers)}


def _figure(papers: Workpapers, name: str) -> SelectableFigure:
    declared, choice = papers.declaration(name), papers.choices.get(name)
    indicated = choice.indicated if choice else papers.offers[name]
    selected = choice.selected if choice else indicated
    selection, plausible = choice.selection if choice else None, declared.plausible
    return SelectableFigure(
        name=name,
        label=declared.label_of(name),
        unit=selected.line.unit if selected else declared.unit,
        indicated=_value(indicated),
        selected=_value(selected),
        reason=selection.reason if selection else None,
        review=bool(selection and selection.review),
        implausible=bool(selected and plausible and selected.value not in plausible),
        shown=(indicated.text if indicated else "", selected.text if selected else ""),
    )


def _value(cell: Cell | None) -> float | date | None:
    if cell is None:
        return None
    return serial_date(cell.value) if cell.line.unit is Unit.DATE else cell.value
