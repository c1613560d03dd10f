"""Any figure, followed down through its formulas to selections and source rows."""

import re
from collections.abc import Iterator, Sequence

import streamlit as st

from flows.browse.run_details import read_explanation
from ratefiling.dashboard.elements import heading, notice, put, title_of
from ratefiling.dashboard.markup import Content, Html, badge, cards, figure_link, joined, tag
from ratefiling.dashboard.page_view import PageView, offer
from ratefiling.dashboard.tables import notes, table
from schemas.errors import UsageError
from schemas.wording import counted, spans
from tasks.publish.lineage.explain import Explanation, Figure, SourceRows
from tasks.publish.lineage.stored_report import StoredReport

_DEPTH, _OPEN_DEPTH = 5, 2
_MOST_OPERANDS, _MOST_FILES = 24, 3
_SYMBOLS = {" * ": " × ", " / ": " ÷ ", " - ": " − "}


def show(view: PageView) -> None:
    run = view.run
    default = "indicated_rate" if run.indicated_change is None else "indicated_change"
    name = st.query_params.get("figure") or f"summary.{default}"
    try:
        found = read_explanation(view.project, run.run_id, name)
    except UsageError as error:
        _offer_figures(view.report, None)
        notice(str(error))
        return
    roots = [found.figures[address] for address in found.roots]
    _offer_figures(view.report, roots)
    if len(roots) == 1:
        put(cards([(_name(roots[0]), roots[0].shown)]))
    heading("How it is worked out", "Open a line to go deeper, or click a figure to start from it.")
    seen: set[str] = set()
    depth = 0 if len(roots) == 1 else _OPEN_DEPTH
    put(tag("div", [_tree(found, root, depth, seen) for root in roots], css="tree"))
    _show_judgment(found)
    heading("Source rows that it rests on")
    rows = [[file.dataset, _file(file), _rows(file), file.sha256[:12]] for file in found.sources]
    headings = ["Data set", "File", "Rows", "SHA-256"]
    put(table(headings, rows, range(0)) if rows else notes(["It rests on no file's rows."]))


def _offer_figures(report: StoredReport, roots: Sequence[Figure] | None) -> None:
    """Offer lists of worksheets, lines and figures, each choice being an address to explain."""
    sheets = {
        next(iter(filled)).address: sheet
        for sheet in report.sheets.values()
        if (filled := [line for line in sheet.lines.values() if line.figures])
    }
    line = report.figure(roots[0].address)[0] if roots else None
    owner = next((k for k, s in sheets.items() if line and line in s.lines.values()), None)
    first, second, third = st.columns([3, 3, 2])
    with first:
        offer("Worksheet", "figure", list(sheets), owner, lambda k: title_of(sheets[k]), "sheet")
    if not (roots and line and owner):
        return
    lines = {
        x.address: f"({x.number}) {x.label}" for x in sheets[owner].lines.values() if x.figures
    }
    with second:
        offer("Line", "figure", list(lines), line.address, lines.__getitem__, "line")
    if len(line.figures) > 1:
        keys = {line.address: "All", **{str(e.address): key for key, e in line.figures.items()}}
        chosen = roots[0].address if len(roots) == 1 else line.address
        with third:
            offer("Figure", "figure", list(keys), chosen, keys.__getitem__, "cell")


def _tree(found: Explanation, figure: Figure, depth: int, seen: set[str]) -> Html:
    shown = figure_link(tag("b", figure.shown), found.run_id, figure.address)
    title = joined(shown, f" {_name(figure)} ", tag("span", figure.printed, css="where"))
    if figure.operands and (depth >= _DEPTH or figure.address in seen):
        return tag("div", title, tag("span", " …", css="where"), css="leaf")
    seen.add(figure.address)
    working = tag("div", _working(found, figure), css="working")
    if not figure.operands:
        return tag("div", title, working, css="leaf")
    # A line that only repeats another is no step deeper.
    deeper = depth if figure.formula in found.figures else depth + 1
    operands = [found.figures[address] for address in figure.operands[:_MOST_OPERANDS]]
    parts: list[Content] = [_tree(found, operand, deeper, seen) for operand in operands]
    if rest := len(figure.operands) - len(operands):
        parts.append(tag("div", f"and {counted(rest, 'more figure')}", css="leaf where"))
    state = "open" if depth < _OPEN_DEPTH else ""
    return tag("details", tag("summary", title), working, parts, open=state)


def _working(found: Explanation, figure: Figure) -> Iterator[Content]:
    """The formula with its operands' values in place, or where an input came from."""
    if figure.formula is None:
        yield [badge(str(figure.origin)), figure.source]
        sources = found.sources_of(figure)
        for source in sources[:_MOST_FILES]:
            yield tag("div", f"{_file(source)}: {_rows(source)}")
        if len(sources) > _MOST_FILES:
            yield tag("div", f"and {counted(len(sources) - _MOST_FILES, 'more file')}")
        return
    yield "= "
    longest_first = sorted(figure.operands, key=len, reverse=True)
    pattern = "|".join(map(re.escape, [*longest_first, *_SYMBOLS]))
    for part in re.split(f"({pattern})", figure.formula):
        if operand := found.figures.get(part):
            is_signed = operand.shown.startswith(("+", "-")) and part != figure.formula
            text = f"({operand.shown})" if is_signed else operand.shown
            yield tag("span", figure_link(text, found.run_id, part), title=_name(operand))
        else:
            yield _SYMBOLS.get(part, part)


def _show_judgment(found: Explanation) -> None:
    if found.selections:
        heading("Selections that it rests on")
        rows = [
            [name, figure_link(figure.shown, found.run_id, figure.address), figure.source]
            for figure in found.selections
            for name in [found.selection_names.get(figure.address, figure.address)]
        ]
        put(table(["Figure", "Selected", "Reason"], rows, range(1, 2)))
    if found.exclusions:
        heading("The filing's exclusions")
        put(tag("ul", (tag("li", text) for text in found.exclusions), css="prose"))


def _name(figure: Figure) -> str:
    return f"{figure.label}, {figure.key}" if figure.key else figure.label


def _file(source: SourceRows) -> str:
    return f"{source.file}, sheet {source.sheet}" if source.sheet else source.file


def _rows(source: SourceRows) -> str:
    if source.dataset == "loss_runs":  # only the first claim of each year is recorded
        return "all the claims of each year used"
    return f"{'rows' if len(source.rows) > 1 else 'row'} {spans(source.rows)}"
