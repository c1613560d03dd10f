"""The parts of a filing that have pages of their own, and that a run may be without."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from flows.browse.catalogue import read_snapshot
from ratefiling.dashboard.elements import notice
from ratefiling.dashboard.headline import run_label
from ratefiling.dashboard.markup import link, tag
from ratefiling.dashboard.page_view import PageView
from schemas.report import Chart
from tasks.publish.lineage.stored_report import (
    StoredBlock,
    StoredExhibit,
    StoredReport,
    StoredSheet,
)
from warehouse.reporting import runs_with_sheets

_MOST_OFFERED = 40
_ADOPTED = {"multiplier": "It adopts loss costs, and leaves this to the filing that set them."}


@dataclass(frozen=True)
class PageSubject:
    """A page's part of a filing, known by its worksheets' names, which last as titles may not.

    `sheets` is a regular expression. `topics` start those of the disclosures that bear on it.
    `why_by_kind` replaces `why_absent` for the kinds of filing of which that would be untrue.
    """

    sheets: str
    why_absent: str
    topics: tuple[str, ...] = ()
    why_by_kind: Mapping[str, str] = field(default_factory=dict)

    def exhibits(self, report: StoredReport) -> list[StoredExhibit]:
        return [exhibit for exhibit in report.exhibits if any(map(self._is_own, exhibit.blocks))]

    def blocks(self, report: StoredReport) -> list[StoredBlock]:
        return [block for exhibit in self.exhibits(report) for block in exhibit.blocks]

    def own_first(self, report: StoredReport) -> list[StoredBlock]:
        return sorted(self.blocks(report), key=lambda block: not self._is_own(block))

    def charts(self, report: StoredReport) -> list[Chart]:
        return [block for block in self.blocks(report) if isinstance(block, Chart)]

    def explain_absence(self, view: PageView, page: str) -> None:
        """Say why the run has nothing for the page, and which runs have."""
        said = [text for topic, text in view.details.disclosures if topic.startswith(self.topics)]
        with read_snapshot(view.project) as connection:
            having = runs_with_sheets(connection, self.sheets)
        others = [run for run in view.catalogue.runs.values() if run.run_id in having]
        others.sort(key=lambda run: bool(run.what_if))
        links = (tag("li", link(run_label(x), page, run=x.run_id)) for x in others[:_MOST_OFFERED])
        why = (_ADOPTED | dict(self.why_by_kind)).get(view.run.kind, self.why_absent)
        which = "The latest of the runs" if len(others) > _MOST_OFFERED else "Runs"
        notice(
            f"{view.run.filing} has nothing for this page. {why}",
            [tag("p", f"The filing says: {text}") for text in said],
            tag("p", f"{which} that have:" if others else "No run in this project has any."),
            tag("ul", links),
        )

    def _is_own(self, block: StoredBlock) -> bool:
        return isinstance(block, StoredSheet) and bool(re.search(self.sheets, block.name))


def sheets_named(report: StoredReport, pattern: str) -> list[StoredSheet]:
    return [sheet for name, sheet in report.sheets.items() if re.fullmatch(pattern, name)]
