"""A spec's settings by their dotted keys, as a reader sees them."""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel


def settings_of(table: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Every setting under a table. A list, or a table by year, is one setting."""
    items = dict(table) if isinstance(table, BaseModel) else table
    if not isinstance(items, Mapping) or not all(isinstance(key, str) for key in items):
        yield path, table
        return
    for key, value in items.items():
        yield from settings_of(value, f"{path}.{key}" if path else key)


def in_words(value: object) -> str:
    match value:
        case None | ():
            return "none"
        case bool():
            return str(value).lower()
        case int() | float():
            return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"
        case BaseModel():
            return in_words(value.model_dump(exclude_defaults=True))
        case Mapping() if not all(isinstance(key, str) for key in value):
            return "; ".join(f"{key}: {in_words(item)}" for key, item in value.items())
        case Mapping():
            pairs = (f"{key} {in_words(item)}" for key, item in value.items())
            return ", ".join(pairs).replace("_", " ") or "none"
        case tuple() | list():
            return ("; " if isinstance(value[0], BaseModel) else ", ").join(map(in_words, value))
    return str(value)
