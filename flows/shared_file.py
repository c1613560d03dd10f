"""Rolling forward the countrywide file that several states share."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from flows.rolled_file import RolledFile
from schemas.errors import SpecError
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import is_countrywide
from schemas.spec.countrywide_file import as_layer, shared_text, without_shared
from schemas.spec.parse import Table, read_toml, resolve_filing
from schemas.spec.selections import awaiting_review
from schemas.spec.toml_text import spec_text

_DATED = re.compile(r"-\d{4}-\d{2}$")


def carry_shared(
    spec: CompanySpec, folders: tuple[Path, Path], defaults: Table, months: int, run_id: str
) -> tuple[CompanySpec, list[str]]:
    """Write the next spec's countrywide file, unless it is there. Give the rest, and any notes.

    `folders` are the last filing's and the next. After a move by quarters the name takes the
    valuation, since a year's folder may then have two.
    """
    settings = spec.countrywide
    assert settings is not None and settings.name is not None
    last_path = folders[0] / settings.file
    if months != 12 or _DATED.search(settings.name):
        name = f"{_DATED.sub('', settings.name)}-{spec.valuation:%Y-%m}"
        settings = settings.model_copy(update={"name": name})
        spec = spec.model_copy(update={"countrywide": settings})
    path, text, own = folders[1] / settings.file, shared_text(spec, defaults), without_shared(spec)
    own_table = {"state": spec.state, **tomllib.loads(spec_text(own, defaults))}

    def meaning(table: Table) -> object:
        return resolve_filing([defaults, as_layer(table), own_table], settings.file).model_dump()

    if not path.exists():
        selections = ", ".join(filter(is_countrywide, awaiting_review(spec))) or "none"
        note = f"{settings.file} is written, for every state. Selections to review: {selections}."
        return own, [note, *RolledFile(text, meaning, ["name"]).write(path, last_path, run_id)]
    with suppress(SpecError):
        if meaning(read_toml(path)) == meaning(tomllib.loads(text)):
            return own, []
    return own, [f"{settings.file} is kept as it is, though it differs from what this state filed."]
