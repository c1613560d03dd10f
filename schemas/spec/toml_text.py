"""Specs and values as TOML."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from pydantic import BaseModel

from schemas.spec.based_on import TAKEN_OVER
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import Table, kind_of


def toml_value(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) >= 1000:
        return f"{int(value):_}"
    # JSON writes strings, numbers and booleans as TOML does, but leaves DEL unescaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def spec_text(spec: FilingSpec, defaults: Table) -> str:
    """A state's file that gives this spec when it is laid over the project's defaults."""
    table = _beyond(spec, defaults)
    for key in ("state", "label", "kind", "select"):
        table.pop(key, None)
    if "based_on" in table:
        table = {k: v for k, v in table.items() if k not in TAKEN_OVER}
    if spec.kind != kind_of([defaults]):
        table = {"kind": spec.kind, **table}
    lines = list(_lines(table, ""))
    for name, selection in spec.select.items():
        path = ".".join(map(_key, ["select", *name.split(".")]))
        lines += ["", f"[{path}]", *_lines(_beyond(selection, {}), path)]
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


def _lines(table: Table, path: str) -> Iterator[str]:
    """A table's own keys, and then the tables inside it."""
    nested: list[str] = []
    for key, value in table.items():
        inner = f"{path}.{_key(key)}".removeprefix(".")
        if isinstance(value, Mapping):
            lines = list(_lines(value, inner))
            nested += lines if lines[:1] == [""] else ["", f"[{inner}]", *lines]
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            for entry in value:
                nested += ["", f"[[{inner}]]", *_lines(entry, inner)]
        else:
            yield f"{_key(key)} = {toml_value(value)}"
    yield from nested


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else toml_value(str(key))
