"""Sign-offs and comments, which the dashboard only shows."""

import streamlit as st

from flows.browse.catalogue import project_stamp
from flows.browse.reviews import read_review
from flows.peer_review import Comment
from flows.project import Project
from ratefiling.dashboard.elements import heading, put
from ratefiling.dashboard.markup import Content, badge, tag
from ratefiling.dashboard.page_view import BY_FOLDER
from ratefiling.dashboard.tables import notes, table
from schemas.errors import StoreError
from warehouse.reporting import RunRow


def review_badge(project: Project, run: RunRow) -> Content:
    return _badge(project, run, project_stamp(project))


@st.cache_resource(max_entries=256, show_spinner=False, hash_funcs=BY_FOLDER)
def _badge(project: Project, run: RunRow, stamp: tuple[int, ...]) -> Content:
    try:
        review = read_review(project, run)
    except StoreError:  # one damaged run must not bar the season, and its own pages say why
        return None
    if review.is_signed_off:
        return badge("signed off")
    if run.status != "draft":  # only a draft can still await one
        return None
    if review.sign_offs:
        return badge("void sign-off")
    return badge("not signed off") if review.is_required else None


def show_review(project: Project, run: RunRow) -> None:
    def commented(made: Comment) -> list[Content]:
        about = [made.label or "The whole run", made.shown and f", at {made.shown}"]
        said = [made.text, " ", badge("changed since") if made.has_changed else None]
        return [
            made.reviewer,
            tag("span", made.recorded_at.date().isoformat(), css="unbroken"),
            about,
            said,
        ]

    review = read_review(project, run)
    rows = list(map(commented, review.comments))
    for signed in review.sign_offs:
        day = tag("span", signed.recorded_at.date().isoformat(), css="unbroken")
        state = badge("signed off" if signed.stands else "void sign-off")
        rows.append([signed.reviewer, day, state, [signed.note, notes([signed.why_void])]])
    if rows:
        heading("Peer review", f"Of any run of this filing in {run.filing_year}.")
        put(table(["Reviewer", "Date", "On", "Comment"], rows, range(0)))
