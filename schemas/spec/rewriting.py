"""Changing a TOML file's values, with its comments and layout kept.

tomlkit edits the inside of a value. It is not given whole files, since it moves tables that are
out of order, and parts a table from the comment above it.
"""

import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from schemas.errors import SpecError
from schemas.spec.toml_statements import KeyPath, Statement, comments_in, statements
from schemas.spec.toml_values import is_list_of_tables, toml_key, toml_lines, toml_value


def rewritten(text: str, table: Mapping[str, object]) -> str:
    """The text, changed as little as possible so that it reads as `table`.

    A key or table that is removed and has a comment is commented out, so that the comment is
    neither lost nor taken to be about its neighbor.
    """
    try:
        old = tomllib.loads(text)
        document = _Document(text)
        document.change((), old, table)
        result = document.text()
        if _same(tomllib.loads(result), table):
            return result
        fault = "it would not read back as it was meant"
    except (tomllib.TOMLDecodeError, TypeError) as error:
        fault = str(error)
    raise SpecError(f"The spec cannot be rewritten: {fault}. Make the change in an editor.")


class _Document:
    """A file's statements, as they are edited. Entries of lists keep the positions first read."""

    def __init__(self, text: str) -> None:
        self.newline = "\r\n" if "\r\n" in text else "\n"
        is_unended = bool(text) and not text.endswith("\n")
        self.lines = list(statements(text + self.newline if is_unended else text))
        self.unended = self.lines[-1] if is_unended else None

    def text(self) -> str:
        text = "".join(line.text for line in self.lines)
        return text.removesuffix(self.newline) if self.lines[-1:] == [self.unended] else text

    def change(self, path: KeyPath, old: object, new: object) -> None:
        if _same(old, new):
            return
        if pairs := [line for line in self.lines if line.kind == "pair" and line.path == path]:
            self._set(pairs[0], old, new)
        elif isinstance(old, Mapping) and isinstance(new, Mapping):
            for key, value in new.items():
                if key in old:
                    self.change((*path, key), old[key], value)
                else:
                    self._add((*path, key), value)
            for key in old:
                if key not in new:
                    self._remove((*path, key))
            if path and not self._under(path):
                self._add(path, {})
        elif is_list_of_tables(old) and is_list_of_tables(new):
            self._change_entries(path, old, new)
        else:
            self._remove(path)
            self._add(path, new)

    def _change_entries(self, path: KeyPath, old: Sequence[object], new: Sequence[object]) -> None:
        sources = sources_of(old, new)
        at = self._top(self._under(path)[0])
        for position, entry in enumerate(new):
            if position in sources:
                own = (*path, sources[position])
                self.change(own, old[sources[position]], entry)
            else:
                own = (*path, len(old) + position)
                self._insert_table(at, own, _table_lines(path, [entry]))
            at = self._end(self._under(own)[-1])
        for position in range(len(old)):
            if position not in sources.values():
                self._remove((*path, position))

    def _set(self, pair: Statement, old: object, new: object) -> None:
        before, value, after = pair.parts()
        spelled = _respelled(value.replace("\r\n", "\n"), old, new)
        pair.text = before + spelled.replace("\n", self.newline) + after
        lost = Counter(comments_in(value)) - Counter(comments_in(spelled))
        at = self.lines.index(pair)
        self.lines[at:at] = [Statement("comment", c + self.newline) for c in lost.elements()]

    def _add(self, path: KeyPath, value: object) -> None:
        if not isinstance(value, Mapping) and not is_list_of_tables(value):
            self._add_pair(path, value)
        else:
            self._insert_table(self._after_kin(path), path, _table_lines(path, value))

    def _add_pair(self, path: KeyPath, value: object) -> None:
        """Add a key after the last of its table, which is given a header if it has none."""
        parent = path[:-1]
        within = self._under(parent)
        own = [index for index in within if len(self.lines[index].table) <= len(parent)]
        if parent and not own:
            at = self._top(within[0]) if within else self._after_kin(parent)
            self._insert_table(at, parent, _table_lines(parent, {}))
            own = self._under(parent)[:1]
        last = own[-1] if own else -1
        table = self.lines[last].table if own else ()
        at = last + 1
        while at < len(self.lines) and self.lines[at].kind == "comment":
            at += 1  # a template describes each key below it
        if at < len(self.lines) and self.lines[at].kind != "blank":
            at = last + 1  # those comments were about what follows them
        text = f"{_dotted(path[len(table) :])} = {toml_value(value)}{self.newline}"
        self.lines.insert(at, Statement("pair", text, path, table))

    def _insert_table(self, at: int, path: KeyPath, lines: Sequence[str]) -> None:
        added = [Statement("header", self.newline.join(lines) + self.newline, path, path)]
        if at and self.lines[at - 1].kind != "blank":
            added.insert(0, Statement("blank", self.newline))
        if at < len(self.lines) and self.lines[at].kind != "blank":
            added.append(Statement("blank", self.newline))
        self.lines[at:at] = added

    def _remove(self, path: KeyPath) -> None:
        doomed = [self.lines[index] for index in self._under(path)]
        for _, group in groupby(doomed, lambda line: line.table):
            lines = list(group)
            if any(self._has_comment(line) for line in lines):
                for line in lines:
                    line.text = "# " + line.text[:-1].replace("\n", "\n# ") + "\n"
                    line.kind, line.path = "removed", ()
            else:
                for line in lines:
                    self._delete(self.lines.index(line))

    def _delete(self, at: int) -> None:
        """Delete a statement, and a blank line that is left with nothing to set apart."""
        del self.lines[at]
        around = self.lines[max(at - 1, 0) : at + 1]
        if around and all(line.kind == "blank" for line in around):
            self.lines.remove(around[0])

    def _has_comment(self, line: Statement) -> bool:
        at = self.lines.index(line)
        return self._top(at) < at or bool(comments_in(line.text))

    def _under(self, path: KeyPath) -> list[int]:
        """Where the statements are that set this key, or any within it."""
        lines = enumerate(self.lines)
        return [at for at, line in lines if line.path and line.path[: len(path)] == path]

    def _after_kin(self, path: KeyPath) -> int:
        """Where a new table goes: after the last that shares most of its path, or at the end."""
        for depth in range(len(path) - 1, 0, -1):
            if kin := self._under(path[:depth]):
                return self._end(kin[-1])
        return len(self.lines)

    def _top(self, at: int) -> int:
        """Where the comments directly above a statement begin."""
        while at and self.lines[at - 1].kind == "comment":
            at -= 1
        return at

    def _end(self, at: int) -> int:
        """Where the next table begins, with its comments."""
        later = range(at + 1, len(self.lines))
        tops = (self._top(index) for index in later if self.lines[index].kind == "header")
        return next(tops, len(self.lines))


