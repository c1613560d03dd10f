"""The options that say which project, year, filing or run a command is about."""

from pathlib import Path
from typing import Annotated

import typer

ProjectOption = Annotated[Path, typer.Option("--project", help="The project folder.")]
StateFilter = Annotated[
    str | None,
    typer.Option(
        "--state", "--filing", metavar="XX", help="Only this state, or a filing such as IA-auto."
    ),
]
YearOption = Annotated[
    int | None, typer.Option("--year", help="The filing year; the latest in filings/ by default.")
]
RunArgument = Annotated[
    str,
    typer.Argument(metavar="RUN", help="A run's id or its start; IA or IA-2027 for the latest."),
]
HERE = Path()
