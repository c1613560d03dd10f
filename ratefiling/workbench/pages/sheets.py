"""The pages that are the filing's own worksheets: provisions, relativities and so on."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from flows.worked_filing import Stage
from ratefiling.dashboard.markup import Content, tag
from ratefiling.workbench.grid import folded, list_grid, sheet_grid
from ratefiling.workbench.view import DeskView, PageSection, hint
from schemas.worksheet import Unit, Worksheet

_HOW = "Type over a boxed figure to select it. Delete goes back to the indicated figure."
_FOREMOST = ("impact", "dislocation", "by_coverage")
"""How the names of the sheets on policyholders end. The other sheets on rates are folded."""


def together(
    view: DeskView, topic: str, title: str, but: Collection[str] = ()
) -> list[PageSection]:
    """One section with all of a topic's selections, `but` those on some sheets."""
    stages = {n: s for n, s in view.stages_of(topic).items() if sheet_of(view, n)[0] not in but}
    first: dict[str, Stage] = {
        name: stage for name, stage in stages.items() if stage is Stage.INDICATION
    }
    later = {name: stage for name, stage in stages.items() if name not in first}
    sections = [("all", title, first), ("later", "Outside the indication", later)]
    return [_section(key, words, names) for key, words, names in sections if names]


def relativities(view: DeskView) -> list[PageSection]:
    groups: dict[tuple[str, str], dict[str, Stage]] = {}
    for name, stage in view.stages_of("relativities").items():
        groups.setdefault(sheet_of(view, name), {})[name] = stage
    return [
        _section(key or "others", title or "Other figures", names, with_impact=True)
        for (key, title), names in groups.items()
    ]


def proposal(view: DeskView) -> list[PageSection]:
    names = view.stages_of("proposal")
    overall = {n: s for n, s in names.items() if not n.startswith("indication.") or "change" in n}
    sections = [_section("change", "The proposed change", overall, with_impact=True)]
    if others := {name: stage for name, stage in names.items() if name not in overall}:
        sections.append(_section("indication", "The indication", others))
    return sections


def sheet_of(view: DeskView, name: str) -> tuple[str, str]:
    """The name and title of a selection's sheet, which are empty if it is on none."""
    if choice := view.desk.version.worked().choices.get(name):
        return choice.selected.line.sheet.name, choice.selected.line.sheet.title
    return view.outline.sheets.get(name, ("", ""))


def _section(
    key: str, title: str, stages: Mapping[str, Stage], *, with_impact: bool = False
) -> PageSection:
    stage = max([Stage.RATES if with_impact else Stage.INDICATION, *stages.values()])
    return PageSection(key, title, partial(_draw, list(stages), title, with_impact), stage, stages)


def _draw(names: Sequence[str], title: str, with_impact: bool, view: DeskView) -> Iterator[Content]:
    worked = view.worked
    choices = [worked.choices[name] for name in names if name in worked.choices]
    sheets = list(dict.fromkeys(choice.selected.line.sheet for choice in choices))
    sheets.sort(key=lambda sheet: sheet.name != "summary")
    yield hint(_HOW)
    shown = list(sheets)
    for sheet in sheets:
        yield sheet_grid(view, sheet, is_titled=sheet.title != title)
        support = [other for other in _drawn_on(view, sheet) if other not in shown]
        yield (folded(view, other) for other in support)
        shown += support
    # One that has just been selected stays in the list in which it was typed.
    listed = [n for n in names if n in worked.offers or not sheet_of(view, n)[0]]
    if listed := [name for name in listed if name in worked.offers or name in worked.choices]:
        yield tag("h3", "Other figures that can be selected") if sheets else None
        yield list_grid(view, "listed", listed)
    impact = [worked.sheets[name] for name in view.outline.impact if name in worked.sheets]
    if with_impact and (impact := [sheet for sheet in impact if sheet not in sheets]):
        yield tag("h2", "What follows from it")
        foremost = [sheet for sheet in impact if sheet.name.endswith(_FOREMOST)]
        foremost = foremost or [sheet for sheet in impact if _has_changes(sheet)]
        foremost.sort(key=lambda sheet: not sheet.name.endswith(_FOREMOST[0]))
        yield (sheet_grid(view, sheet) for sheet in foremost)
        yield (folded(view, sheet) for sheet in impact if sheet not in foremost)


def _has_changes(sheet: Worksheet) -> bool:
    return any(line.unit is Unit.CHANGE for line in sheet.lines.values())


def _drawn_on(view: DeskView, sheet: Worksheet) -> list[Worksheet]:
    """The sheets from which a sheet's indicated figures come at first hand."""
    chosen = (c for c in view.worked.choices.values() if c.selected.line.sheet is sheet)
    cells = [choice.indicated for choice in chosen if choice.indicated]
    used = (other.line.sheet for cell in cells for other in (cell, *cell.cells_used()))
    return [other for other in dict.fromkeys(used) if other is not sheet]
