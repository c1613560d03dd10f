"""Keeping states that count their years differently out of one countrywide triangle.

Rows do not say whether theirs are accident or policy years. Only each state's spec does.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from schemas.errors import SpecError
from schemas.spec.company import CompanySpec
from schemas.spec.company_experience import CompanyExperience
from schemas.spec.countrywide import MARK
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import Table, kind_of, read_toml, validate
from schemas.wording import as_name


def refuse_other_years(paths: Mapping[str, Path], spec: FilingSpec, defaults: Table) -> None:
    """Compare a spec, as its files give it, with each other state's that shares its triangles."""
    assert isinstance(spec, CompanySpec)
    settings = spec.countrywide
    if settings is None or settings.development is None:
        return
    for name, path in paths.items():
        state = name.partition("-")[0]
        if state == spec.state or (table := _table(path, path.stat().st_mtime_ns)) is None:
            continue
        other = {**defaults, **table}
        is_added = settings.source == "states" and state in (settings.states or (state,))
        shares_file = settings.name and _under(other, MARK).get("name") == settings.name
        if not (is_added or shares_file) or kind_of([other]) != spec.kind:
            continue
        with suppress(ValueError):  # of a line that has no name
            if as_name(str(other.get("line"))) == spec.line and not _is_alike(
                spec, table, defaults
            ):
                raise SpecError(
                    f"{spec.name} and {name} have different experience.basis or "
                    "experience.year_end_month, so one countrywide triangle cannot serve both. "
                    f"Make them agree, or give each a {MARK} table whose `states` leave the other "
                    "out."
                )


@lru_cache(maxsize=1000)
def _table(path: Path, modified: int) -> Table | None:
    """A faulty file is left for its own filing to report."""
    try:
        return read_toml(path)
    except SpecError:
        return None


def _under(table: Table, key: str) -> Table:
    inner = table.get(key)
    return inner if isinstance(inner, Mapping) else {}


def _is_alike(spec: CompanySpec, table: Table, defaults: Table) -> bool:
    keys = {**_under(defaults, "experience"), **_under(table, "experience")}
    try:
        other = validate(CompanyExperience, keys, "")
    except SpecError:
        return True
    for name in ("", *spec.experience.coverages, *other.coverages):
        first, second = (
            own.of(name) if name in own.coverages else own for own in (spec.experience, other)
        )
        if (first.basis, first.year_end_month) != (second.basis, second.year_end_month):
            return False
    return True
