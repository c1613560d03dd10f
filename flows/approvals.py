"""Approvals that were recorded after the next year's spec was written."""

from duckdb import DuckDBPyConnection

from schemas.spec.filing import FilingSpec
from schemas.spec.levels import ApprovedChange


def with_recorded_approvals(connection: DuckDBPyConnection, spec: FilingSpec) -> FilingSpec:
    """Replace each assumed change by the one since approved. A run pins the result."""
    rows = connection.execute(
        "SELECT effective_date, approved_effective_date, approved_change FROM reporting.filings "
        "WHERE state = ? AND approved_change IS NOT NULL",
        [spec.state],
    ).fetchall()
    approved = {
        proposed: ApprovedChange(effective_date=day, change=change)
        for proposed, day, change in rows
    }
    changes = tuple(
        approved.get(change.effective_date, change) if change.assumed else change
        for change in spec.premium.approved_changes
    )
    premium = spec.premium.model_copy(update={"approved_changes": changes})
    return spec.model_copy(update={"premium": premium})
