"""Relativities, and how far they move those who pay them."""

import math
import re
from collections import Counter

import streamlit as st

from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import plot, show_block, show_charts, show_one_of
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Styles, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from schemas.report import Chart, Series
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredLine, StoredReport, StoredSheet

SUBJECT = PageSubject(
    r"^class_plan\.(relativities|dislocation|dollar_changes|impact|lift|subsidy)|^(classes|rates|factors)$"
    r"|^cost_per_mile\.",
    "It changes the rate level alone, and revises no classes or rating variables.",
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
    show_charts(
        [
            *_of_one_coverage(report),
            *(
                sheet_chart(sheet, compared, "Relativity")
                for sheet in sheets_named(report, r"cost_per_mile\..*|classes\.groups")
            ),
            *(
                sheet_chart(
                    sheet, {f"indicated_{x}": "points", x: "line"}, "Factor", f"{x.title()} factors"
                )
                for sheet in sheets_named(report, "factors")
                for x in ("step", "tail")
            ),
        ]
    )
    if impact := report.sheets.get("class_plan.impact"):
        show_block(impact, run_id)
    tables = sorted(SUBJECT.own_first(report), key=lambda block: block is impact)
    show_one_of("Tables on relativities", tables, run_id)


def _of_one_coverage(report: StoredReport) -> list[Chart]:
    """The filing's charts. Of those by coverage, such as a test's lift, only the chosen one's."""
    owners = []
    for exhibit in SUBJECT.exhibits(report):
        for chart in (block for block in exhibit.blocks if isinstance(block, Chart)):
            named = re.match("(.+?), .+: relativities$", chart.title) or re.match(
                "(.+): tests$", exhibit.title
            )
            owners.append((named[1] if named else "", chart))
    coverages = list(dict.fromkeys(owner for owner, _ in owners if owner))
    chosen = choose("Coverage", "coverage", coverages) if coverages else ""
    return [
        chart
        for wanted in dict.fromkeys([chosen, ""])
        for owner, chart in owners
        if owner == wanted
    ]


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
