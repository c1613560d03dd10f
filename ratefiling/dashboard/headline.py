"""A run's headline figures, as the pages show them."""

from pathlib import Path

from flows.browse.catalogue import read_catalogue, read_snapshot
from flows.project import Project
from schemas.worksheet import Unit
from warehouse.reporting import RunRow
from warehouse.runs import find_run

FIELDS = {
    "Indicated change": "indicated_change",
    "Selected change": "selected_change",
    "Approved change": "approved_change",
    "Indicated rate": "indicated_rate",
    "Selected rate": "selected_rate",
}


def headline_figures(run: str, *, project: str | Path = ".") -> dict[str, str]:
    """What a run's page shows at its head, such as `{"Indicated change": "+3.2%", ...}`."""
    opened = Project.open(project)
    with read_snapshot(opened) as connection:
        run_id = find_run(connection, run)
    return headline(read_catalogue(opened).runs[run_id])


def headline(run: RunRow) -> dict[str, str]:
    """By label, in the filing's own digits. A filing has changes, rates or both."""
    return {
        label: _shown(field, value, run.printed.get(field))
        for label, field in FIELDS.items()
        if (value := getattr(run, field)) is not None
    }


def _shown(field: str, value: float, printed: str | None) -> str:
    if field.endswith("_rate"):
        return f"${printed or Unit.DOLLARS.show(value, 2)}"
    return printed or Unit.CHANGE.show(value, 3 if round(value, 3) == value else 4)
