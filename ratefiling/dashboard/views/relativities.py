"""Relativities, and how far they move those who pay them."""

import math
from collections import Counter

import streamlit as st

from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import plot, show_block, show_charts, show_one_of
from ratefiling.dashboard.page_view import PageView
from ratefiling.dashboard.sheet_charts import Styles, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from schemas.report import Chart, Series
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredLine, StoredSheet

SUBJECT = PageSubject(
    r"^class_plan\.(relativities|dislocation|impact|lift|subsidy)|^(classes|rates|factors)$"
    r"|^cost_per_mile\.",
    "It proposes an overall level alone, with no classes or rating variables.",
    ("Classes", "Class plan"),
)
_BAND = 0.025


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    for sheet in sheets_named(report, "rates") or sheets_named(report, "classes"):
        current = sheet.lines.get("current") or sheet.lines.get("current_rate")
        if current and "change" in sheet.lines and len(current.figures) > 1:
            _show_changes(sheet, current, sheet.lines["change"])
    compared: Styles = {"indicated": "bars", "selected": "bars"}
    steps: Styles = {
        "indicated_step": "points",
        "step": "line",
        "indicated_tail": "points",
        "tail": "line",
    }
    show_charts(
        [
            *SUBJECT.charts(report),
            *(
                sheet_chart(sheet, compared, "Relativity")
                for sheet in sheets_named(report, r"cost_per_mile\..*|classes\.groups")
            ),
            *(sheet_chart(sheet, steps, "Factor") for sheet in sheets_named(report, "factors")),
        ]
    )
    for sheet in sheets_named(report, r"class_plan\.impact"):
        show_block(sheet, run_id)
    show_one_of("Tables on relativities", SUBJECT.own_first(report), run_id)


def dislocation(sheet: StoredSheet, changes: StoredLine) -> Chart:
    """How many rows have a change in each band. A change on an edge is in the band above it."""
    values = [entry.value for key, entry in changes.figures.items() if key != "Total"]
    counts = Counter(math.floor(round(value / _BAND, 9)) for value in values)
    bands = range(min(counts), max(counts) + 1)
    bars = Series("Count", [(n + 0.5) * _BAND for n in bands], [counts[n] for n in bands], "bars")
    x_label = f"Change, in bands of {_BAND:.1%}"
    return Chart(
        "Dislocation", x_label, f"{sheet.key_label} count", Unit.COUNT, [bars], Unit.CHANGE
    )


def _show_changes(sheet: StoredSheet, current: StoredLine, changes: StoredLine) -> None:
    rows = [
        {"name": key, "x": now.value, "y": change.value, "now": now.shown, "change": change.shown}
        for key, change in changes.figures.items()
        if key != "Total" and (now := current.figures.get(key))
    ]
    if not rows:
        return
    points = charts.layer(
        rows,
        {"type": "circle", "size": 70, "color": charts.BLUE},
        x=charts.quantity("x", current.label, current.unit, zero=True),
        y=charts.quantity("y", changes.label, Unit.CHANGE, padding=15),
        tooltip=charts.tips(name=sheet.key_label, now=current.label, change=changes.label),
    )
    left, right = st.columns(2, gap="large")
    with left:
        plot(
            f"Change by {sheet.key_label.lower()}", charts.layered([charts.zero_line("y"), points])
        )
    with right:
        show_charts([dislocation(sheet, changes)])
