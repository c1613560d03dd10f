"""Each trend's fit, with its band and its backtest."""

from collections.abc import Sequence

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
from schemas.report import Chart
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredBlock, StoredListing, StoredSheet

SUBJECT = PageSubject(
    r"^(trend|loss_trend|premium_trend|frequency|severity|pure_premium)(\.|$)",
    "It projects no experience of its own.",
    ("Trend",),
)
_BACKTEST_ERROR = "Mean absolute TPCE"


def show(view: PageView) -> None:
    blocks, run_id = SUBJECT.blocks(view.report), view.run.run_id
    selected = sheets_named(view.report, r"(loss_|premium_)?trend(\.[^.]+)?")
    first = [sheet for sheet in selected if "selected" in sheet.lines]
    if studies := studies_in(blocks):
        _show_study(studies[choose("Series", "series", list(studies))], run_id)
    else:
        compared: Styles = {"indicated": "bars", "selected": "bars"}
        several = [sheet for sheet in first if len(sheet.keys) > 1]  # a lone bar says nothing
        show_charts(sheet_chart(sheet, compared, "Annual trend") for sheet in several)
    rest = [block for block in blocks if not any(block is sheet for sheet in first)]
    show_one_of("Tables on trend", [*first, *rest], run_id)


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


def _show_study(study: Sequence[StoredBlock], run_id: str) -> None:
    fit, *rest = study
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
