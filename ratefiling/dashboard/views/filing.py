"""A filing: what it proposes, how sure that is, why it moved, and what was selected."""

from collections.abc import Iterator
from mimetypes import guess_type
from pathlib import PurePath

import streamlit as st

from flows.browse.run_details import RunDetails
from flows.browse.withheld import redactor
from ratefiling.dashboard.elements import heading, notice, plot, put, show_block
from ratefiling.dashboard.headline import FIELDS, headline, what_if_settings
from ratefiling.dashboard.markup import Content, badge, cards, figure_link, link, tag
from ratefiling.dashboard.page_view import PageView
from ratefiling.dashboard.review import show_review
from ratefiling.dashboard.sheet_charts import move_spec, range_spec, ranking_spec
from ratefiling.dashboard.tables import notes, prose, table
from schemas.names import caption
from schemas.report import Text, Waterfall
from schemas.selections import SELECTABLE
from schemas.wording import listed
from tasks.publish.lineage.stored_report import StoredReport, StoredSheet
from tasks.publish.memorandum.settings import in_words
from warehouse.outputs import changed
from warehouse.reporting import RunRow

_FORMATS = {".xlsx": "Excel"}


def show(view: PageView) -> None:
    run, details = view.run, view.details
    put(cards(_headline(run, details.report)))
    if run.what_if:
        settings = (f"{name}: {in_words(value)}" for name, value in what_if_settings(run).items())
        public = redactor(view.project, run.run_id)
        notice(
            "A what-if, not for filing. It was run with:",
            tag("ul", (tag("li", public(x)) for x in settings)),
        )
    summary = [b for part in details.report.exhibits if part.number == "S" for b in part.blocks]
    put([prose(block) for block in summary if isinstance(block, Text)][:1])
    _show_downloads(run, details)
    sheets = [block for block in summary if isinstance(block, StoredSheet)]
    left, right = st.columns(2, gap="large")
    with left:
        for block in summary:
            if isinstance(block, Waterfall):
                show_block(block, run.run_id)
        _show_move(run, details)
    with right:
        _show_range(run, details.report)
    _show_selections(run, details)
    show_review(view.project, run)
    for block in sheets:
        show_block(block, run.run_id)
    if sheet := details.report.sheets.get("sensitivity"):
        line = sheet.lines["change"]
        own, *others = sheet.keys  # the first is "As filed", even in a draft
        bars = {"This run": line.figures[own], **{key: line.figures[key] for key in others}}
        plot(sheet.title, ranking_spec(bars, line.unit, line.label, marked="This run"))
    heading("Assumptions and disclosures")
    said = [[tag("b", topic), text] for topic, text in details.disclosures]
    put(table(["Topic", "Disclosure"], said, range(0)) if said else notes(["None."]))


def _headline(run: RunRow, report: StoredReport) -> Iterator[tuple[str, Content]]:
    for label, text in headline(run).items():
        address = f"summary.{FIELDS[label]}" if FIELDS[label] in run.printed else None
        yield label, figure_link(text, run.run_id, address)
    if sheet := report.sheets.get("range"):
        sign = "$" if run.indicated_change is None else ""
        low, high = (sheet.lines[end].figures[""] for end in ("low", "high"))
        ends = [figure_link(sign + end.shown, run.run_id, end.address) for end in (low, high)]
        yield sheet.title, [ends[0], " to ", ends[1]]
    yield "Open data questions", link(str(run.open_questions), "data-quality", run=run.run_id)


def _show_downloads(run: RunRow, details: RunDetails) -> None:
    damaged = changed(details.folder, details.files)
    with st.container(horizontal=True, vertical_alignment="center"):
        for name in (file for file in details.files if file not in damaged):
            read, saved = (details.folder / name).read_bytes, f"{run.run_id}-{name}"
            st.download_button(
                _file_label(name),
                read,
                saved,
                guess_type(name)[0],
                on_click="ignore",
                icon=":material/download:",
            )
        put(link("Read the memorandum", "exhibits", run=run.run_id, exhibit="Memo"))
    if damaged:
        where = f"{listed(damaged)} in {details.folder}"
        notice(f"{where} is not as the run wrote it, and is withdrawn. Restore it from a backup.")


def _file_label(name: str) -> str:
    path = PurePath(name)
    return f"{caption(path.stem)} ({_FORMATS.get(path.suffix, path.suffix[1:].upper())})"


def _show_move(run: RunRow, details: RunDetails) -> None:
    title = "From the last filing"
    if sheet := details.report.sheets.get("attribution"):
        spec = move_spec(sheet, "Last filing", "This filing")
        plot(title, spec, "The indication, with each driver replaced in turn.")
        return
    said = [text for topic, text in details.disclosures if topic == "Last filing"]
    why = said or ["It names no earlier filing to start from."]
    heading(title, [*why, " ", link("Compare it with any run.", "compare", run=run.run_id)])


def _show_range(run: RunRow, report: StoredReport) -> None:
    title = "The range, by source of error"
    whole, by_source = report.sheets.get("range"), report.sheets.get("range.sources")
    if not (whole and by_source):
        heading(title, "This filing gives no range on its indication.")
        return
    [number] = [part.number for part in report.exhibits if any(b is whole for b in part.blocks)]
    more = link("What it leaves out.", "exhibits", run=run.run_id, exhibit=number)
    spec = range_spec(by_source, whole.lines["indicated"].figures[""])
    plot(title, spec, ["The line is the indication. ", more])


def _show_selections(run: RunRow, details: RunDetails) -> None:
    rows: list[list[Content]] = []
    for choice in details.selections:
        if choice.reason is not None:
            line, entry = details.report.figure(choice.address)
            indicated = "" if choice.indicated is None else line.show_like(entry, choice.indicated)
            selected = figure_link(tag("b", entry.shown), run.run_id, choice.address)
            reason = [choice.reason, " ", badge("not yet reviewed") if choice.review else None]
            rows.append([SELECTABLE[run.kind].label_of(choice.name), indicated, selected, reason])
    others = f"The computed figure stands at {len(details.selections) - len(rows):,} other points."
    heading("Selections", others if rows else "No computed figure is overridden.")
    if rows:
        put(table(["Figure", "Indicated", "Selected", "Reason"], rows, range(1, 3)))
