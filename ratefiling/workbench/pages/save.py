"""What saving will write, and the run that follows."""

from collections.abc import Iterator
from urllib.parse import urlencode

from flows.workbench.running import RunInProgress
from flows.workbench.saving import Rewrite, rewrites
from ratefiling.dashboard.markup import Content, Html, tag
from ratefiling.workbench.view import DeskView, PageSection, action, button, hint, notice
from schemas.errors import RateFilingError

_STEPS = 5
_MARKS = {"+": "added", "-": "removed"}


def sections(_: DeskView) -> list[PageSection]:
    return [PageSection("", "Save, and make the run", _draw)]


def dashboard_address(run_id: str, page: str = "filing") -> str:
    return "dashboard/?" + urlencode({"page": page, "run": run_id})


def _draw(view: DeskView) -> Iterator[Content]:
    desk = view.desk
    if desk.running and not (desk.running.is_over and desk.draft.picks):
        yield from _progress(desk.running)
        if not desk.running.is_over:
            return
    if not desk.draft.picks:
        yield hint("No pick is unsaved. A run takes the spec and the data as they are now.")
        yield button("Make the run", action("save"), id="save")
        return
    try:
        changes = rewrites(desk)
    except RateFilingError as error:
        yield notice(str(error), css="warning")
        return
    yield hint("These lines change. The rest of the spec, with its comments, stays as it is.")
    yield button("Save and run", action("save"), css="primary", id="save")
    yield (_difference(change, is_own=change.name == desk.disk.own) for change in changes)


def _difference(change: Rewrite, *, is_own: bool) -> Iterator[Content]:
    yield tag("h3", change.name)
    if not is_own:
        yield notice(
            "Other filings read this file too. `ratefiling season` makes their runs again."
        )
    lines = (
        tag("span", "…" if line.startswith("@@") else line, css=_MARKS.get(line[0], ""))
        for line in change.changed_lines
    )
    yield tag("pre", lines, css="difference")


def _progress(running: RunInProgress) -> Iterator[Html]:
    if not running.is_over:
        steps = running.steps or ["Starting"]
        yield tag(
            "p", tag("progress", value=str(len(steps)), max=str(_STEPS + 1)), f" {steps[-1]}…"
        )
    elif run := running.run:
        link = tag(
            "a", "Open it, and its documents", href=dashboard_address(run.run_id), target="_blank"
        )
        text = (
            f"The run is {run.run_id}. It indicates {run.shown[0]}, and proposes {run.shown[1]}. "
        )
        yield tag("div", tag("p", text, link, "."), css="notice done", id="made")
    else:
        fault = running.fault or "The terminal has the cause."
        yield notice("The spec is saved, but the run failed.", fault, css="warning")
