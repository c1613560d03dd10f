"""The parts of a filing that have pages of their own, and that a run may be without."""

import re
from dataclasses import dataclass

from flows.browse.catalogue import read_snapshot
from ratefiling.dashboard.elements import notice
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


@dataclass(frozen=True)
class PageSubject:
    """A page's part of a filing, known by its worksheets' names, which last as titles may not.

    `sheets` is a regular expression. `topics` start those of the disclosures that bear on it.
    """

    sheets: str
    why_absent: str
    topics: tuple[str, ...] = ()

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
        others = [run_id for run_id in view.catalogue.runs if run_id in having]
        links = (tag("li", link(other, page, run=other)) for other in others[:_MOST_OFFERED])
        which = "The latest of the runs" if len(others) > _MOST_OFFERED else "Runs"
        notice(
            f"{view.run.run_id} has nothing for this page. {self.why_absent}",
            [tag("p", f"The filing says: {text}") for text in said],
            tag("p", f"{which} that have:" if others else "No run in this project has any."),
            tag("ul", links),
        )

    def _is_own(self, block: StoredBlock) -> bool:
        return isinstance(block, StoredSheet) and bool(re.search(self.sheets, block.name))


def sheets_named(report: StoredReport, pattern: str) -> list[StoredSheet]:
    return [sheet for name, sheet in report.sheets.items() if re.fullmatch(pattern, name)]
