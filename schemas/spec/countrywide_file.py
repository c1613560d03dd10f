"""The file of countrywide settings and selections that several states' specs share."""

from collections.abc import Callable, Mapping
from pathlib import Path

from schemas.errors import SpecError, suggestion
from schemas.spec.company import CompanySpec
from schemas.spec.countrywide import MARK, CountrywideSettings, is_countrywide
from schemas.spec.parse import Table, flatten_selections, read_toml, validate
from schemas.spec.section import Section, Selection
from schemas.spec.selections import faults_in_selections
from schemas.spec.toml_text import table_text
from schemas.wording import listed


class _Selections(Section):
    select: dict[str, Selection]


def shared_layers(
    folder: Path, own: Table, defaults: Table, where: str, read: Callable[[Path], Table] = read_toml
) -> list[Table]:
    """Any file that a spec names in its year's `folder`, checked by itself, as a layer under it.

    `own` is the state's file, which may set nothing that the shared one could.
    """
    tables = (table.get(MARK) for table in (own, defaults))
    names = (table["name"] for table in tables if isinstance(table, Mapping) and "name" in table)
    if (name := next(names, None)) is None:
        return []
    named = validate(CountrywideSettings, {"name": name}, f"{where}: {MARK}")
    shared = f"filings/{folder.name}/{named.file}"
    if not (folder / named.file).is_file():
        known = [path.stem for path in (folder / MARK).glob("*.toml")]
        mend = suggestion(str(name), known) if known else "Add it."
        raise SpecError(f"{where}: {MARK}.name: there is no {shared}. {mend}")
    _refuse_own_keys(own, where, shared)

    table, selections = _parts(read(folder / named.file), shared)
    if "name" in table:
        raise SpecError(f"{shared}: name: the file's own name gives this. Remove it.")
    steps = validate(CountrywideSettings, table, shared).steps
    validate(_Selections, {"select": selections}, shared)
    faults = [*faults_in_selections("company", selections)]
    for key in selections:
        step = key.partition(".")[0]
        if key.endswith(".state_weight"):
            faults.append(
                f"select.{key}: select a weight in a state's spec, or set it in [{step}]."
            )
        elif step not in steps:
            faults.append(f"select.{key} is of no step that has a table in this file.")
    if faults:
        raise SpecError("\n".join(f"{shared}: {fault}" for fault in faults))
    return [{MARK: table, "select": selections}]


def _parts(file: Table, where: str) -> tuple[Table, Table]:
    """A shared file's settings, and its selections by their full names."""
    selections = flatten_selections(file.get("select", {}), "", where)
    settings = {key: value for key, value in file.items() if key != "select"}
    return settings, {_marked(key): selection for key, selection in selections}


def as_layer(file: Table) -> Table:
    settings, selections = _parts(file, MARK)
    return {MARK: settings, "select": selections}


def _marked(name: str) -> str:
    """In the shared file, a selection's name may leave out that it is countrywide."""
    step, _, rest = name.partition(".")
    return name if is_countrywide(name) or not rest else f"{step}.{MARK}.{rest}"


def _refuse_own_keys(own: Table, where: str, shared: str) -> None:
    table = own.get(MARK)
    clashes = [f"{MARK}.{k}" for k in table if k != "name"] if isinstance(table, Mapping) else []
    selections = flatten_selections(own.get("select", {}), "", where)
    clashes += [f"select.{name}" for name, _ in selections if is_countrywide(name)]
    if clashes:
        raise SpecError(
            f"{where}: {listed(clashes)} cannot be set here, since countrywide figures are settled "
            f"once for every state. Make the change in {shared}."
        )


def without_shared(spec: CompanySpec) -> CompanySpec:
    """What a state's own file holds of a spec that names a shared one."""
    assert spec.countrywide is not None
    own = {name: selection for name, selection in spec.select.items() if not is_countrywide(name)}
    named = CountrywideSettings(name=spec.countrywide.name)
    return spec.model_copy(update={MARK: named, "select": own})


def shared_text(spec: CompanySpec, defaults: Table) -> str:
    """The shared file that holds the rest."""
    assert spec.countrywide is not None
    selections = {
        name.replace(f".{MARK}", "", 1): selection
        for name, selection in spec.select.items()
        if is_countrywide(name)
    }
    given = defaults.get(MARK)
    settings = spec.countrywide.model_copy(update={"name": None})
    return table_text(settings, given if isinstance(given, Mapping) else {}, selections)
