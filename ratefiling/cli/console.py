"""How the commands print: text, tables, JSON and progress.

Results go to standard output; progress and warnings go to standard error. Users' text is never
read as markup.
"""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from schemas.progress import Progress

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]

_UNLIMITED_WIDTH = 10_000


def say(message: str) -> None:
    print(message)


def warn(message: str) -> None:
    print(message, file=sys.stderr)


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
        table.add_column(Text(heading), justify="right" if heading in right else "left")
    for row in rows:
        table.add_row(*map(Text, row))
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
        yield lambda message: status.update(Text(message))
