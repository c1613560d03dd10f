"""A spec's table in the words of an earlier file, wherever they mean the same."""

import copy
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from schemas.errors import SpecError
from schemas.spec.parse import Table
from schemas.spec.rewriting import sources_of
from schemas.spec.toml_statements import KeyPath
from schemas.spec.toml_values import is_list_of_tables
from schemas.wording import as_name

Meaning = Callable[[Table], object]
"""What a file's table amounts to, with its defaults. It raises SpecError if the table is wrong."""


def spelled_like(old: Table, new: Table, meaning: Meaning, headers: Collection[KeyPath]) -> Table:
    """`new`, with each key and spelling of `old` that leaves its meaning as it is.

    So a default that was spelled out stays, and no value of `old` can take effect. A table that is
    left with no keys stays only if it is among the old file's `headers`.
    """
    table = copy.deepcopy(dict(new))
    with suppress(SpecError):  # a wrong spec has no meaning to keep, and is reported when read
        _Trials(table, meaning, meaning(new), headers).take_from(old, table, ())
    return table


@dataclass(frozen=True)
class _Trials:
    """Changes to the parts of a whole table, each of which is undone if it changes the meaning."""

    whole: Table
    meaning: Meaning
    wanted: object
    headers: Collection[KeyPath]

    def take_from(self, old: Table, node: dict[str, Any], path: KeyPath) -> None:
        for key, was in old.items():
            if key not in node:
                self._rename(node, key)
            if self._attempt(node, node | {key: copy.deepcopy(was)}):
                continue
            inner, now = (*path, key), node.get(key)
            if isinstance(was, dict) and isinstance(now, dict):
                self.take_from(was, now, inner)
            elif isinstance(was, dict) and now is None and self._attempt(node, node | {key: {}}):
                self.take_from(was, node[key], inner)
                if not node[key] and inner not in self.headers:
                    del node[key]
            elif is_list_of_tables(was) and is_list_of_tables(now):
                for position, source in sources_of(was, now).items():
                    self.take_from(was[source], node[key][position], (*inner, source))

    def _rename(self, node: dict[str, Any], key: str) -> None:
        """Move a value to an old key such as "Bodily Injury" or "trend.medical", from its own."""
        with suppress(KeyError, TypeError, ValueError):
            rest = copy.deepcopy(node)
            rest[key] = _popped(rest, key.split(".") if "." in key else [as_name(key)])
            self._attempt(node, rest)

    def _attempt(self, node: dict[str, Any], changed: dict[str, Any]) -> bool:
        before = dict(node)
        node.clear()
        node.update(changed)
        with suppress(SpecError):
            if self.meaning(self.whole) == self.wanted:
                return True
        node.clear()
        node.update(before)
        return False


def _popped(node: dict[str, Any], keys: list[str]) -> object:
    """Take out a nested value, and any table that this leaves empty."""
    first, *rest = keys
    value = _popped(node[first], rest) if rest else node[first]
    if not rest or not node[first]:
        del node[first]
    return value
