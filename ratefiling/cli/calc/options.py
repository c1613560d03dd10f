"""What the `calc` commands share."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratefiling.cli.console import print_json, warn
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

FileArgument = Annotated[Path, typer.Argument(help="A CSV, TSV, Excel or Parquet file.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the exhibit to a .pdf or .xlsx file.")]

_READER_OPTIONS = {
    "column_map": MapOption,
    "date_order": DateOrderOption,
    "decimal_mark": DecimalMarkOption,
    "encoding": EncodingOption,
    "sheet": SheetOption,
}


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's options. It receives them as one `column_map` argument."""

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _READER_OPTIONS}
        command(**arguments, column_map=reader_settings(**given))

    own = inspect.signature(command).parameters
    parameters = [each for name, each in own.items() if name != "column_map"] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _READER_OPTIONS.items()
    ]
    # Typer reads both, and would otherwise find the wrapped command's.
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    del vars(with_options)["__wrapped__"]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def match(pattern: str, text: str, form: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, text.strip())):
        raise UsageError(f"'{text}' is not {form}.")
    return match.groups()


def finish(result: "Calculation", out: Path | None) -> None:
    for note in result.notes:
        warn(f"Note: {note}")
    if out:
        result.write(out)
        warn(f"Wrote {out}")


def print_fields(result: "Calculation", *names: str) -> None:
    print_json({name: getattr(result, name) for name in (*names, "notes")})
