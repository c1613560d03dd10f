"""The command that files every state: `season`."""

from typing import TYPE_CHECKING

import typer

from ratefiling.cli.console import (
    HERE,
    JsonOption,
    ProjectOption,
    YearOption,
    print_json,
    progress,
    say,
    warn,
)
from ratefiling.cli.filing import print_runs

if TYPE_CHECKING:
    from flows.season_result import Season


def season(
    project: ProjectOption = HERE, year: YearOption = None, as_json: JsonOption = False
) -> None:
    """File every state of the year under Prefect. States that have not changed are not redone."""
    from flows.season import season as file_season

    with progress() as show:
        result = file_season(project=project, year=year, progress=show)
    print_season(result, as_json=as_json)


def print_season(result: "Season", *, as_json: bool) -> None:
    """Print the outcome, and exit 1 if any state failed."""
    if as_json:
        print_json(result.as_json())
    elif result.runs:
        print_runs(result.runs)
        if result.unchanged:
            say(f"\nUnchanged, so not redone: {', '.join(result.unchanged)}")
        say(f"\nThe filings and the season's summary are in {result.folder.parent}")
    for failure in result.failures:
        warn(f"Error: {failure.state} failed: {failure.error}")
    if result.failures:
        raise typer.Exit(1)
