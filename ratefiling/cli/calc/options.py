"""The options that the `calc` commands share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratefiling.cli.console import JsonOption, warn
from ratefiling.cli.ingest import (
    DateOrderOption,
    DecimalMarkOption,
    EncodingOption,
    MapOption,
    SheetOption,
    reader_settings,
)
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.calculation import Calculation
    from schemas.spec.column_map import ColumnMap

FileArgument = Annotated[Path, typer.Argument(help="A CSV, TSV, Excel or Parquet file.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the exhibit to a .pdf or .xlsx file.")]
TermMonths = Annotated[int, typer.Option(min=1, help="The policy term.")]
DAY_FORMATS = ["%Y-%m-%d"]

_READER_OPTIONS = {
    "column_map": MapOption,
    "date_order": DateOrderOption,
    "decimal_mark": DecimalMarkOption,
    "encoding": EncodingOption,
    "sheet": SheetOption,
}


@dataclass(frozen=True)
class SharedOptions:
    """Where a command's results go, and how its file is read."""

    out: Path | None
    as_json: bool
    column_map: "ColumnMap"


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --out, --json and the reader's options, as its first argument, `shared`."""

    @wraps(command)
    def with_options(out: Path | None, as_json: bool, **arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _READER_OPTIONS}
        command(SharedOptions(out, as_json, reader_settings(**given)), **arguments)

    added = [("out", OutOption, None), ("as_json", JsonOption, False)]
    added += [(name, kind, None) for name, kind in _READER_OPTIONS.items()]
    _, *parameters = inspect.signature(command).parameters.values()
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, kind, default in added
    ]
    # Typer reads both, and would otherwise find the wrapped command's.
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    del vars(with_options)["__wrapped__"]
    with_options.__annotations__ = {known.name: known.annotation for known in parameters}
    return with_options


def option(metavar: str, text: str) -> object:
    """An option whose value --help shows as `metavar`."""
    return typer.Option(metavar=metavar, help=text)


def column_of(holds: str, *names: str) -> object:
    """An option that names a column of the file."""
    return typer.Option(*names, metavar="COL", help=f"The column of {holds}.")


def match(pattern: str, text: str, form: str) -> tuple[str, ...]:
    """The pattern's groups in an option's text, which is refused if it is not of that form."""
    if not (match := re.fullmatch(pattern, text.strip())):
        raise UsageError(f"'{text}' is not {form}.")
    return match.groups()


def finish(result: "Calculation", out: Path | None) -> None:
    """Print the notes, and write the exhibit if it is asked for."""
    for note in result.notes:
        warn(f"Note: {note}")
    if out:
        result.write(out)
        warn(f"Wrote {out}")
