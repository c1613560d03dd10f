"""A run's headline figures, as the pages show them."""

from schemas.worksheet import Unit
from warehouse.reporting import RunRow

FIELDS = {
    "Indicated change": "indicated_change",
    "Selected change": "selected_change",
    "Approved change": "approved_change",
    "Indicated rate": "indicated_rate",
    "Selected rate": "selected_rate",
}


def headline(run: RunRow) -> dict[str, str]:
    """A run's changes, rates or both, by label and in the filing's own digits."""
    return {
        label: _shown(field, value, run.printed.get(field))
        for label, field in FIELDS.items()
        if (value := getattr(run, field)) is not None
    }


def _shown(field: str, value: float, printed: str | None) -> str:
    if field.endswith("_rate"):
        return f"${printed or Unit.DOLLARS.show(value, 2)}"
    return printed or Unit.CHANGE.show(value, 3 if round(value, 3) == value else 4)
