"""A spec as TOML."""

from collections.abc import Mapping

from pydantic import BaseModel

from schemas.spec.based_on import TAKEN_OVER
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import Table, kind_of, resolve_filing
from schemas.spec.section import Selection
from schemas.spec.toml_values import toml_key, toml_lines


def spec_text(spec: FilingSpec, defaults: Table) -> str:
    """A state's file that gives this spec when it is laid over the project's defaults."""
    table = _beyond(spec, defaults)
    for key in ("state", "label", "kind", "select"):
        table.pop(key, None)
    if "based_on" in table:
        table = {k: v for k, v in table.items() if k not in TAKEN_OVER}
    if spec.kind != kind_of([defaults]):
        table = {"kind": spec.kind, **table}
    return _text(table, spec.select)


def meaning_of(spec: FilingSpec, name: str, defaults: Table, table: Table) -> object:
    """Every value that a table would give as this spec's file, under the filing's next `name`."""
    state, _, label = name.partition("-")
    under: dict[str, object] = {"state": state, "label": label}
    if hasattr(spec, "based_on"):
        under |= {key: value for key, value in _beyond(spec, defaults).items() if key in TAKEN_OVER}
    return resolve_filing([defaults, under, table], name).model_dump()


def table_text(section: BaseModel, defaults: Table, selections: Mapping[str, Selection]) -> str:
    """A file that holds one table of a spec, with its selections."""
    return _text(_beyond(section, defaults), selections)


def _text(table: Table, selections: Mapping[str, Selection]) -> str:
    lines = list(toml_lines(table, ""))
    for name, selection in selections.items():
        path = ".".join(map(toml_key, ["select", *name.split(".")]))
        lines += ["", f"[{path}]", *toml_lines(_beyond(selection, {}), path)]
    return "\n".join(lines) + "\n"


def _beyond(model: BaseModel, defaults: Table) -> dict[str, object]:
    """The model's values that neither `defaults` nor the model's own defaults would give."""
    table: dict[str, object] = {}
    for name, field in type(model).model_fields.items():
        value, given = getattr(model, name), defaults.get(name)
        if isinstance(value, BaseModel):
            inner = _beyond(value, given if isinstance(given, Mapping) else {})
            if inner or (field.default is None and given is None):  # an empty table turns a step on
                table[name] = inner
        elif isinstance(value, Mapping) and any(isinstance(v, BaseModel) for v in value.values()):
            under = given if isinstance(given, Mapping) else {}
            table[name] = {key: _beyond(entry, under.get(key, {})) for key, entry in value.items()}
        elif (
            value
            and isinstance(value, tuple)
            and (name == "notes" or isinstance(value[0], BaseModel))
        ):
            # These lists add up, so the entries that the defaults hold are not written again.
            shared = [_like(value[0], entry) for entry in given] if isinstance(given, list) else []
            own = [entry for entry in value if entry not in shared]
            if own:
                table[name] = [_beyond(e, {}) if isinstance(e, BaseModel) else e for e in own]
        elif value is not None:
            usual = field.get_default(call_default_factory=True) if given is None else given
            if value != (tuple(usual) if isinstance(usual, list) else usual):
                table[name] = value
    return table


def _like(example: object, entry: object) -> object:
    return type(example).model_validate(entry) if isinstance(example, BaseModel) else entry
