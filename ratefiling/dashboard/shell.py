"""What surrounds every page: the sidebar, the title, and the watch for new runs."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files

import streamlit as st

from flows.browse.catalogue import project_stamp
from flows.project import Project
from ratefiling.dashboard.elements import notice, put
from ratefiling.dashboard.headline import run_label
from ratefiling.dashboard.markup import Content, Html, badge, link, tag
from ratefiling.dashboard.page_view import PageView, catalogue_of, offer
from ratefiling.dashboard.review import review_badge
from ratefiling.dashboard.server import PROJECT_VARIABLE
from ratefiling.dashboard.subjects import PageSubject
from ratefiling.dashboard.views import (
    catastrophes,
    compare,
    data_quality,
    exhibits,
    figure,
    filing,
    hindsight,
    large_losses,
    profit,
    relativities,
    season,
    trend,
    triangles,
)
from schemas.errors import RateFilingError, StoreError, UsageError, suggestion
from schemas.states import STATES
from warehouse.reporting import RunRow

_WATCH_SECONDS = 2


@dataclass(frozen=True)
class Page:
    title: str
    show: Callable[[PageView], None]
    subject: PageSubject | None = None


PAGES = {
    "season": Page("The season", season.show),
    "filing": Page("The filing", filing.show),
    "figure": Page("Explain a figure", figure.show),
    "triangles": Page("Triangles", triangles.show, triangles.SUBJECT),
    "trend": Page("Trend", trend.show, trend.SUBJECT),
    "large-losses": Page("Large losses", large_losses.show, large_losses.SUBJECT),
    "relativities": Page("Relativities", relativities.show, relativities.SUBJECT),
    "catastrophes": Page("Catastrophes", catastrophes.show, catastrophes.SUBJECT),
    "profit": Page("Profit", profit.show, profit.SUBJECT),
    "data-quality": Page("Data quality", data_quality.show),
    "hindsight": Page("Hindsight", hindsight.show, hindsight.SUBJECT),
    "compare": Page("Compare runs", compare.show),
    "exhibits": Page("All exhibits", exhibits.show),
}


def show_dashboard() -> None:
    st.set_page_config("ratefiling", layout="wide", initial_sidebar_state=270)
    own = files("ratefiling.dashboard")
    st.html(f"<style>{own.joinpath('style.css').read_text('utf-8')}</style>")
    with st.sidebar:
        script = own.joinpath("links.js").read_text("utf-8")
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    try:
        project = Project.open(os.environ[PROJECT_VARIABLE])
        with st.sidebar:
            _watch(project, project_stamp(project))
        _show_page(PageView(project, catalogue_of(project)))
    except RateFilingError as error:
        notice(str(error), tag("p", link("Back to the season", "season")))


@st.fragment(run_every=_WATCH_SECONDS)
def _watch(project: Project, stamp: tuple[int, ...]) -> None:
    if project_stamp(project) != stamp:
        st.rerun()


def _show_page(view: PageView) -> None:
    if not view.catalogue.runs:
        put(tag("h1", view.project.folder.name))
        season.show_before_any_run(view)
        return
    name = _page_asked_for()
    page, run = PAGES[name], view.run
    with st.sidebar:
        _sidebar(view, name, run)
    if name == "season":
        put(tag("h1", page.title))
    else:
        # Pinned, so that a run that arrives later does not take this one's place unasked.
        if "run" not in st.query_params:
            st.query_params["run"] = run.run_id
        put(tag("h1", page.title), _byline(view, run, name))
    if page.subject and not page.subject.exhibits(view.report):
        page.subject.explain_absence(view, name)
    else:
        page.show(view)


def _page_asked_for() -> str:
    asked = st.query_params
    implied = "figure" if "figure" in asked else "filing" if "run" in asked else "season"
    if (name := asked.get("page", implied)) not in PAGES:
        raise UsageError(f"There is no page '{name}'. {suggestion(name, PAGES)}")
    return name


def _sidebar(view: PageView, current: str, run: RunRow) -> None:
    def entry(name: str, page: Page) -> Html:
        is_empty = report and page.subject and not page.subject.exhibits(report)
        css = "current" if name == current else "empty" if is_empty else ""
        return tag("li", link(page.title, name, run=run.run_id), css=css)

    runs, report = view.catalogue.runs, None
    # A run that cannot be read must not bar the way to the others. Its own pages say why.
    with suppress(StoreError):
        report = view.report
    put(tag("div", "ratefiling", tag("span", view.project.folder.name), css="brand"))
    offer("Run", "run", list(runs), run.run_id, lambda run_id: run_label(runs[run_id]))
    put(tag("ul", (entry(name, page) for name, page in PAGES.items()), css="pages"))


def _byline(view: PageView, run: RunRow, page: str) -> Html:
    kind = run.kind.replace("_", " ")
    facts = f"{STATES[run.state].name}, {kind} filing {run.filing}, effective {run.effective_date}"
    parts: list[Content] = [f"{facts}, on data valued at {run.valuation} ", badge(run.status)]
    parts.append(review_badge(view.project, run))
    if run.synthetic:
        parts.append(badge("Synthetic data"))
    current = view.catalogue.current_run(run)
    if current and current.run_id != run.run_id:
        parts.append([" The current run is ", link(run_label(current), page, run=current.run_id)])
    return tag("p", parts, css="byline")
