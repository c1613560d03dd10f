"""A run's name and headline figures, as the pages show them."""

import json

from schemas.names import setting_in_words
from schemas.selections import SELECTABLE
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


def run_label(run: RunRow) -> str:
    """A run in words, with what a what-if set. Its id's hash keeps any two labels apart."""
    shown = headline(run)
    figure = shown.get("Selected change") or shown.get("Selected rate", "")
    about = f"{run.filing} {run.filing_year} {run.status}, {figure}"
    if settings := what_if_settings(run):
        about += f": {'; '.join(settings)}"
    return f"{about} ({run.run_id.rpartition('-')[2]})"


def what_if_settings(run: RunRow) -> dict[str, object]:
    """What a what-if set, by its name in words."""
    return {
        SELECTABLE[run.kind].label_of(key.removeprefix("select.").removesuffix(".value"))
        if key.startswith("select.")
        else setting_in_words(key): value.get("value", value) if isinstance(value, dict) else value
        for key, value in json.loads(run.what_if or "{}").items()
    }


def _shown(field: str, value: float, printed: str | None) -> str:
    if field.endswith("_rate"):
        return f"${printed or Unit.DOLLARS.show(value, 2)}"
    return printed or Unit.CHANGE.show(value, 3 if round(value, 3) == value else 4)
