"""The commands that make every filing: `season` now, and `schedule` at the project's times."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, progress, say, warn
from ratefiling.cli.filing import print_runs
from ratefiling.cli.targets import HERE, ProjectOption, YearOption

if TYPE_CHECKING:
    from flows.orchestration.serving import ServedSchedule
    from flows.season_result import Season

DaskOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS|local",
        help="Use a Dask cluster: its scheduler's address, or local for this machine's cores.",
    ),
]


def season(
    dask: DaskOption = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="How many filings to make at once; by default, one for a core."),
    ] = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make every filing of the year under Prefect. Those that have not changed are not redone."""
    from flows.orchestration.season import season as file_season

    with progress() as show:
        result = file_season(project=project, year=year, dask=dask, workers=workers, progress=show)
    print_season(result, as_json=as_json)


def schedule(
    dask: DaskOption = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The local Prefect server's port; 4200 if it is free."),
    ] = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """Ingest the inbox and file the season at the times in ratefiling.toml, until stopped."""
    from flows.orchestration.serving import serve_schedule

    def announce(serving: "ServedSchedule") -> None:
        if as_json:
            print_json(vars(serving) | {"next_run": serving.next_run.isoformat()})
        else:
            _print_serving(serving)
        sys.stdout.flush()

    serve_schedule(project, year=year, dask=dask, port=port, announce=announce, progress=warn)
    warn("Stopped. Nothing is filed on schedule until this command is given again.")


def print_season(result: "Season", *, as_json: bool) -> None:
    """Print the outcome, and exit 1 if any filing failed."""
    from flows.season_result import failure_messages

    if as_json:
        print_json(result.as_json())
    elif result.runs:
        print_runs(result.runs)
        if result.unchanged:
            say(f"\nUnchanged, so not redone: {', '.join(result.unchanged)}")
        say(f"\nThe filings and the season's summary are in {result.folder.parent}")
        for letter in result.open_objections:
            due = f", and due on {letter.due}" if letter.due else ""
            say(f"Objection {letter.number} to {letter.filing}-{letter.filing_year} is open{due}.")
    sys.stdout.flush()  # so that in a log of both streams the failures come last
    for message in failure_messages(result.failures):
        warn(message)
    if not result.ok:
        raise typer.Exit(1)


def _print_serving(serving: "ServedSchedule") -> None:
    if serving.is_local:
        say(f"Prefect's pages are at {serving.api_url.removesuffix('/api')}")
    say(
        f"The next season starts {serving.next_run:%A %Y-%m-%d at %H:%M} "
        f"{serving.next_run.tzinfo}.\n"
        f"To start one now, or to make one filing, with PREFECT_API_URL={serving.api_url}:\n"
        f"  prefect deployment run {serving.season_deployment}\n"
        f"  prefect deployment run {serving.filing_deployment} --param state=XX\n"
        "Stop with Ctrl-C."
    )