def _table_lines(path: KeyPath, value: object) -> list[str]:
    return list(toml_lines({str(path[-1]): value}, _dotted(path[:-1])))[1:]


def _dotted(path: KeyPath) -> str:
    return ".".join(toml_key(key) for key in path if isinstance(key, str))


def _respelled(text: str, old: object, new: object) -> str:
    """A value's text, in which whatever has not changed keeps its spelling."""
    import tomlkit  # slow to import

    with suppress(tomlkit.exceptions.TOMLKitError, tomllib.TOMLDecodeError):
        edited: str = _edited(tomlkit.value(text), old, new).as_string()
        if _same(tomllib.loads(f"value = {edited}")["value"], new):
            return edited
    return toml_value(new)  # tomlkit can garble the dotted keys of an inline table


def _edited(item: Any, old: object, new: object) -> Any:
    """A tomlkit item that reads as `old`, made to read as `new`."""
    import tomlkit

    if isinstance(old, list) and isinstance(new, list):
        sources = sources_of(old, new)
        for position in reversed(range(len(old))):
            if position not in sources.values():
                del item[position]
        for position, value in enumerate(new):
            if position not in sources:
                item.insert(position, _edited(None, None, value))
            elif not _same(was := old[sources[position]], value):
                item[position] = _edited(item[position], was, value)
        return item
    if not (isinstance(old, Mapping) and isinstance(new, Mapping) and new):
        return tomlkit.value(toml_value(new))
    for key, value in new.items():
        if key not in old or not _same(old[key], value):
            inner = item.get(key)
            if (edited := _edited(inner, old.get(key), value)) is not inner:
                item[key] = edited
    for key in old.keys() - new.keys():
        del item[key]
    if old.keys() != new.keys() and isinstance(item, tomlkit.items.InlineTable):
        return tomlkit.value(f"{{ {item.as_string()[1:-1].strip()} }}")  # or its padding is uneven
    return item


def sources_of(old: Sequence[object], new: Sequence[object]) -> dict[int, int]:
    """The position in `old` that each entry of `new` comes from, by the likest match in order."""
    best: list[tuple[float, dict[int, int]]] = [(0, {})] * (len(new) + 1)
    for source, was in enumerate(old):
        above, best = best, best[:1]
        for position, entry in enumerate(new):
            score, matches = above[position]
            paired = (score + _likeness(was, entry), matches | {position: source})
            best.append(max(above[position + 1], best[-1], paired, key=lambda match: match[0]))
    return best[-1][1]


def _likeness(old: object, new: object) -> float:
    """Most for equals, then by the share of keys that agree. Any match is better than none."""
    if _same(old, new):
        return 2
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return 0.001 + sum(_same(old[key], new.get(key)) for key in old) / len({*old, *new})
    return 0.001


def _same(old: object, new: object) -> bool:
    """Whether two values are equal, where 1 is 1.0 but is not true, and nan is nan."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return old.keys() == new.keys() and all(_same(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    is_equal = old == new or (old != old and new != new)
    return is_equal and isinstance(old, bool) == isinstance(new, bool)
