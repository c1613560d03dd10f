"""Rolling forward the countrywide file that several states share."""

import re
from pathlib import Path

from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import is_countrywide
from schemas.spec.countrywide_file import shared_text, without_shared
from schemas.spec.parse import Table
from schemas.spec.selections import awaiting_review
from warehouse.outputs import write_whole

_DATED = re.compile(r"-\d{4}-\d{2}$")


def carry_shared(
    spec: CompanySpec, folder: Path, defaults: Table, months: int, header: str
) -> tuple[CompanySpec, str | None]:
    """Write the next spec's countrywide file, unless it is there. Give the rest, and any note.

    After a move by quarters the name takes the valuation, since a year's folder may then have two.
    """
    settings = spec.countrywide
    assert settings is not None and settings.name is not None
    if months != 12 or _DATED.search(settings.name):
        name = f"{_DATED.sub('', settings.name)}-{spec.valuation:%Y-%m}"
        settings = settings.model_copy(update={"name": name})
        spec = spec.model_copy(update={"countrywide": settings})
    path, text, note = folder / settings.file, shared_text(spec, defaults), None
    if not path.exists():
        write_whole(path, (header + text).encode())
        selections = ", ".join(filter(is_countrywide, awaiting_review(spec))) or "none"
        note = f"{settings.file} is written, for every state. Selections to review: {selections}."
    elif not path.read_bytes().endswith(text.encode()):
        note = f"{settings.file} is kept as it is, though it differs from what this state filed."
    return without_shared(spec), note
