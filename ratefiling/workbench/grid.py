"""Worksheets as grids, in which every figure that can be selected can be typed over."""

from collections.abc import Iterable, Sequence

from flows.workbench.alternatives import OtherFigure, of_last_filing
from flows.workbench.picking import selection_key
from flows.workbench.picks import UNSAVED_REASON
from ratefiling.dashboard.markup import Content, Html, joined, tag
from ratefiling.workbench.view import DeskView, action, hint
from schemas.worksheet import Cell, Line, Worksheet

MOST_ROWS = 200


def grid(name: str, headings: Sequence[str], rows: Iterable[Content]) -> Html:
    """A table that the arrow keys move in. Its first column names the rows."""
    first, *others = headings
    figures = (tag("th", text, css="figure" if " " in text else "figure short") for text in others)
    head = tag("th", first), figures
    parts = tag("thead", tag("tr", head)) if any(headings) else None, tag("tbody", rows)
    return tag("div", tag("table", parts, id=f"grid {name}", role="grid"), css="frame", id=name)


def row(label: Content, cells: Iterable[Content], css: str = "", **attributes: str) -> Html:
    return tag("tr", tag("td", label, css="stub", **attributes), cells, css=css)


def plain(text: Content, css: str = "", **attributes: str) -> Html:
    return tag("td", text, css=f"figure {css}".strip(), **attributes)


def figure(view: DeskView, cell: Cell | None) -> Html:
    if cell is None:
        return tag("td")
    if name := view.selectable.get(cell):
        return selection(view, name)
    return plain(cell.text, "left-out" * cell.left_out or "key" * cell.line.key_result)


def selection(view: DeskView, name: str) -> Html:
    """The cell in which a selection is typed. The bar above the page says what lies behind it."""
    worked, draft = view.worked, view.desk.draft
    cell, indicated, made = worked.in_use(name), worked.indicated(name), worked.spec.selection(name)
    is_unsaved, plausible = draft.find(selection_key(name)), worked.declaration(name).plausible
    is_unusual = bool(made and cell and plausible and cell.value not in plausible)
    comments = [c for c in view.desk.review.comments if c.selection == name]
    facts = [f"Indicated {indicated.text}" if indicated else "Nothing is indicated"]
    if cell and (last := of_last_filing(worked, cell)):
        facts.append(f"Last filing {last.shown}")
    if is_unusual:
        facts.append("Outside what is usual")
    if is_unsaved:
        facts.append("Not yet saved")
    elif made:
        facts.append(
            f"{'Carried over, to be reviewed' if made.review else 'Reason'}: {made.reason}"
        )
    facts += [f"{comment.reviewer}: {comment.text}" for comment in comments]
    marks = {
        "editable": True,
        "selection": made,
        "unsaved": is_unsaved,
        "unusual": is_unusual or (made and made.review),
        "commented": comments,
    }
    return plain(
        cell.text if cell else "",
        " ".join(mark for mark, is_so in marks.items() if is_so),
        data_select=name,
        data_label=worked.label_of(name),
        data_about=" · ".join(facts),
        data_comment=view.address("review", part=name),
        data_confirm=action("confirm", name=name) if made and made.review else "",
    )


def to_take(view: DeskView, name: str, other: OtherFigure | None) -> Html:
    """A figure that a click takes as the selection."""
    if other is None:
        return tag("td")
    made = view.worked.spec.selection(name)
    return plain(
        other.shown,
        "takes taken" if made and made.value == other.value else "takes",
        data_do=action("select", figures={name: other.shown}, bases={name: other.basis}),
        data_label=view.worked.label_of(name),
        data_about=f"{other.basis} Click it, or press Enter, to take it.",
    )


def sheet_grid(view: DeskView, sheet: Worksheet, *, is_titled: bool = True) -> Html:
    """A worksheet as the filing lays it out. A long one is shown a part at a time."""
    lines = [line for line in sheet.lines.values() if line.cells]
    if sheet.lines_across and any(sheet.keys):
        columns = [_name(line) for line in lines]
        rows = [(key, [line.cells.get(key) for line in lines]) for key in sheet.keys]
    else:
        columns = list(sheet.keys)
        rows = [(_name(line), [line.cells.get(key) for key in sheet.keys]) for line in lines]
    first, links = paging(view, len(rows))
    shown = rows[first : first + MOST_ROWS]
    body = (row(label, (figure(view, cell) for cell in cells)) for label, cells in shown)
    table = grid(sheet.name, [sheet.key_label, *columns], body)
    return joined(tag("h3", sheet.title) if is_titled else None, table, links, notes_of(sheet))


def notes_of(sheet: Worksheet) -> Html:
    """Its notes but for the selections' reasons, which their cells give."""
    notes = [note for note in sheet.notes if " is selected: " not in note]
    # A reason that is not yet saved is left out, with any words that only lead up to it.
    notes = [note.replace(f" {UNSAVED_REASON}", "") for note in notes]
    notes = [note for note in notes if note != "Excluded:"]
    return hint(" ".join(notes)) if notes else joined()


def paging(view: DeskView, rows: int) -> tuple[int, Html | None]:
    """The first row to show, and links to the other parts of a long table."""
    if rows <= MOST_ROWS:
        return 0, None
    first = int(view.part) if view.part.isdecimal() and int(view.part) < rows else 0
    links = (
        tag(
            "a",
            f"{start + 1:,}–{min(start + MOST_ROWS, rows):,}",
            href=view.address(**view.where or {}, part=str(start)),
            css="current" * (start == first),
        )
        for start in range(0, rows, MOST_ROWS)
    )
    return first, tag("p", "Rows ", links, css="note parts")


def list_grid(view: DeskView, key: str, names: Sequence[str]) -> Html:
    """Selections that are on no worksheet until they are made."""
    worked = view.worked
    first, links = paging(view, len(names))
    rows = (
        row(worked.label_of(name), [plain(cell.text if cell else ""), selection(view, name)])
        for name in names[first : first + MOST_ROWS]
        for cell in [worked.indicated(name)]
    )
    return joined(grid(key, ["Figure", "Indicated", "Selected"], rows), links)


def folded(view: DeskView, sheet: Worksheet) -> Html:
    """A worksheet that opens on a click."""
    table = sheet_grid(view, sheet, is_titled=False)
    return tag("details", tag("summary", sheet.title), table, id=f"fold {sheet.name}")


def _name(line: Line) -> str:
    return f"({line.number}) {line.label}"
