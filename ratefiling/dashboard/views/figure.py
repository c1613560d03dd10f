"""Any figure, followed down through its formulas to selections and source rows."""

import re
from collections.abc import Iterator, Sequence

import streamlit as st

from flows.browse.run_details import read_explanation
from flows.browse.source_rows import read_rows
from flows.project import Project
from ratefiling.dashboard.elements import heading, notice, put, title_of
from ratefiling.dashboard.markup import Content, Html, badge, cards, figure_link, joined, link, tag
from ratefiling.dashboard.page_view import BY_FOLDER, PageView, choose, offer
from ratefiling.dashboard.tables import MOST_ROWS, notes, table
from schemas.datasets import DATASETS
from schemas.errors import UsageError
from schemas.names import setting_in_words
from schemas.selections import SELECTABLE
from schemas.wording import counted, spans
from schemas.worksheet import Origin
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
        found = _explanation(view.project, run.run_id, name)
    except UsageError as error:
        if st.session_state.pop("explained", None) == name:  # of the run that was chosen before
            del st.query_params["figure"]
            put(notes(["This run lacks the figure that you were following, so here is its own."]))
            show(view)
            return
        _offer_figures(view.report, None)
        notice(str(error))
        return
    st.session_state["explained"] = st.query_params.get("figure")
    roots = [found.figures[address] for address in found.roots]
    _offer_figures(view.report, roots)
    if len(roots) == 1:
        put(cards([(_name(roots[0]), roots[0].shown)]))
    heading("How it is worked out", "Open a line to go deeper, or click a figure to start from it.")
    seen: set[str] = set()
    depth = 0 if len(roots) == 1 else _OPEN_DEPTH
    put(tag("div", [_tree(found, root, depth, seen) for root in roots], css="tree"))
    _show_judgment(found, run.kind)
    _show_sources(view, found.sources)


@st.cache_resource(max_entries=4, show_spinner="Tracing the figure", hash_funcs=BY_FOLDER)
def _explanation(project: Project, run_id: str, name: str) -> Explanation:
    return read_explanation(project, run_id, name)


def _show_sources(view: PageView, sources: Sequence[SourceRows]) -> None:
    heading("Source rows that it rests on")
    rows = [[DATASETS[x.dataset].title, _file(x), _rows(x), x.sha256[:12]] for x in sources]
    headings = ["Data", "File", "Rows", "SHA-256"]
    put(table(headings, rows, range(0)) if rows else notes(["It rests on no file's rows."]))
    if not (files := {str(source.load_id): source for source in sources if any(source.rows)}):
        return
    put(tag("h3", "The rows themselves", css="rows"))
    names = {load: f"{_file(source)} (load {load})" for load, source in files.items()}
    source = files[choose("File", "load", list(files), shown=names.__getitem__)]
    pages = {
        str(source.rows[n]): source.rows[n : n + MOST_ROWS]
        for n in range(0, len(source.rows), MOST_ROWS)
    }
    page = pages[choose("Starting at row", "row", list(pages))]
    found = read_rows(view.project, view.run.run_id, source, page)
    put(table(found.headings, found.rows, found.figures), notes([found.note]))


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
    operands = [found.figures[address] for address in figure.operands]
    parts = [_tree(found, operand, deeper, seen) for operand in operands[:_MOST_OPERANDS]]
    if rest := [_tree(found, operand, _DEPTH, seen) for operand in operands[_MOST_OPERANDS:]]:
        parts.append(_folded(rest, "more figure"))
    state = "open" if depth < _OPEN_DEPTH else ""
    return tag("details", tag("summary", title), working, parts, open=state)


def _folded(parts: Sequence[Html], noun: str) -> Html:
    return tag("details", tag("summary", f"and {counted(len(parts), noun)}", css="where"), parts)


def _working(found: Explanation, figure: Figure) -> Iterator[Content]:
    """The formula with its operands' values in place, or where an input came from."""
    if figure.formula is None:
        is_setting = figure.origin == Origin.SPEC and " " not in str(figure.source)
        said = setting_in_words(str(figure.source)) if is_setting else figure.source
        yield [badge(str(figure.origin)), said]
        files = [tag("div", f"{_file(x)}: ", _rows(x)) for x in found.sources_of(figure)]
        yield files[:_MOST_FILES]
        if rest := files[_MOST_FILES:]:
            yield _folded(rest, "more file")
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


def _show_judgment(found: Explanation, kind: str) -> None:
    if found.selections:
        heading("Selections that it rests on")
        rows = [
            [
                SELECTABLE[kind].label_of(name),
                figure_link(figure.shown, found.run_id, figure.address),
                figure.source,
            ]
            for figure in found.selections
            for name in [found.selection_names.get(figure.address, figure.address)]
        ]
        put(table(["Figure", "Selected", "Reason"], rows, range(1, 2)))
    if found.exclusions:
        heading("The filing's exclusions")
        keyed = (text.partition(",") for text in found.exclusions)
        texts = (f"{setting_in_words(key)},{rest.replace('_', ' ')}" for key, _, rest in keyed)
        put(tag("ul", (tag("li", text) for text in texts), css="prose"))


def _name(figure: Figure) -> str:
    return f"{figure.label}, {figure.key}" if figure.key else figure.label


def _file(source: SourceRows) -> str:
    return f"{source.file}, sheet {source.sheet}" if source.sheet else source.file


def _rows(source: SourceRows) -> Content:
    """Which rows of a file are used, leading to their contents."""
    if not source.rows:
        return "transactions, which are listed when you click this figure"
    text = f"{'rows' if len(source.rows) > 1 else 'row'} {spans(source.rows)}"
    if source.dataset == "loss_runs":  # only the first claim of each year is recorded
        text = "all the claims of each year used, of which the first are listed"
    elif not source.is_whole:
        text += ", and later rows"
    held = {key: st.query_params[key] for key in ("run", "figure") if key in st.query_params}
    return link(text, "figure", **held, load=str(source.load_id))
