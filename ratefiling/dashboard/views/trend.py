"""Each trend's fit, with its band and its backtest."""

import re
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from ratefiling.dashboard.elements import (
    heading,
    plot,
    put,
    show_block,
    show_charts,
    show_one_of,
)
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Styles, ranking_spec, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from ratefiling.dashboard.tables import notes
from schemas.report import Chart, Series
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredBlock, StoredListing, StoredSheet

SUBJECT = PageSubject(
    r"^(trend|loss_trend|premium_trend|frequency|severity|pure_premium)(\.|$)",
    "It fits and selects no trend of its own.",
    ("Trend",),
)
_BACKTEST_ERROR = "Mean absolute TPCE"


def show(view: PageView) -> None:
    blocks, run_id = SUBJECT.blocks(view.report), view.run.run_id
    trends = sheets_named(view.report, r".*trend(\..*)?")
    first = [sheet for sheet in trends if "selected" in sheet.lines and sheet in blocks]
    if studies := studies_in(blocks):
        chart, *rest = studies[choose("Series", "series", list(studies))]
        assert isinstance(chart, Chart)
        own, key = _selection_of(chart, first) or (view.report.sheets.get("trend.models"), None)
        _show_study(_with_selected(chart, own, key) if own and key else chart, own, rest, run_id)
        if own and key:  # the series' other tables come first
            first = [sheet for sheet in trends if sheet.name.startswith(f"{own.name}.")]
            first.sort(key=lambda sheet: not sheet.name.endswith(".fits"))
    else:
        compared: Styles = {"indicated": "bars", "selected": "bars"}
        several = [sheet for sheet in first if len(sheet.keys) > 1]  # a lone bar says nothing
        show_charts(sheet_chart(sheet, compared, "Annual trend") for sheet in several)
    others = [block for block in blocks if not any(block is sheet for sheet in first)]
    show_one_of("Tables on trend", [*first, *others], run_id)


def _selection_of(chart: Chart, sheets: Sequence[StoredSheet]) -> tuple[StoredSheet, str] | None:
    """The sheet and key of the trend that is selected for a chart's series, if one is."""
    for sheet in sheets:
        subject, keys = re.sub("(, selected|: annual trend)$", "", sheet.title), sheet.keys
        for key in sheet.lines["selected"].figures:
            titles = (subject, f"{subject}, {key.lower()}", f"{key} loss ratio")
            if chart.title in titles or (len(keys) == 1 and chart.title.startswith(f"{subject},")):
                return sheet, key
    return None


def _with_selected(chart: Chart, sheet: StoredSheet, key: str) -> Chart:
    """The chart with its selected trend, which runs on from where the fit meets the forecast."""
    selected = sheet.lines["selected"].figures[key]
    fit = next(series for series in chart.series if series.style == "line")
    ahead = next(series.x for series in chart.series if series.style == "band")
    start, level = max(point for point in zip(fit.x, fit.y, strict=True) if point[0] < ahead[0])
    years = [start, *ahead]
    path = [level * (1 + selected.value) ** (year - start) for year in years]
    line = Series(f"Selected trend, {selected.shown} a year", years, path)
    return replace(chart, series=[*chart.series, line])


def studies_in(blocks: Sequence[StoredBlock]) -> dict[str, list[StoredBlock]]:
    """Each chart with a band, by its title, and what follows it until the next or a worksheet."""
    studies: dict[str, list[StoredBlock]] = {}
    study: list[StoredBlock] = []
    for block in blocks:
        if isinstance(block, Chart) and any(series.style == "band" for series in block.series):
            study = studies[block.title] = []
        elif isinstance(block, StoredSheet):
            study = []
        study.append(block)
    return studies


def _show_study(
    fit: Chart, own: StoredSheet | None, rest: Sequence[StoredBlock], run_id: str
) -> None:
    listings = [block for block in rest if isinstance(block, StoredListing)]
    backtests = [x for x in listings if any(h.label == _BACKTEST_ERROR for h in x.headings)]
    if backtests:
        left, right = st.columns([4, 3], gap="large")
        with left:
            show_block(fit, run_id)
        with right:
            _show_backtest(backtests[0])
    else:
        show_block(fit, run_id)
        put(notes(["The filing has no backtest of this trend."]))
    if own:
        show_block(own, run_id)
    for listing in (*backtests, *(first for first in listings[:1] if first not in backtests)):
        show_block(listing, run_id)
    show_charts(block for block in rest if isinstance(block, Chart))


def _show_backtest(listing: StoredListing) -> None:
    column = [head.label for head in listing.headings].index(_BACKTEST_ERROR)
    errors = {row[0].shown: row[column] for row in listing.rows if row[column].shown}
    if not errors:
        heading("Backtest", "No model could be scored. The table below says why.")
        return
    ranked = dict(sorted(errors.items(), key=lambda pair: pair[1].value))
    used = next((name for name in ranked if name.endswith("(used)")), "")
    spec = ranking_spec(ranked, Unit.PERCENT, "Mean absolute error in the total change", used)
    plot("Backtest", spec)
