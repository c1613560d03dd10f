"""TOML text as its statements, each of which knows the key that it sets."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

KeyPath: TypeAlias = tuple[str | int, ...]
"""The keys that lead to a value, with the position of each entry of a list of tables."""

# Strings and comments come first, so that the punctuation inside them is passed over.
_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\])*"'
    r"|'[^']*'"
    r"|#[^\r\n]*"
    r"|[\[\]{}=\n]",
    re.DOTALL,
)


@dataclass(eq=False)
class Statement:
    """A line, or all the lines of one value. `table` is the path of the header that it is under."""

    kind: Literal["blank", "comment", "header", "pair", "removed"]
    text: str
    path: KeyPath = ()
    table: KeyPath = ()

    def parts(self) -> tuple[str, str, str]:
        """A pair's text before its value, the value, and the text after it."""
        tokens = list(_TOKEN.finditer(self.text))
        start = next(token.end() for token in tokens if token[0] == "=")
        end = tokens[-2].start() if tokens[-2][0].startswith("#") else len(self.text)
        value = self.text[start:end].strip()
        before, _, after = self.text[start:].partition(value)
        return self.text[:start] + before, value, after


def statements(text: str) -> Iterator[Statement]:
    """Split valid TOML that ends with a line break."""
    table: KeyPath = ()
    entries: Counter[KeyPath] = Counter()
    for piece in _pieces(text):
        bare = piece.strip()
        if not bare or bare.startswith("#"):
            yield Statement("comment" if bare else "blank", piece)
        elif bare.startswith("["):
            *parents, name = _keys(piece)
            table = ()
            for key in parents:
                table += (key,)
                table += (entries[table] - 1,) if table in entries else ()
            table += (name,)
            if bare.startswith("[["):
                entries[table] += 1
                table += (entries[table] - 1,)
            yield Statement("header", piece, table, table)
        else:
            before, _, _ = Statement("pair", piece).parts()
            yield Statement("pair", piece, (*table, *_keys(f"{before}0")), table)


def comments_in(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(text) if token.startswith("#")]


def _pieces(text: str) -> Iterator[str]:
    start = depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "\n" and not depth:
            yield text[start : token.end()]
            start = token.end()


def _keys(statement: str) -> Iterator[str]:
    node = tomllib.loads(statement)
    while isinstance(node, dict) and node:
        [(key, node)] = node.items()
        yield key
