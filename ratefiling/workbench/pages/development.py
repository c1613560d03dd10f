"""Each triangle's link ratios, with the usual averages and the selections beneath."""

from collections.abc import Iterator, Mapping
from functools import partial

from flows.workbench.alternatives import (
    OtherFigure,
    of_last_filing,
    patterns,
    selection_at,
    usual_averages,
)
from flows.worked_filing import Stage
from ratefiling.dashboard.markup import Content, Html, tag
from ratefiling.workbench.grid import figure, folded, grid, notes_of, plain, row, to_take
from ratefiling.workbench.pages.sheets import sheet_of, together
from ratefiling.workbench.view import DeskView, PageSection, action, hint, legend
from schemas.worksheet import Cell
from tasks.methods.development.averages import Link, averaged, window
from tasks.methods.development.chain_ladder import TAIL, Pattern

_ABOUT = {
    "averaged": "In the indicated average.",
    "older": "Older than those that are averaged.",
    "trimmed": "The highest or lowest, so it is not averaged.",
}
_POOLED = (
    "The pooled method takes the ratios in the last row. It averages in its own way, but it leaves "
    "out what you leave out, and takes a ratio that you select."
)
_EARLIER_TAIL = (
    "The last filing's triangle was shorter, so its tail includes ages that now have link ratios."
)


def sections(view: DeskView) -> list[PageSection]:
    found: dict[str, PageSection] = {}
    for name, stage in view.stages_of("development").items():
        key, title = sheet_of(view, name)
        if name == f"{key}.tail":
            title = title.removesuffix(", link ratios")
            found[key] = PageSection(key, title, partial(_draw, key), stage)
    own_first = sorted(found.values(), key=_order)
    return [*own_first, *together(view, "development", "Other figures", but=found)]


def _order(section: PageSection) -> tuple[bool, bool]:
    """Losses come before premium and counts, and the state's before countrywide."""
    is_minor = section.key.endswith((".premium", ".claims", ".assertions"))
    return is_minor or section.stage > Stage.INDICATION, ".countrywide." in section.key


def _draw(name: str, view: DeskView) -> Iterator[Content]:
    pattern = patterns(view.worked)[name]
    sheet = pattern.sheet
    yield hint(
        "Click a ratio to leave it out or bring it back. Click an average to take it, or its name "
        "to take the whole row. Or type over a selection."
    )
    yield grid(name, [sheet.key_label, *sheet.keys], _rows(view, pattern))
    yield legend(
        [
            ("averaged", "Averaged"),
            ("older", "Not averaged"),
            ("left-out", "Left out"),
            ("selection", "Selected"),
        ]
    )
    yield notes_of(sheet)
    yield hint(_POOLED) if _pooled(view, pattern) else None
    yield hint(_EARLIER_TAIL) if _last_tail_is_earlier(view, pattern) else None
    yield folded(view, pattern.amounts) if pattern.triangle.intervals else None


def _rows(view: DeskView, pattern: Pattern) -> Iterator[Html]:
    sheet, triangle = pattern.sheet, pattern.triangle
    standing = {link: css for key in triangle.intervals for link, css in _standing(pattern, key)}
    links = {(link.row, link.interval): link for link in standing if link.is_defined}
    for key, label in triangle.rows.items():
        own = (links.get((key, age)) for age in sheet.keys)
        yield row(label, (_ratio(pattern, k, standing[k]) if k else tag("td") for k in own))
    others = usual_averages(pattern)
    if peers := sheet.lines.get("peers"):
        basis = f"This is the {peers.label.lower()} figure."
        others[peers.label] = {
            cell.key: OtherFigure.like(pattern.selected[cell.key], cell.value, basis)
            for cell in peers
        }
    last = {cell.key: of_last_filing(view.worked, cell) for cell in pattern.selected}
    others["Last filing"] = {key: found for key, found in last.items() if found}
    for n, (label, figures) in enumerate(item for item in others.items() if item[1]):
        yield _to_take(view, pattern, label, figures, "rule" * (n == 0))
    lines = [x for name, x in sheet.lines.items() if not name.startswith(("ratio_", "peers"))]
    for n, line in enumerate(line for line in lines if line.cells):
        cells = (figure(view, line.cells.get(key)) for key in sheet.keys)
        yield row(line.label, cells, "rule" * (n == 0))
    if pooled := _pooled(view, pattern):
        cells = (figure(view, pooled.get(key)) for key in sheet.keys)
        yield row("Used by the pooled method", cells, "rule")


def _pooled(view: DeskView, pattern: Pattern) -> dict[str, Cell]:
    """The pooled method's own link ratios, if some year takes that method."""
    names = {key: f"{pattern.sheet.name}.pooled.{key}" for key in pattern.triangle.intervals}
    choices = view.worked.choices
    return {key: choices[name].selected for key, name in names.items() if name in choices}


def _last_tail_is_earlier(view: DeskView, pattern: Pattern) -> bool:
    known = [cell.address in view.worked.last_filing for cell in pattern.selected]
    return known[-2:] == [False, True]


def _standing(pattern: Pattern, interval: str) -> Iterator[tuple[Link, str]]:
    links = pattern.links(interval)
    latest, used = window(links, pattern.averaging), averaged(links, pattern.averaging)
    for link in links:
        usual = "averaged" if link in used else "trimmed" if link in latest else "older"
        yield link, "left-out" if link.excluded else usual


def _ratio(pattern: Pattern, link: Link, css: str) -> Html:
    earlier, later = pattern.cell("earlier", link), pattern.cell("later", link)
    about = f"{later.text} over {earlier.text}. {_ABOUT.get(css) or f'Left out: {link.excluded}'}"
    toggle = action(
        "toggle_ratio", triangle=pattern.sheet.name, row=link.row, interval=link.interval
    )
    return plain(
        pattern.cell("ratio", link).text,
        f"ratio {css}",
        data_do=toggle if pattern.triangle.exclusions else "",
        data_label=f"{link.origin or link.row}, {link.interval} months",
        data_about=about,
    )


def _to_take(
    view: DeskView, pattern: Pattern, label: str, figures: Mapping[str, OtherFigure], css: str
) -> Html:
    named = {selection_at(pattern, key): other for key, other in figures.items() if key != TAIL}
    whole = action(
        "select",
        figures={name: other.shown for name, other in named.items()},
        bases={name: other.basis for name, other in named.items()},
    )
    cells = (to_take(view, selection_at(pattern, k), figures.get(k)) for k in pattern.sheet.keys)
    about = "Click it, or press Enter, to take this figure at every age."
    return row(label, cells, css, data_do=whole, data_label=label, data_about=about)
