"""A spec's settings by their dotted keys, as a reader sees them."""

from collections.abc import Iterator, Mapping
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from schemas.names import setting_in_words
from schemas.spec.filing import FilingSpec
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import Unit

# These bear on no figure, or are compared apart.
_NOT_COMPARED = (
    *("select.", "memorandum.", "serff.", "edits.answers", "cover_letter.", "amendment"),
    *("notes", "previous_run", "page_mark", "filer", "documents", "workpapers_workbook"),
    *("whose_data", "benefits.descriptions", "large_losses.descriptions"),
    "premium.later_approvals",
)
_MOST_ENTRIES = 10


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
            return "yes" if value else "no"
        case int() | float():
            return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"
        case ApprovedChange():
            whose = f" for {name}" if (name := getattr(value, "coverage", None)) else ""
            change = exactly(value.change, Unit.CHANGE, Unit.CHANGE.decimals)
            proviso = ", if approved as filed" if value.assumed else ""
            return f"{change}{whose} from {value.effective_date}{proviso}"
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


def changed_settings(last: FilingSpec, this: FilingSpec) -> Iterator[tuple[str, list[str]]]:
    """Each setting that differs between two specs: its key, and its name and values in words."""
    before, after = dict(settings_of(last)), dict(settings_of(this))
    for key in {**after, **before}:
        old, new = before.get(key), after.get(key)
        if not key.startswith(_NOT_COMPARED) and in_words(old) != in_words(new):
            if _is_ratio(last, key) or _is_ratio(this, key):
                old, new = (
                    exactly(x, Unit.PERCENT, Unit.PERCENT.decimals) if isinstance(x, float) else x
                    for x in (old, new)
                )
            row = [setting_in_words(key), _apart_from(old, new), _apart_from(new, old)]
            yield key, [words.replace("_", " ") for words in row]


def _is_ratio(table: object, key: str) -> bool:
    """Whether the key is declared to be under 1, as shares and changes are."""
    *path, name = key.split(".")
    for part in path:
        table = table.get(part) if isinstance(table, Mapping) else getattr(table, part, None)
    return isinstance(table, BaseModel) and _is_under_one(type(table).model_fields.get(name))


def _is_under_one(declared: object) -> bool:
    if isinstance(declared, FieldInfo):
        return any(map(_is_under_one, [*declared.metadata, declared.annotation]))
    return getattr(declared, "lt", None) == 1 or any(map(_is_under_one, get_args(declared)))


def _apart_from(value: object, other: object) -> str:
    """A setting in words. Of a table by year, only the entries that the other does not share."""
    if not isinstance(value, Mapping):
        return "not specified" if value is None else in_words(value)
    shared = other if isinstance(other, Mapping) else {}
    own = {key: entry for key, entry in value.items() if shared.get(key) != entry}
    if len(own) > _MOST_ENTRIES:
        return f"{len(own)} entries, from {min(own)} to {max(own)}"
    return in_words(own) if own else "no such entry"


def exactly(value: float, unit: Unit, usual: int) -> str:
    """A figure with any further decimals that were typed. One never rounded has the usual."""
    typed = (n for n in range(usual, 9) if round(value, n) == value)
    return unit.show(value, next(typed, usual))
