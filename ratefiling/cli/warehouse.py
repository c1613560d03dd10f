"""The commands that read the warehouse itself: `sql`, `export` and `dashboard`."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, say
from ratefiling.cli.targets import HERE, ProjectOption


def sql(
    query: Annotated[str, typer.Argument(help="Such as: FROM reporting.runs")],
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Query the warehouse, read-only. With --json, print a list of rows."""
    from flows.query import query_rows

    table = query_rows(query, project)
    if as_json:
        rows = json.dumps(table.to_pylist(), default=_plain)
        print_json(json.loads(rows, parse_constant=str))  # JSON has no NaN or infinity
        return
    rows_shown = zip(*(column.to_pylist() for column in table.columns), strict=True)
    print_table(
        table.column_names,
        [["" if value is None else str(value) for value in row] for row in rows_shown],
    )


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return str(value)


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    include_numbers: Annotated[
        bool,
        typer.Option(
            "--include-numbers", help="Also write claims, policies and contracts, with numbers."
        ),
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Write the reporting views and the current data as Parquet files."""
    from flows.query import export as write_views

    written = write_views(folder, project=project, include_numbers=include_numbers)
    if as_json:
        print_json({"files": written})
    else:
        say(f"Wrote {len(written)} Parquet files in {folder}")


def dashboard(
    project: ProjectOption = HERE,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes any free one.")
    ] = 8501,
) -> None:
    """Browse the project's runs in a web browser, read-only, until Ctrl-C."""
    from ratefiling.dashboard.server import serve

    def announce(address: str) -> None:
        print(f"The dashboard is at {address}\nPress Ctrl-C to stop it.", flush=True)

    serve(project, port, announce)
