"""The questions on the data, and their answers."""

from collections.abc import Iterator, Sequence
from functools import partial

from flows.workbench.desk import Version
from flows.workbench.picking import answer_key
from flows.worked_filing import Stage
from ratefiling.dashboard.markup import Content, Html, badge, tag
from ratefiling.workbench.grid import MOST_ROWS, paging
from ratefiling.workbench.view import DeskView, PageSection, action, button, hint, notice
from schemas.errors import RateFilingError
from schemas.findings import Finding, FindingsError, Severity
from schemas.spec.loss_cost import LossCostSpec
from schemas.worksheet import Unit


def sections(_: DeskView) -> list[PageSection]:
    return [PageSection("", "Questions on the data", _draw)]


def questions(version: Version, stage: Stage) -> list[Finding]:
    """Those raised as far as a stage, or the ones that stop the filing before it."""
    try:
        findings: Sequence[Finding] = version.worked(stage).findings
    except FindingsError as error:
        findings = error.findings
    return [finding for finding in findings if finding.id]


def still_open(view: DeskView) -> int:
    try:
        return sum(not q.is_resolved for q in questions(view.desk.version, Stage.INDICATION))
    except RateFilingError:
        return 0


def _draw(view: DeskView) -> Iterator[Content]:
    version = view.desk.version
    whole = view.desk.trial(version, "questions", partial(questions, version, Stage.DOCUMENTS))
    asked = questions(version, Stage.INDICATION) if whole.result is None else whole.result
    yield hint(
        "An explanation keeps the data as it is. Give it as the pick's reason, which is printed."
    )
    first, links = paging(view, len(asked))
    yield (_question(view, finding) for finding in asked[first : first + MOST_ROWS])
    yield links
    if whole.result is None:
        yield notice(whole.fault) if whole.fault else hint("Looking for those of the rates…")
    elif not asked:
        yield notice("The data raises no question.")


def _question(view: DeskView, finding: Finding) -> Html:
    key = finding.id or ""
    is_picked = view.desk.draft.find(answer_key(key))
    status = "Stops the filing" if finding.severity is Severity.ERROR else finding.status or "open"
    facts = [key, finding.place]
    if finding.dollars:
        facts.append(f"${Unit.DOLLARS.show(abs(finding.dollars))} at stake")
    answer: Content = hint(finding.resolution) if finding.resolution and not is_picked else None
    if not (finding.is_resolved or is_picked):
        answer = [button("Explain", action("answer", question=key, how="explain"), css="answers")]
        if finding.carrier and isinstance(view.desk.version.files.spec({}), LossCostSpec):
            leave = action("answer", question=key, how="exclude")
            answer = [answer, button("Leave the data out", leave, css="answers")]
    return tag(
        "div",
        hint(
            badge(status),
            badge("Not saved") if is_picked else None,
            " · ".join(filter(None, facts)),
        ),
        tag("p", finding.message),
        answer,
        css="item",
    )
