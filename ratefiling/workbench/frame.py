"""What surrounds every page: the answer above it, the pages beside it, and the picks below it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from flows.workbench.desk import Desk
from flows.workbench.picks import Pick
from ratefiling.dashboard.markup import Content, Html, badge, joined, tag
from ratefiling.workbench.pages import (
    development,
    overview,
    questions,
    review,
    save,
    sheets,
    trend,
    ultimates,
)
from ratefiling.workbench.view import (
    DeskView,
    PageSection,
    action,
    button,
    drop_down,
    field,
    headline_text,
    move_in_words,
    notice,
)
from schemas.errors import RateFilingError
from schemas.findings import FindingsError
from schemas.names import caption
from schemas.wording import counted
from schemas.worksheet import TOTAL, Cell, Unit


def _of(topic: str, title: str) -> Callable[[DeskView], Sequence[PageSection]]:
    return partial(sheets.together, topic=topic, title=title)


PAGES: Mapping[str, tuple[str, Callable[[DeskView], Sequence[PageSection]]]] = {
    "overview": ("What matters most", overview.sections),
    "experience": ("Experience", _of("experience", "Experience")),
    "development": ("Development", development.sections),
    "ultimates": ("Ultimates", ultimates.sections),
    "trend": ("Trend", trend.sections),
    "provisions": ("Provisions", _of("provisions", "Provisions")),
    "credibility": ("Credibility", _of("credibility", "Credibility")),
    "relativities": ("Relativities", sheets.relativities),
    "proposal": ("The proposal", sheets.proposal),
    "questions": ("Questions", questions.sections),
    "review": ("Peer review", review.sections),
    "save": ("Save and run", save.sections),
}


def without_a_filing(error: RateFilingError) -> dict[str, str]:
    """The regions while a spec cannot be read. The page goes on asking until it can."""
    kept = "Any unsaved picks are kept. This page comes back when the file is mended."
    return {"answer": "", "tools": "", "picks": "", "page": notice(str(error), kept, css="warning")}


class Frame:
    def __init__(self, desk: Desk, page: str, section: str, part: str) -> None:
        self._desk, self._view = desk, DeskView(desk, part=part)
        self._page, self._section = page if page in PAGES else "overview", section

    def regions(self) -> dict[str, str]:
        """The markup of each region of the screen, by its id."""
        return {
            "page": joined(self._content()),
            "answer": joined(self._answer()),
            "tools": self._tools(),
            "pages": joined(self._pages()),
            "picks": joined(self._picks()),
        }

    @cached_property
    def _sections(self) -> dict[str, Sequence[PageSection]]:
        """By page. One that needs the indication has none while that cannot be found."""
        found = {}
        for name, (_, sections) in PAGES.items():
            with suppress(RateFilingError):
                found[name] = sections(self._view)
        return {name: sections for name, sections in found.items() if sections}

    @cached_property
    def section(self) -> PageSection:
        """The one that the address names, or that holds the selection which it names."""
        sections = self._sections.get(self._page) or self._sections["overview"]
        holding = (s for s in sections if self._view.part in s.selections)
        named = (s for s in sections if self._section in (s.key, *s.selections))
        return next(holding, next(named, sections[0]))

    def _content(self) -> Iterator[Content]:
        section = self.section
        where = {"page": self._page, "section": section.key}
        yield tag("h1", section.title)
        try:
            yield joined(section.draw(replace(self._view, stage=section.stage, where=where)))
        except RateFilingError as error:
            yield notice(str(error), css="warning")
            if isinstance(error, FindingsError) and all(found.id for found in error.findings):
                yield tag("p", tag("a", "Answer it", href=self._view.address("questions")))

    def _answer(self) -> Iterator[Content]:
        try:
            worked = self._desk.version.worked()
        except RateFilingError:
            yield tag("div", tag("span", "Indicated"), tag("strong", "None"), css="main")
        else:
            indicated, proposed = worked.headline.indicated, worked.headline.selected
            noun = "change" if indicated.line.unit is Unit.CHANGE else "rate"
            origin = "Given" if worked.headline.is_given else "Indicated"
            yield self._card(f"{origin} {noun}", indicated, "main", "indicated")
            yield self._card("Proposed", proposed, "main", "proposed")
            if table := worked.sheets.get("summary.coverages"):
                cells = (cell for cell in table.lines[f"indicated_{noun}"] if cell.key != TOTAL)
                yield (self._card(cell.key, cell) for cell in cells)

    def _tools(self) -> Html:
        draft = self._desk.draft
        return joined(
            button("Undo", action("undo"), is_off=not draft.earlier, id="undo", title="Ctrl+Z"),
            button("Redo", action("redo"), is_off=not draft.undone, id="redo", title="Ctrl+Y"),
            tag(
                "a",
                "Save…",
                href=self._view.address("save"),
                css="button primary" if draft.picks else "button",
                id="to-save",
                title="Ctrl+S",
            ),
        )

    def _card(self, label: str, cell: Cell, css: str = "", name: str = "") -> Html:
        run = self._desk.saved_run
        before = run.figures.get(cell.address) if run else None
        move = "" if before is None else move_in_words(cell.value - before, cell)
        since = "no run yet" if before is None else "as last run"
        if move:
            since = f"{move} since last run" if name == "indicated" else move
        figure = tag("strong", headline_text(cell), id=name)
        return tag(
            "div",
            tag("span", label),
            figure,
            tag("small", since, css="moved" * bool(move)),
            css=css,
        )

    def _pages(self) -> Iterator[Content]:
        desk = self._desk
        yield tag("div", "ratefiling", tag("span", f"{desk.folder.name}, {desk.year}"), css="brand")
        filings = {name: name for name in desk.project.spec_paths(desk.year)}
        yield drop_down("filing", filings, desk.filing, id="filing", aria_label="Filing")
        with suppress(RateFilingError):
            yield badge("Synthetic data") if desk.version.worked().spec.synthetic else None
        yield tag("ul", (self._entry(name) for name in self._sections))
        if run := desk.saved_run:
            address = save.dashboard_address(run.run_id)
            yield tag(
                "a", "The last run, in the dashboard", href=address, target="_blank", css="out"
            )

    def _entry(self, name: str) -> Html:
        view, sections, is_current = self._view, self._sections[name], name == self._page
        mark = None
        if name == "questions" and (count := questions.still_open(view)):
            mark = tag("span", str(count), css="badge open")
        if name == "review" and self._desk.review.is_signed_off:
            mark = tag("span", "Signed", css="badge approved")
        parts = self._parts(name, sections)
        link = tag("a", PAGES[name][0], mark, href=view.address(name), css="current" * is_current)
        return tag("li", link, tag("ul", parts) if is_current and sections[1:] else None)

    def _parts(self, page: str, sections: Sequence[PageSection]) -> Iterator[Html]:
        """A page's sections. Those whose titles start alike, as a coverage's do, go together."""
        groups: dict[str, list[PageSection]] = {}
        for section in sections:
            groups.setdefault(re.split("[:,] ", section.title)[0], []).append(section)
        for start, members in groups.items():
            is_apart = len(members) > 1 and len(groups) > 1
            yield tag("li", start, css="group") if is_apart else joined()
            for own in members:
                title = caption(own.title[len(start) + 2 :]) if members[1:] else ""
                address, css = self._view.address(page, own.key), "current" * (own is self.section)
                yield tag(
                    "li",
                    tag("a", title or own.title, href=address, css=css),
                    css="apart" * (not title),
                )

    def _picks(self) -> Iterator[Content]:
        draft, conflicts = self._desk.draft, self._desk.conflicts
        if not draft.picks:
            return
        lacking = len(draft.unexplained)
        needs = f", {lacking} without a reason" if lacking else ""
        title = tag("strong", counted(len(draft.picks), "unsaved pick") + needs)
        yield tag("header", title, button("Discard all", action("drop_all"), css="quiet"))
        rows = (self._pick(pick, pick in conflicts, lacking) for pick in reversed(draft.picks))
        yield tag("ul", rows, id="pick-list")

    def _pick(self, pick: Pick, is_in_conflict: bool, lacking: int) -> Html:
        reason, drop = self._desk.draft.reasons.get(pick.key, ""), action("drop", key=pick.key)
        words: list[Content] = []
        if is_in_conflict:
            words = [
                tag("span", f"{pick.file} has since been changed here. This pick is held back."),
                button("Keep the file's", drop),
                button("Use mine", action("insist", key=pick.key)),
            ]
        elif pick.needs_reason:
            box = {"id": f"reason {pick.key}", "data_reason": pick.key, "aria_label": "Reason"}
            box |= {"placeholder": "Why? The filing prints the reason.", "title": pick.basis}
            words = [field("reason", reason, required="required", **box)]
            if reason.strip() and lacking:
                shared = action("share_reason", key=pick.key)
                words.append(button(f"Use for {lacking} more", shared, css="quiet"))
        return tag(
            "li",
            tag("span", pick.label),
            tag("span", f"{pick.was} → ", tag("strong", pick.now)),
            tag("div", words),
            button("×", drop, css="quiet", aria_label="Discard this pick"),
            css="conflict" * is_in_conflict,
        )
