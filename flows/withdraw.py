"""Taking back loads that should not have been made."""

from collections.abc import Iterable
from pathlib import Path

from flows.project import Project
from schemas.errors import UsageError
from warehouse.withdrawals import Withdrawal, withdraw_load


def withdraw(loads: Iterable[int], *, reason: str, project: str | Path = ".") -> list[Withdrawal]:
    """Withdraw all of the loads or none. Runs already made still replay with them."""
    if not reason.strip():
        raise UsageError("Give the reason for the withdrawal.")
    store = Project.open(project).store
    if not store.exists:
        raise UsageError("Nothing has been loaded, so there is nothing to withdraw.")
    with store.write() as connection:
        return [withdraw_load(connection, load, reason.strip()) for load in sorted(set(loads))]
