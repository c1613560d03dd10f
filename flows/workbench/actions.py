"""Everything that the workbench's pages can ask for. Each method is an action of that name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from flows.peer_review import comment, sign_off
from flows.workbench import picking, saving
from flows.workbench.desk import Desk
from flows.workbench.picks import Pick
from flows.workbench.running import RunInProgress
from flows.workbench.ultimates import choosable
from flows.worked_filing import Stage, WorkedFiling
from schemas.errors import UsageError


@dataclass(frozen=True)
class Actions:
    """`stage` is as far as the page in view goes. A pick is refused if that cannot be reached."""

    desk: Desk
    stage: Stage

    def select(self, figures: Mapping[str, str], bases: Mapping[str, str] | None = None) -> None:
        """Select each figure as it is typed. An empty one goes back to the indicated figure."""
        picks = []
        for name, text in figures.items():
            try:
                basis = (bases or {}).get(name, "")
                picks.append(picking.select(self.desk, self._worked, name, text, basis))
            except UsageError as error:
                if len(figures) == 1 or name not in self._worked.choices:
                    raise
                raise UsageError(f"{self._worked.label_of(name)}: {error}") from None
        self._add(*picks)

    def confirm(self, name: str) -> None:
        """Keep a selection that was carried from last year, and its reason, as reviewed."""
        pick = picking.select(
            self.desk, self._worked, name, self._worked.choices[name].selected.text
        )
        if selection := self._worked.spec.selection(name):
            [edit] = pick.edits
            kept = edit.model_copy(update={"value": edit.value | {"value": selection.value}})
            self._add(pick.model_copy(update={"edits": [kept], "now": f"{pick.now}, reviewed"}))
            self.give_reasons({pick.key: selection.reason})

    def toggle_ratio(self, triangle: str, row: str, interval: str) -> None:
        self._add(picking.toggle_ratio(self.desk, self._worked, triangle, row, interval))

    def toggle_point(self, series: str, period: str) -> None:
        self._add(picking.toggle_point(self.desk, self._worked, series, period))

    def move_window(self, series: str, start: str = "", end: str = "") -> None:
        self._add(picking.move_window(self.desk, self._worked, series, start, end))

    def choose_method(self, losses: str, years: list[str], estimate: str | None = None) -> None:
        ultimates = choosable(self._worked)[losses]
        weights = {estimate: 1} if estimate else {}
        self._add(*(picking.blend_for_year(self.desk, ultimates, y, weights) for y in years))

    def answer(self, question: str, how: Literal["explain", "exclude"]) -> None:
        self._add(picking.answer(self.desk, question, how))

    def give_reasons(self, reasons: Mapping[str, str]) -> None:
        draft = self.desk.draft
        self.desk.keep(draft.model_copy(update={"reasons": {**draft.reasons, **reasons}}))

    def share_reason(self, key: str) -> None:
        """Give one pick's reason to all that have none."""
        draft = self.desk.draft
        self.give_reasons({pick.key: draft.reasons.get(key, "") for pick in draft.unexplained})

    def drop(self, key: str) -> None:
        self.desk.keep(self.desk.draft.without(key))

    def drop_all(self) -> None:
        self.desk.keep(self.desk.draft.then([]))

    def insist(self, key: str) -> None:
        """Let a pick replace what has since been written in its place."""
        draft, disk = self.desk.draft, self.desk.disk
        picks = [p.made_on(disk.table(p.file)) if p.key == key else p for p in draft.picks]
        self.desk.accept(draft.then(picks), self.stage)

    def undo(self) -> None:
        self.desk.keep(self.desk.draft.undo())

    def redo(self) -> None:
        self.desk.keep(self.desk.draft.redo())

    def save(self) -> None:
        if self.desk.running and not self.desk.running.is_over:
            raise UsageError("A run is still being made. Save again when it is done.")
        saving.save(self.desk)
        self.desk.running = RunInProgress(self.desk.folder, self.desk.filing, self.desk.year)

    def comment(self, run: str, reviewer: str, text: str, selection: str = "") -> None:
        comment(
            run, selection or None, text, reviewer=self._named(reviewer), project=self.desk.folder
        )
        self.desk.refresh()

    def sign_off(self, run: str, reviewer: str, note: str = "") -> None:
        if self.desk.draft.picks:
            raise UsageError("The screen shows picks that are in no run. Save or discard them.")
        sign_off(run, reviewer=self._named(reviewer), note=note, project=self.desk.folder)
        self.desk.refresh()

    @property
    def _worked(self) -> WorkedFiling:
        return self.desk.version.worked(self.stage)

    def _add(self, *picks: Pick) -> None:
        in_conflict = {pick.key for pick in self.desk.conflicts}
        if any(pick.key in in_conflict for pick in picks):
            raise UsageError("The spec has been changed here. First choose which to keep.")
        self.desk.accept(self.desk.draft.adding(picks), self.stage)

    @staticmethod
    def _named(reviewer: str) -> str:
        if not reviewer.strip():
            raise UsageError("Give your name as the reviewer.")
        return reviewer
