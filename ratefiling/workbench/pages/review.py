"""Peer review of the last saved run: comments on its selections, and its sign-off."""

from collections.abc import Iterator

from flows.peer_review import Comment, SignOff
from ratefiling.dashboard.markup import Content, Html, badge, tag
from ratefiling.workbench.view import DeskView, PageSection, action, drop_down, field, hint, notice
from schemas.selections import SELECTABLE


def sections(_: DeskView) -> list[PageSection]:
    return [PageSection("", "Peer review", _draw)]


def _draw(view: DeskView) -> Iterator[Content]:
    review = view.desk.review
    if review.run_id is None:
        yield notice("A review is of a run, and this filing has none yet. Save, to make one.")
        return
    yield hint(
        f"This is of the last saved run, {review.run_id}. A later change to the spec or the data "
        "voids a sign-off. Comments are in none of the filing's documents."
    )
    if review.is_required and not review.is_signed_off:
        yield notice("The project asks for a sign-off before a run is filed, and none stands.")
    yield tag("label", "Your name ", field("reviewer", id="reviewer"), css="reviewer")
    yield tag("h3", "Comments")
    yield map(_comment, review.comments)
    yield _form(
        action("comment", run=review.run_id),
        drop_down("selection", _subjects(view), view.part, id="subject", aria_label="Subject"),
        field("text", id="comment", placeholder="Comment", aria_label="Comment"),
        submit="Add the comment",
    )
    yield tag("h3", "Sign-off")
    yield map(_sign_off, review.sign_offs)
    yield _form(
        action("sign_off", run=review.run_id),
        field("note", id="note", placeholder="A note, if you wish", aria_label="Note"),
        submit="Sign off this run",
    )


def _subjects(view: DeskView) -> dict[str, str]:
    """The selections that are made, and any that the reviewer came from."""
    spec = view.desk.version.files.spec({})
    names = [name for name in view.outline.stages if name == view.part or spec.selection(name)]
    return {"": "The run as a whole"} | {
        name: SELECTABLE[spec.kind].label_of(name) for name in names
    }


def _form(do: str, *controls: Html, submit: str) -> Html:
    return tag("form", controls, tag("button", submit, type="submit"), data_on_submit=do)


def _comment(made: Comment) -> Html:
    subject = f"{made.label}, at {made.shown}" if made.shown else made.label or "The whole run"
    changed = badge("Changed since") if made.has_changed else None
    byline = f"{made.reviewer}, {made.recorded_at:%Y-%m-%d} · {subject} "
    return tag("div", hint(byline, changed), tag("p", made.text), css="item")


def _sign_off(signed: SignOff) -> Html:
    status = tag("span", "Stands", css="badge approved") if signed.stands else badge("Void")
    byline = f"{signed.reviewer}, {signed.recorded_at:%Y-%m-%d} · {signed.run_id}"
    texts = (tag("p", text) for text in (signed.note, signed.why_void) if text)
    return tag("div", hint(status, byline), texts, css="item")
