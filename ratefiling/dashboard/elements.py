"""What pages are put together from."""

from collections.abc import Iterable, Sequence

import streamlit as st

from ratefiling.dashboard.charts import Spec, chart_spec, waterfall_spec
from ratefiling.dashboard.markup import Content, cards, figure_link, joined, tag, with_commands
from ratefiling.dashboard.page_view import choose
from ratefiling.dashboard.tables import (
    MOST_ROWS,
    listing_table,
    notes,
    prose,
    row_count,
    sheet_table,
)
from schemas.report import Chart, Text, Waterfall
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import (
    StoredBlock,
    StoredListing,
    StoredReport,
    StoredSheet,
)


def put(*contents: Content) -> None:
    if markup := joined(*contents):
        st.html(markup)


def heading(title: Content, note: Content = None) -> None:
    put(tag("h3", title), notes([note] if note else []))


def show_figures(report: StoredReport, addresses: Iterable[str], run_id: str) -> None:
    """Show figures as cards, each under its line's label."""
    figures = []
    for line, entry in map(report.figure, addresses):
        shown = f"${entry.shown}" if line.unit is Unit.DOLLARS else entry.shown
        figures.append((line.label, figure_link(shown, run_id, entry.address)))
    put(cards(figures))


def notice(message: str, *more: Content) -> None:
    """Show a message on why there is nothing to see, or what to do next."""
    put(tag("div", tag("p", with_commands(message)), more, css="notice"))


def plot(title: str, spec: Spec, note: Content = None) -> None:
    heading(title, note)
    st.vega_lite_chart(spec=spec, width="stretch")


def show_block(block: StoredBlock, run_id: str) -> None:
    match block:
        case Chart():
            plot(block.title, chart_spec(block))
        case Waterfall():
            plot(block.title, waterfall_spec(block))
        case Text():
            put(tag("h3", block.heading), prose(block))
        case StoredSheet():
            heading(title_of(block))
            put(sheet_table(block, run_id, _sought(block)))
        case StoredListing():
            heading(block.title)
            put(listing_table(block, run_id, _sought(block)))


def show_charts(charts: Iterable[Chart | None]) -> None:
    """Show charts, two to a row."""
    drawn = [chart for chart in charts if chart]
    for n in range(0, len(drawn), 2):
        for column, chart in zip(
            st.columns(min(len(drawn), 2), gap="large"), drawn[n : n + 2], strict=False
        ):
            with column:
                plot(chart.title, chart_spec(chart))


def show_one_of(label: str, blocks: Iterable[StoredBlock], run_id: str) -> None:
    """Show the block chosen from a list, since all would be too long. Charts are left out."""
    titled = by_title([x for x in blocks if title_of(x) and not isinstance(x, Chart | Waterfall)])
    if titled:
        st.divider()
        show_block(titled[choose(label, "table", list(titled))], run_id)


def by_title(blocks: Sequence[StoredBlock]) -> dict[str, StoredBlock]:
    """The blocks by title. A title that repeats is numbered."""
    titled: dict[str, StoredBlock] = {}
    for block in blocks:
        title, count = title_of(block), 1
        while title in titled:
            count += 1
            title = f"{title_of(block)} ({count})"
        titled[title] = block
    return titled


def title_of(block: StoredBlock) -> str:
    if isinstance(block, StoredSheet):
        return f"{block.number}  {block.title}".strip()
    return block.heading if isinstance(block, Text) else block.title


def _sought(block: StoredSheet | StoredListing) -> str:
    if row_count(block) <= MOST_ROWS:
        return ""
    return st.text_input("Find rows", key=f"find {title_of(block)}").strip()
