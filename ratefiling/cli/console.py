"""How the commands print: text, tables, JSON and progress.

Results go to standard output; progress and warnings go to standard error. Users' text is never
read as markup.
"""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from schemas.progress import Progress

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]

_UNLIMITED_WIDTH = 10_000
_PLAIN_SIGNS = {
    "−": "-",
    "–": "-",
    "’": "'",
    "×": "x",
    "÷": "/",
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    "→": "->",
}


def say(message: str) -> None:
    print(_writable(message, sys.stdout))


def warn(message: str) -> None:
    print(_writable(message, sys.stderr), file=sys.stderr)


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2, default=str, allow_nan=False))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    title: str = "",
    right: Iterable[str] = (),
) -> None:
    """Print a table that never cuts a figure short. Columns named in `right` align right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    right = set(right)
    for heading in headings:
        table.add_column(_cell(heading), justify="right" if heading in right else "left")
    for row in rows:
        table.add_row(*map(_cell, row))
    if title:
        say(title)
    Console(width=_UNLIMITED_WIDTH).print(table)


@contextmanager
def progress() -> Iterator[Progress]:
    """A callback that shows what is being done: a spinner at a terminal, else a line each."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield warn
        return
    with console.status("Starting") as status:
        yield lambda message: status.update(Text(_writable(message, sys.stderr)))


def _cell(text: str) -> Text:
    return Text(_writable(text, sys.stdout))


def _writable(text: str, stream: TextIO) -> str:
    """The text in characters that the stream can take. Redirected on Windows, it is cp1252.

    A sign that it lacks is spelt out, and any other character is escaped, so that none is lost.
    """
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for sign, plain in _PLAIN_SIGNS.items():
        if sign in text and not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)
