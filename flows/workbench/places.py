"""Places in a spec's table that a pick reads and writes. A value of None is an empty place."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel

from schemas.names import folded
from schemas.spec.parse import Table
from schemas.spec.section import Selection

Node: TypeAlias = dict[str, Any]
KeyPath: TypeAlias = tuple[str, ...]

WORDS = ("reason", "explanation")
"""The keys of an entry that say why, and so do not say which entry it is."""


class KeyPlace(BaseModel):
    kind: Literal["key"] = "key"
    path: KeyPath

    def read(self, table: Table) -> object:
        return _read(table, self.path)

    def write(self, table: Node, value: object) -> None:
        _write(table, self.path, value)


class SelectionPlace(BaseModel):
    """A selection, however the file nests it. A new one takes the first of its `names`."""

    kind: Literal["selection"] = "selection"
    names: tuple[str, ...]

    def read(self, table: Table) -> object:
        return _read(table, self._path(table))

    def write(self, table: Node, value: object) -> None:
        _write(table, self._path(table), value)

    def _path(self, table: Table) -> KeyPath:
        known = {".".join(path): path for path in _selections(table.get("select", {}), ())}
        if found := next((known[name] for name in self.names if name in known), None):
            return ("select", *found)
        name, parts = self.names[0], self.names[0].split(".")
        is_nested = any(f"{a}.".startswith(f"{name}.") or name.startswith(f"{a}.") for a in known)
        is_ambiguous = is_nested or Selection.model_fields.keys() & set(parts)
        return ("select", name) if is_ambiguous else ("select", *parts)


class EntryPlace(BaseModel):
    """The entry of a list of tables that has these `keys`.

    With a `member`, such as ("years", 2024), it is the entry that also lists that item. Its other
    items are left as they are.
    """

    kind: Literal["entry"] = "entry"
    path: KeyPath
    keys: Mapping[str, Any]
    member: tuple[str, Any] | None = None
    replaces: Sequence[Mapping[str, Any]] = ()
    """The entries with which to start the list, if the table has none."""

    def read(self, table: Table) -> object:
        entry = next(filter(self._is_meant, self.entries(table)), None)
        if entry is None or self.member is None:
            return entry
        return {key: value for key, value in entry.items() if key != self.member[0]}

    def write(self, table: Node, value: object) -> None:
        entries = [kept for entry in self.entries(table) for kept in self._without(entry)]
        if isinstance(value, Mapping):
            listed = {self.member[0]: [self.member[1]]} if self.member else {}
            self._append(entries, {**self.keys, **listed, **value})
        # An empty list is what keeps the replaced entries from applying again.
        _write(table, self.path, entries if entries or self.replaces else None)

    def entries(self, table: Table) -> Sequence[Mapping[str, Any]]:
        found = _read(table, self.path)
        return found if isinstance(found, list) else self.replaces

    def _append(self, entries: list[Mapping[str, Any]], entry: Mapping[str, Any]) -> None:
        """Only the last entry takes in one that is like it, since a later entry can override."""
        if self.member and entries:
            key, last = self.member[0], entries[-1]
            if key in last and {**last, key: entry[key]} == entry:
                entries[-1] = {**last, key: sorted([*last[key], *entry[key]], key=str)}
                return
        entries.append(entry)

    def _is_meant(self, entry: Mapping[str, Any]) -> bool:
        if not all(is_alike(entry.get(key), value) for key, value in self.keys.items()):
            return False
        if self.member is None:
            return entry.keys() <= {*self.keys, *WORDS}
        return any(is_alike(item, self.member[1]) for item in entry.get(self.member[0], ()))

    def _without(self, entry: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
        if not self._is_meant(entry):
            yield entry
        elif self.member:
            key, item = self.member
            if others := [other for other in entry[key] if not is_alike(other, item)]:
                yield {**entry, key: others}


Place: TypeAlias = KeyPlace | SelectionPlace | EntryPlace


def is_alike(one: object, other: object) -> bool:
    """Whether two names or numbers are the same to a spec, as 2020 and "2020" are."""
    return folded(str(one)) == folded(str(other))


def _selections(node: object, path: KeyPath) -> Iterator[KeyPath]:
    if not isinstance(node, Mapping):
        return
    if path and node.keys() & Selection.model_fields.keys():
        yield path
        return
    for key, child in node.items():
        yield from _selections(child, (*path, key))


def _spelled(node: Mapping[str, object], path: KeyPath, depth: int) -> str:
    """A key as the file has it. A coverage's name may be written in several ways."""
    key = path[depth]
    if depth and path[depth - 1] == "coverages":
        return next((own for own in node if is_alike(own, key)), key)
    return key


def _read(table: Table, path: KeyPath) -> object:
    node: object = table
    for depth in range(len(path)):
        node = node.get(_spelled(node, path, depth)) if isinstance(node, Mapping) else None
    return node


def _write(node: Node, path: KeyPath, value: object, depth: int = 0) -> None:
    """Set a key, or remove it with any table that this leaves empty."""
    key = _spelled(node, path, depth)
    if depth == len(path) - 1:
        node[key] = value
        if value is None:
            del node[key]
    elif value is not None or _read(node, (key, *path[depth + 1 :])) is not None:
        _write(node.setdefault(key, {}), path, value, depth + 1)
        if not node[key]:
            del node[key]
