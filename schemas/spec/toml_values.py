"""Values, keys and tables as TOML."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import TypeGuard


def toml_value(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) >= 1000:
        return f"{int(value):_}"
    # JSON writes strings, numbers and booleans as TOML does, but leaves DEL unescaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else toml_value(str(key))


def toml_lines(table: Mapping[str, object], path: str) -> Iterator[str]:
    """A table's own keys, and then the tables inside it."""
    nested: list[str] = []
    for key, value in table.items():
        inner = f"{path}.{toml_key(key)}".removeprefix(".")
        if isinstance(value, Mapping):
            lines = list(toml_lines(value, inner))
            nested += lines if lines[:1] == [""] else ["", f"[{inner}]", *lines]
        elif is_list_of_tables(value):
            for entry in value:
                nested += ["", f"[[{inner}]]", *toml_lines(entry, inner)]
        else:
            yield f"{toml_key(key)} = {toml_value(value)}"
    yield from nested


def is_list_of_tables(value: object) -> TypeGuard[list[Mapping[str, object]]]:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)
