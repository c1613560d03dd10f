"""What a demo project has filed, so that a later year's files can follow it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from schemas.spec.approvals import CoverageApproval
from schemas.spec.levels import ApprovedChange
from warehouse.outputs import originals
from warehouse.reporting import filings_by_year
from warehouse.runs import figures
from warehouse.store import Store


@dataclass(frozen=True)
class FiledRates:
    """A filed run's proposed change, any approval of it, its figures and its files' folder."""

    proposed: float
    approval: ApprovedChange | None
    figures: Mapping[str, float]
    folder: Path

    def proposed_for(self, coverage: str) -> float:
        return self.figures.get(f"indication.{coverage}.proposed_change", self.proposed)

    def charged(self, coverage: str = "") -> float:
        """A coverage's change, or the overall one: as approved, or else as proposed."""
        if isinstance(self.approval, CoverageApproval) and coverage in self.approval.coverages:
            return self.approval.coverages[coverage]
        scale = (1 + self.approval.change) / (1 + self.proposed) if self.approval else 1
        return round((1 + self.proposed_for(coverage)) * scale - 1, 6)


def filed_before(project_folder: Path, filing: str, year: int) -> dict[int, FiledRates]:
    """A filing's runs that are marked as filed, for each year before that one."""
    store = Store(project_folder.resolve() / "store")
    if not store.exists:
        return {}
    with store.read() as connection:
        return {
            row.filing_year: FiledRates(
                row.selected_change or 0.0,
                row.approval,
                figures(connection, row.run_id),
                originals(store, row.run_id),
            )
            for row in filings_by_year(connection, filing).values()
            if row.filing_year < year
        }
