"""Catastrophe curves, and the loads and charges that come of them."""

from ratefiling.dashboard.elements import (
    heading,
    show_block,
    show_charts,
    show_figures,
    show_one_of,
)
from ratefiling.dashboard.page_view import PageView
from ratefiling.dashboard.sheet_charts import sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from tasks.publish.lineage.stored_report import StoredListing, StoredSheet

SUBJECT = PageSubject(
    r"^(catastrophe|terrorism)(\.|$)",
    "It makes no separate provision for catastrophes.",
    ("Catastrophe",),
)


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    blocks, curves = SUBJECT.blocks(report), SUBJECT.charts(report)
    single = (b for b in blocks if isinstance(b, StoredSheet) and not any(b.keys))
    loads = [address for sheet in single for address in sheet.key_results]
    # Several coverages' loads share their labels, and are told apart only in their tables.
    if len({report.figure(address)[0].label for address in loads}) == len(loads):
        show_figures(report, loads, run_id)
    if not curves:
        heading("No curve is drawn", "The provision rests on no model's table of losses.")
    history = [
        sheet_chart(sheet, {"ratio": "bars"}, sheet.lines["ratio"].label)
        for sheet in sheets_named(report, r"catastrophe\..*history")
    ]
    show_charts([*curves, *history])
    for block in blocks:
        if isinstance(block, StoredListing):
            show_block(block, run_id)
    sheets = [block for block in blocks if not isinstance(block, StoredListing)]
    show_one_of("Tables on catastrophes", sheets, run_id)
